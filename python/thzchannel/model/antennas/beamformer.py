"""The hardware behind a beam: from a direction, or a user's weights, to each element's feed.

A feed is an entry of W_T, or the conjugate of one of W_R, so that both ends of a link are alike.
"""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.support.recent import Recent

_SIDE_LOBE_DB = 30
_TIE = 1e-6  # of a phase step: phases halfway between two steps all round the same way
_WORTHWHILE_GAIN = 1.001  # of amplitude, before the phases are rounded from anywhere but zero


class Aim(NamedTuple):
    """Where beams point, as (times, panels or 1, beams, ...) in the array's frame."""

    directions: np.ndarray
    nearness_per_m: np.ndarray | None  # one over the focal distance; None for plane waves


class Beamformer:
    """An array's phase shifters or delay lines, with its taper and its panels."""

    def __init__(self, name: str, antenna: Antenna, carrier_hz: float) -> None:
        self.name, self.antenna, self.end, self.array = name, antenna, antenna.end, antenna.array
        self.carrier_hz = carrier_hz
        self.tapers = [_taper(self.end.taper, count) for count in self.array.panel_shape]
        self.peak_gain = float((np.abs(self.tapers[0]).sum() * np.abs(self.tapers[1]).sum()) ** 2)
        shape = np.array(self.array.panel_shape)
        inverse = np.linalg.pinv(self.array.steps_m * (shape > 1)[:, None])
        self.direction_per_turn = inverse.T * (SPEED_OF_LIGHT_MPS / carrier_hz)
        self._crosses: Recent[tuple[np.ndarray, np.ndarray]] = Recent(4)
        self.recent_feeds: Recent[np.ndarray] = Recent(min(max(2**19 // antenna.elements, 2), 512))

    def codebook_directions(self, indices: np.ndarray) -> np.ndarray:
        """Index i · columns + k feeds exp(-j 2π (row · i / rows + column · k / columns)).

        The directions are no unit vectors: they lack the part along boresight, and may leave real space.
        """
        shape = self.array.panel_shape
        turns = (np.stack(np.divmod(indices, shape[1]), axis=-1) / shape + 0.5) % 1 - 0.5
        return np.asarray(turns @ self.direction_per_turn)

    def element_feeds(self, aim: Aim, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return (times, frequencies or 1, beams, elements): each element's feed within its own panel."""
        array, panels = self.array, self.array.panels
        offsets_m = array.offsets_m(panels.members) - panels.centres_m[:, None]
        sizes = np.outer(*self.tapers).ravel()
        turns = self._quantised(self._turns(aim, panels.panels, offsets_m), np.abs(sizes))
        by_panel = self._phasors(turns, frequencies_hz) * sizes.astype(np.float32)
        feeds = np.empty((*by_panel.shape[:2], by_panel.shape[3], array.size), np.complex64)
        feeds[..., panels.members] = by_panel.swapaxes(2, 3)
        return feeds

    def factored_feeds(self, aim: Aim, frequencies_hz: np.ndarray, partition: Partition) -> np.ndarray:
        """Return (times, frequencies or 1, sub-arrays, beams, 2·n): row factors, then column factors."""
        offsets_m, sizes = self._crosses.get(partition, lambda: self._cross(partition))
        turns = self._turns(aim, partition.panels, offsets_m)
        return np.asarray(self._phasors(turns[..., :-1] - turns[..., -1:] / 2, frequencies_hz) * sizes)

    def uniform_feeds(self, aim: Aim, frequencies_hz: np.ndarray, partition: Partition) -> np.ndarray:
        """Return (times, frequencies or 1, sub-arrays, beams, 3) in the form `kernels.beam_terms.UNIFORM`."""
        radians, log_sizes = self._crosses.get((partition,), lambda: self._half_steps(partition))
        directions = aim.directions[:, partition.panels] if aim.directions.shape[1] > 1 else aim.directions
        phases = (directions @ radians)[:, None]
        if self.end.true_time_delay:
            phases = phases * (frequencies_hz / self.carrier_hz)[:, None, None, None]
        return np.asarray(np.exp(phases * 1j + log_sizes))

    def matrix_feeds(self, values: Any, key: str, ports: int | None, conjugates: bool) -> np.ndarray:
        """Return a user's weights as (ports, elements) feeds of unit norm. W_R needs `conjugates`."""
        try:
            weights = np.asarray(values, complex)
        except (TypeError, ValueError, OverflowError):
            raise ThzChannelError(f"{key} are not numbers; give an array of (elements, ports)") from None
        elements = self.antenna.elements
        if weights.shape in ((elements,), self.array.shape) and weights.size == elements:
            weights = weights.reshape(elements, 1)
        if (
            weights.ndim != 2
            or len(weights) != elements
            or not weights.size
            or ports not in (None, weights.shape[1])
        ):
            raise ThzChannelError(f"{key} have shape {weights.shape}; give ({elements}, {ports or 'ports'})")
        sizes = np.abs(weights)
        largest = sizes.max(axis=0)
        if not 0 < largest.min() <= largest.max() < math.inf:
            raise ThzChannelError(
                f"{key} hold NaN, infinity or a port of zeros; give each port finite weights"
            )
        norms = largest * np.sqrt(((sizes / largest) ** 2).sum(axis=0))  # scaled, so that no square overflows
        weights = (weights / norms).T
        if self.end.phase_bits is not None:
            sizes = np.abs(weights)
            weights = sizes * np.exp(2j * np.pi * self._quantised(np.angle(weights) / (2 * np.pi), sizes))
        return np.asarray((weights.conj() if conjugates else weights).astype(np.complex64))

    def _cross(self, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        """Return each sub-array's middle column, middle row and centre, from its panel's, and the tapers."""
        assert partition.corners is not None
        array, steps = self.array, np.arange(partition.shapes.max())
        from_middle = steps - (partition.shapes[:, :, None] - 1) / 2  # (sub-arrays, 2, n)
        crosses_m = (from_middle[..., None] * array.steps_m[:, None]).reshape(len(from_middle), -1, 3)
        centres_m = (partition.centres_m - array.panels.centres_m[partition.panels])[:, None]
        tapers = [
            self.tapers[axis][(partition.corners[:, axis, None] + steps) % array.panel_shape[axis]]
            for axis in (0, 1)
        ]
        sizes = np.concatenate(tapers, axis=1)[:, None].astype(np.float32)
        return np.concatenate([centres_m + crosses_m, centres_m], axis=1), sizes

    def _half_steps(self, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        centres_m = (partition.centres_m - self.array.panels.centres_m[partition.panels])[:, None]
        halves_m = (self.array.steps_m[None] / 2).repeat(len(centres_m), axis=0)
        offsets_m = np.concatenate([halves_m, centres_m], axis=1).swapaxes(1, 2)
        return offsets_m * (-2 * np.pi * self.carrier_hz / SPEED_OF_LIGHT_MPS), np.log(
            [1, 1, self.peak_gain**-0.5]
        )

    def _turns(self, aim: Aim, panels: np.ndarray, offsets_m: np.ndarray) -> np.ndarray:
        """Return (times, groups, beams, n): how many waves farther from the focus (groups, n, 3) offsets are.

        The length is |u/κ - o| - 1/κ, in a form that holds down to κ = 0, the plane wave.
        """
        chosen = panels if aim.directions.shape[1] > 1 else slice(None)
        longer_m = -aim.directions[:, chosen] @ offsets_m.swapaxes(1, 2)
        if aim.nearness_per_m is not None:
            nearness_per_m = aim.nearness_per_m[:, chosen, :, None]
            excess_m = nearness_per_m * (offsets_m * offsets_m).sum(axis=-1)[:, None] + 2 * longer_m
            longer_m = excess_m / (1 + np.sqrt(np.abs(1 + nearness_per_m * excess_m)))
        return np.asarray(longer_m * (self.carrier_hz / SPEED_OF_LIGHT_MPS))

    def _phasors(self, turns: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return exp(j 2π turns), with a frequency axis after the first."""
        turns = turns[:, None]
        if self.end.true_time_delay:
            turns = turns * (frequencies_hz / self.carrier_hz)[:, None, None, None]
        angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        phasors = np.empty(angles.shape, np.complex64)
        phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
        return phasors

    def _quantised(self, turns: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Round each beam's phases, along the last axis, to the shifters' steps.

        A phase common to all elements changes no pattern, so the one is taken off that brings the
        phases nearest to the steps: the circular mean of their remainders.
        """
        if self.end.phase_bits is None:
            return turns
        levels = 2**self.end.phase_bits
        steps = turns * levels
        mean = np.angle((sizes * np.exp(2j * np.pi * steps)).sum(axis=-1, keepdims=True)) / (2 * np.pi)
        # The mean wraps a little off the half step, where symmetric arrays put it.
        plain, shifted = (np.floor(steps - common + 0.5 + _TIE) for common in (0, (mean + 0.49) % 1 - 0.49))
        gains = [
            np.abs((sizes * np.exp(2j * np.pi / levels * (rounded - steps))).sum(axis=-1, keepdims=True))
            for rounded in (plain, shifted)
        ]
        return np.asarray(np.where(gains[1] > _WORTHWHILE_GAIN * gains[0], shifted, plain) / levels)


def _taper(name: str, count: int) -> np.ndarray:
    """Return amplitudes of unit norm along one axis of a panel."""
    amplitudes = np.ones(count)
    if name != "none" and count > 1:
        from scipy.signal import windows  # slow to import

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # advice on spectral analysis, which this is not
            amplitudes = {
                "hann": lambda: windows.hann(count + 2)[1:-1],  # without its zeros, so every element is fed
                "hamming": lambda: windows.hamming(count),
                "taylor": lambda: windows.taylor(count, nbar=4, sll=_SIDE_LOBE_DB),
                "chebyshev": lambda: windows.chebwin(count, _SIDE_LOBE_DB),
            }[name]()
    return np.asarray(amplitudes / np.linalg.norm(amplitudes))
