"""One setting of an end's beams: where they point, when they step, and which ports they make."""

import math
from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.arrays import read_weights
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.antennas.beamformer import Aim, Beamformer
from thzchannel.scenario import limits
from thzchannel.scenario.fields import FrozenArray
from thzchannel.support import draws, frames

# For beams that can only change in steps: quantised, mispointed or on the strongest path.
DEFAULT_UPDATE_INTERVAL_S = 0.01
# Steps come a hair early, so that rounding in n / sample_rate cannot delay one by a sample.
_EARLY = 1 - 2.0**-50
_AT_THE_START = np.zeros(1)


class Pointing(Hashable, Protocol):
    """What a tracking beam knows of the world."""

    @property
    def seed(self) -> int: ...

    def targets_m(self, beam: "Beam", times_s: np.ndarray) -> np.ndarray:
        """Return (times, beams, 3): the points to follow, in the array's frame."""


class Beam:
    """The weights of all of an end's ports over time. Ports count beams, then panels, then polarisations.

    The kind "none" is the identity: each element is a port.
    """

    def __init__(
        self, former: Beamformer, kind: str, setting: Any, aim_at: tuple[str, ...], conjugates: bool = False
    ) -> None:
        """`setting` is the kind's directions, codebook indices or weights, or else the number of beams.

        `aim_at` names the nodes that it serves. Without any, a tracking beam follows a link's other end.
        With `conjugates`, the weights are W_R.
        """
        self._conjugates = conjugates
        self.aim_at = aim_at
        self.former, self.antenna, self.kind, self._setting = former, former.antenna, kind, setting
        end, array = former.end, former.array
        self.is_bare, self.is_matrix, self.is_function = kind == "none", kind == "weights", callable(setting)
        self.is_separable = array.is_grid and not self.is_matrix and end.phase_bits is None
        self.tracks = kind in ("steer", "focus", "strongest")
        is_plane = kind in ("codebook", "sweep", "steer") or (
            kind == "fixed" and end.focus_distance_m == math.inf
        )
        self.is_uniform = is_plane and self.is_separable and end.taper == "none"
        self._misses = end.pointing_error_deg > 0 and (self.tracks or kind == "fixed")
        moves = self.tracks or self.is_function
        self.interval_s = end.sweep_dwell_s if kind == "sweep" else end.update_interval_s if moves else None
        if self._misses or kind == "strongest" or (end.phase_bits and moves):
            self.interval_s = end.update_interval_s or DEFAULT_UPDATE_INTERVAL_S

        if self.is_matrix:
            self._first_matrix = self._matrix(0.0, None)
            self.count = self.ports = len(self._first_matrix)
        else:
            self.count = 1 if kind == "sweep" else setting if isinstance(setting, int) else len(setting)
            places = array.size if self.is_bare else len(array.panels.panels) * self.count
            self.ports = self.antenna.polarisations * places
            if not (self.is_bare or self.is_separable) and self.count * array.size > limits.ELEMENT_WEIGHTS:
                raise ThzChannelError(
                    f"{former.name}: {self.count} beams on {array.size} elements need more than "
                    f"{limits.ELEMENT_WEIGHTS} separate weights; use fewer of either, "
                    "or a rectangular array without phase_bits"
                )
        # Beams of one layout differ in nothing but their feeds.
        self.layout = (self.count, self.is_matrix, self.is_function, self.is_uniform, self.interval_s)
        self.is_still = not (self.is_bare or moves or self.interval_s)

    @classmethod
    def first(cls, former: Beamformer, conjugates: bool) -> "Beam":
        """Return the scenario's beam."""
        end = former.end
        settings = {
            "fixed": end.beam_direction_deg,
            "codebook": end.codebook_index,
            "sweep": end.sweep_indices,
            "weights": end.weights,
            "strongest": end.beam_count,
            "none": 1,
        }
        return cls(former, end.beam, settings.get(end.beam, len(end.aim_at) or 1), end.aim_at, conjugates)

    def is_like(self, other: "Beam") -> bool:
        """Whether the two differ in nothing but constant feeds."""
        return self.is_still and other.is_still and self.layout == other.layout

    @property
    def peak_gain(self) -> float:
        """A port's gain with every feed in phase: the element's times (Σ|w|)², summed over polarisations."""
        if self.is_matrix:
            sums = np.abs(self._first_matrix).reshape(self.count, self.antenna.polarisations, -1).sum(axis=2)
            return self.antenna.element_gain * float((sums**2).sum(axis=1).max())
        return self.antenna.element_gain * (1.0 if self.is_bare else self.former.peak_gain)

    def port_centres_m(self) -> np.ndarray:
        """Return (ports, 3) in the array's frame."""
        places = self.antenna.bare_elements if self.is_bare else self.antenna.array.panels
        centres_m = places.centres_m.repeat(self.count, axis=0)
        return np.tile(centres_m, (self.ports // len(centres_m), 1))

    def first_ports(self, partition: Partition, polarisation: int) -> np.ndarray:
        """Return the port of each sub-array's first beam. A user's matrix feeds both polarisations."""
        stride = 0 if self.is_matrix else self.ports // self.antenna.polarisations
        return np.asarray(partition.panels * self.count + polarisation * stride)

    def switches_s(self, time_s: float, count: int = 1) -> np.ndarray:
        """Return the time of the last step, and those of the next `count`."""
        if self.interval_s is None:
            return np.array([-math.inf, math.inf])
        steps = self._steps(np.array([time_s])) + np.arange(count + 1)
        return np.where(steps > 0, steps * self.interval_s * _EARLY, -math.inf)

    def weights(self, time_s: float, frequency_hz: float, pointing: Pointing) -> np.ndarray:
        """Return the feeds as a matrix of (elements, ports)."""
        antenna = self.antenna
        if self.is_bare:
            return np.eye(antenna.elements, dtype=complex)
        set_s = self._setting_times_s(np.array([time_s]))
        feeds = self._element_feeds(set_s, np.array([frequency_hz]), pointing)[0, 0].T
        if self.is_matrix:
            return feeds.astype(complex)
        members, polarisations = antenna.array.panels.members, antenna.polarisations
        matrix = np.zeros(
            (polarisations, antenna.array.size, polarisations, len(members), self.count), complex
        )
        for polarisation in range(polarisations):
            matrix[polarisation, members, polarisation, np.arange(len(members))[:, None]] = feeds[members]
        return matrix.reshape(antenna.elements, self.ports)

    def feeds(
        self,
        partition: Partition,
        times_s: np.ndarray,
        frequencies_hz: np.ndarray,
        pointing: Pointing,
        uniform: bool = False,
    ) -> np.ndarray:
        """Return (polarisations, times, frequencies, sub-arrays, beams, weights, 2).

        Any of the first three has a length of 1 where the feeds are the same along it.
        """
        set_s = self._setting_times_s(times_s)

        def packed() -> np.ndarray:
            if self.is_separable:
                form = self.former.uniform_feeds if uniform else self.former.factored_feeds
                feeds = form(self._aim(set_s, pointing), frequencies_hz, partition)[None]
            else:
                feeds = self._element_feeds(set_s, frequencies_hz, pointing)
                feeds = feeds.reshape(*feeds.shape[:3], -1, self.antenna.array.size)[..., partition.members]
                feeds = feeds.transpose(3, 0, 1, 4, 2, 5)
            return np.ascontiguousarray(feeds, np.complex64).view(np.float32).reshape(*feeds.shape, 2)

        if set_s is not _AT_THE_START or self.former.end.true_time_delay:
            return packed()
        return self.former.recent_feeds.get(
            (self if self.is_matrix else self._setting, partition, uniform), packed
        )

    def _setting_times_s(self, times_s: np.ndarray) -> np.ndarray:
        """Return when the feeds in use were set; just one time if they are the same throughout."""
        if self.interval_s is None:
            return times_s if self.tracks or self.is_function else _AT_THE_START
        steps = self._steps(times_s)
        return (steps[:1] if steps.min() == steps.max() else steps) * self.interval_s

    def _steps(self, times_s: np.ndarray) -> np.ndarray:
        assert self.interval_s is not None
        steps = np.clip(np.floor(times_s / self.interval_s), 0, 2.0**62).astype(np.int64)
        return np.asarray(steps + ((steps + 1) * self.interval_s * _EARLY <= times_s))

    def _element_feeds(self, set_s: np.ndarray, frequencies_hz: np.ndarray, pointing: Pointing) -> np.ndarray:
        if self.is_function:
            return np.stack([self._matrix(time_s, self.count) for time_s in set_s])[:, None]
        if self.is_matrix:
            return self._first_matrix[None, None]
        return self.former.element_feeds(self._aim(set_s, pointing), frequencies_hz)

    def _aim(self, set_s: np.ndarray, pointing: Pointing) -> Aim:
        former, nearness_per_m = self.former, None
        if self.kind == "codebook":
            return Aim(former.codebook_directions(np.array([[self._setting]])), None)
        if self.kind == "sweep":
            steps, order = self._steps(set_s)[:, None, None], np.array(self._setting, np.int64)
            indices = order[steps % order.size] if order.size else steps % math.prod(former.array.panel_shape)
            return Aim(former.codebook_directions(indices), None)
        if self.tracks:
            vectors_m = pointing.targets_m(self, set_s)[:, None] - former.array.panels.centres_m[:, None]
            distances_m = np.maximum(frames.length(vectors_m), 1e-12)
            directions = vectors_m / distances_m[..., None]
            nearness_per_m = None if self.kind == "steer" else 1 / distances_m
        else:
            directions = np.array([[[_direction(*angles_deg) for angles_deg in self._setting]]] * set_s.size)
            if former.end.focus_distance_m < math.inf:
                nearness_per_m = np.full(directions.shape[:3], 1 / former.end.focus_distance_m)
        if self._misses:
            keys = draws.child(draws.root(pointing.seed, f"{former.name} pointing"), self._steps(set_s))
            errors = draws.normal(draws.uniforms(keys, 2)) * math.radians(former.end.pointing_error_deg)
            aimed, missed = frames.angles(directions), frames.direction(errors[0], errors[1])
            directions = np.einsum("tpbij,tj->tpbi", frames.ray_frame(aimed[..., 0], aimed[..., 1]), missed)
        return Aim(directions, nearness_per_m)

    def _matrix(self, time_s: float, ports: int | None) -> np.ndarray:
        source, key = self._setting, f"{self.former.name}.weights"
        if self.is_function:
            return self.former.matrix_feeds(
                source(max(float(time_s), 0.0)), f"{key} at {time_s:g} s", ports, self._conjugates
            )
        values = source.values if isinstance(source, FrozenArray) else read_weights(source)
        return self.former.matrix_feeds(values, key, ports, self._conjugates)


def _direction(azimuth_deg: float, elevation_deg: float) -> tuple[float, float, float]:
    """`frames.direction` for one pair of angles, which a beam command has no time to give to NumPy."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    return (
        math.cos(elevation) * math.cos(azimuth),
        math.cos(elevation) * math.sin(azimuth),
        math.sin(elevation),
    )
