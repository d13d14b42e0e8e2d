"""The hardware behind a beam: from a direction to each element's feed.

A feed is an entry of W_T, or the conjugate of one of W_R, so that both ends of a link are alike.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.antennas.phase_shifters import rounded_cycles
from thzchannel.model.antennas.tapers import taper
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.support.recent import Recent

_KEPT_FEEDS = 2**19  # beams × elements
_MOST_KEPT_BEAMS = 512


class Aim(NamedTuple):
    """Where beams point, as (times, panels or 1, beams, ...) in the array's frame."""

    directions: np.ndarray
    nearness_per_m: np.ndarray | None  # one over the focal distance; None for plane waves


class _Crosses(NamedTuple):
    """Each sub-array's middle column and middle row, whose feeds multiply to give all the others."""

    offsets_m: np.ndarray  # (sub-arrays, 2·n + 1, 3) from the panel's centre; the last is where they cross
    amplitudes: np.ndarray  # (sub-arrays, 1, 2·n)


class _HalfSteps(NamedTuple):
    """What an untapered plane wave needs of each sub-array: half a row, half a column, and its centre."""

    radians: np.ndarray  # (sub-arrays, 3, 3): a direction times this gives the three phases
    log_amplitudes: np.ndarray  # (3,)


class Beamformer:
    """An array's phase shifters or delay lines, with its taper and its panels."""

    def __init__(self, name: str, antenna: Antenna, carrier_hz: float, has_steady_aims: bool = False) -> None:
        """With `has_steady_aims`, only a command can move what a beam follows."""
        self.name = name
        self.has_steady_aims = has_steady_aims
        self.antenna = antenna
        self.end = antenna.end
        self.array = antenna.array
        self.carrier_hz = carrier_hz
        self.tapers = [taper(self.end.taper, count) for count in self.array.panel_shape]
        row_sum, column_sum = (np.abs(amplitudes).sum() for amplitudes in self.tapers)
        self.peak_gain = float((row_sum * column_sum) ** 2)
        # (2, 3): the change of direction that adds one cycle from row to row, and from column to column.
        self.direction_per_cycle = np.linalg.pinv(self.array.panel_steps_m).T * (
            SPEED_OF_LIGHT_MPS / carrier_hz
        )
        self._crosses: Recent[_Crosses] = Recent(4)
        self._half_steps: Recent[_HalfSteps] = Recent(4)
        kept_beams = min(max(_KEPT_FEEDS // antenna.elements, 2), _MOST_KEPT_BEAMS)
        self.recent_feeds: Recent[np.ndarray] = Recent(kept_beams)

    def codebook_directions(self, indices: np.ndarray) -> np.ndarray:
        """Index i · columns + k feeds exp(-j 2π (row · i / rows + column · k / columns)).

        The directions are no unit vectors: they lack the part along boresight, and may leave real space.
        """
        shape = self.array.panel_shape
        cycles = np.stack(np.divmod(indices, shape[1]), axis=-1) / shape
        nearest_cycles = (cycles + 0.5) % 1 - 0.5
        return np.asarray(nearest_cycles @ self.direction_per_cycle)

    def element_feeds(self, aim: Aim, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return (times, frequencies or 1, beams, elements): each element's feed within its own panel."""
        panels = self.array.panels
        offsets_m = self.array.offsets_m(panels.members) - panels.centres_m[:, None]
        amplitudes = np.outer(*self.tapers).ravel()
        cycles = self._cycles(aim, panels.panels, offsets_m)
        cycles = rounded_cycles(cycles, np.abs(amplitudes), self.end.phase_bits)
        by_panel = self._phasors(cycles, frequencies_hz) * amplitudes.astype(np.float32)
        times, frequencies, _, beams, _ = by_panel.shape
        feeds = np.empty((times, frequencies, beams, self.array.size), np.complex64)
        feeds[..., panels.members] = by_panel.swapaxes(2, 3)
        return feeds

    def factored_feeds(self, aim: Aim, frequencies_hz: np.ndarray, partition: Partition) -> np.ndarray:
        """Return (times, frequencies or 1, sub-arrays, beams, 2·n): row factors, then column factors."""
        crosses = self._crosses.get(partition, lambda: self._crosses_of(partition))
        cycles = self._cycles(aim, partition.panels, crosses.offsets_m)
        # Both factors hold the centre's phase, and their product must hold it once.
        factor_cycles = cycles[..., :-1] - cycles[..., -1:] / 2
        return np.asarray(self._phasors(factor_cycles, frequencies_hz) * crosses.amplitudes)

    def uniform_feeds(self, aim: Aim, frequencies_hz: np.ndarray, partition: Partition) -> np.ndarray:
        """Return (times, frequencies or 1, sub-arrays, beams, 3) in the form `kernels.beam_terms.UNIFORM`."""
        steps = self._half_steps.get(partition, lambda: self._half_steps_of(partition))
        directions = aim.directions
        if directions.shape[1] > 1:
            directions = directions[:, partition.panels]
        phases = self._over_frequency(directions @ steps.radians, frequencies_hz)
        return np.asarray(np.exp(phases * 1j + steps.log_amplitudes))

    def _crosses_of(self, partition: Partition) -> _Crosses:
        assert partition.corners is not None
        steps = np.arange(partition.shapes.max())
        from_middle = steps - (partition.shapes[:, :, None] - 1) / 2  # (sub-arrays, 2, n)
        arms_m = (from_middle[..., None] * self.array.steps_m[:, None]).reshape(len(from_middle), -1, 3)
        centres_m = self._centres_in_panels_m(partition)
        amplitudes = []
        for axis, count in enumerate(self.array.panel_shape):
            places_in_panel = (partition.corners[:, axis, None] + steps) % count
            amplitudes.append(self.tapers[axis][places_in_panel])
        return _Crosses(
            offsets_m=np.concatenate([centres_m + arms_m, centres_m], axis=1),
            amplitudes=np.concatenate(amplitudes, axis=1)[:, None].astype(np.float32),
        )

    def _half_steps_of(self, partition: Partition) -> _HalfSteps:
        centres_m = self._centres_in_panels_m(partition)
        halves_m = (self.array.steps_m[None] / 2).repeat(len(centres_m), axis=0)
        offsets_m = np.concatenate([halves_m, centres_m], axis=1).swapaxes(1, 2)
        return _HalfSteps(
            radians=offsets_m * (-2 * np.pi * self.carrier_hz / SPEED_OF_LIGHT_MPS),
            log_amplitudes=np.log([1, 1, self.peak_gain**-0.5]),
        )

    def _centres_in_panels_m(self, partition: Partition) -> np.ndarray:
        """Return (sub-arrays, 1, 3): each sub-array's centre, from that of its panel."""
        return np.asarray(partition.centres_m - self.array.panels.centres_m[partition.panels])[:, None]

    def _cycles(self, aim: Aim, panels: np.ndarray, offsets_m: np.ndarray) -> np.ndarray:
        """Return (times, groups, beams, n): how many waves farther from the focus (groups, n, 3) offsets are.

        With direction u, nearness κ and offset o, the length is |u/κ - o| - 1/κ. The form below holds down
        to κ = 0, the plane wave.
        """
        chosen = panels if aim.directions.shape[1] > 1 else slice(None)
        longer_m = -aim.directions[:, chosen] @ offsets_m.swapaxes(1, 2)
        if aim.nearness_per_m is not None:
            nearness_per_m = aim.nearness_per_m[:, chosen, :, None]
            excess_m = nearness_per_m * (offsets_m * offsets_m).sum(axis=-1)[:, None] + 2 * longer_m
            longer_m = excess_m / (1 + np.sqrt(np.abs(1 + nearness_per_m * excess_m)))
        return np.asarray(longer_m * (self.carrier_hz / SPEED_OF_LIGHT_MPS))

    def _over_frequency(self, phases: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Add a frequency axis after the first. A delay line's phase grows along it; a shifter's does not."""
        if not self.end.true_time_delay:
            return phases[:, None]
        return np.asarray(phases[:, None] * (frequencies_hz / self.carrier_hz)[:, None, None, None])

    def _phasors(self, cycles: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return exp(j 2π cycles), with a frequency axis after the first."""
        cycles = self._over_frequency(cycles, frequencies_hz)
        angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        phasors = np.empty(angles.shape, np.complex64)
        phasors.real = np.cos(angles)
        phasors.imag = np.sin(angles)
        return phasors
