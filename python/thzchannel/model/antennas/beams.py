"""One setting of an end's beams: where they point, when they step, and which ports they make."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Protocol

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas import steps
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.antennas.beamformer import Aim, Beamformer
from thzchannel.model.antennas.weights import UserWeights
from thzchannel.scenario import limits
from thzchannel.scenario.nodes import TRACKING_BEAMS
from thzchannel.support import draws, frames

_NEVER_AGAIN_S = 1e9  # for a stepping beam whose every step would find the same aim
_AT_THE_START = np.zeros(1)
_FEWEST_TOGETHER = 3  # of fewer directions, all but one have their feeds kept from the last call


class Pointing(Hashable, Protocol):
    """What a tracking beam knows of the world."""

    @property
    def seed(self) -> int: ...

    def targets_m(self, beam: "Beam", times_s: np.ndarray) -> np.ndarray:
        """Return (times, beams, 3): the points to follow, in the array's frame."""


class Beam:
    """The weights of all of an end's ports over time. Ports count beams, then panels, then polarisations.

    Attributes:
        count: The number of beams.
        is_bare: Whether there is no beam, so that each element is a port.
        can_switch: Whether a stream can apply its feeds to the link's terms.
        is_matrix: Whether the weights are the user's own.
        is_function: Whether those are a function of time.
        tracks: Whether it follows its aims.
        is_separable: Whether each feed is a row's factor times a column's.
        is_uniform: Whether it is, moreover, an untapered plane wave.
        interval_s: The time between its steps. None if it changes smoothly, or not at all.
        is_still: Whether it has feeds, and they never change.
        key: What two beams share if they are the same.
        layout: What two beams share if they differ in nothing but their feeds.
    """

    def __init__(
        self, former: Beamformer, kind: str, setting: Any, aim_at: tuple[str, ...], conjugates: bool = False
    ) -> None:
        """`setting` is the kind's directions, codebook indices or weights, or else the number of beams.

        `aim_at` names the nodes that it serves. Without any, a tracking beam follows a link's other end.
        With `conjugates`, the weights are W_R.
        """
        self.former = former
        self.antenna = former.antenna
        self.kind = kind
        self.aim_at = aim_at
        self.setting = setting
        self._held_s: np.ndarray | None = None  # the time of the one step that it keeps to
        self.key: Hashable = self
        end = former.end

        self.is_bare = kind == "none"
        self.can_switch = not self.is_bare
        self.is_matrix = kind == "weights"
        self.is_function = callable(setting)
        self.tracks = kind in TRACKING_BEAMS
        self.is_separable = former.array.is_grid and not self.is_matrix and end.phase_bits is None
        is_unfocused = kind == "fixed" and end.focus_distance_m == math.inf
        is_plane_wave = is_unfocused or kind in ("codebook", "sweep", "steer")
        self.is_uniform = is_plane_wave and self.is_separable and end.taper == "none"

        self._is_mispointed = end.pointing_error_deg > 0 and (self.tracks or kind == "fixed")
        self.interval_s = self._interval_s()
        self.is_still = not (self.is_bare or self.tracks or self.is_function or self.interval_s)

        if self.is_matrix:
            self._user_weights = UserWeights(former, setting, conjugates)
            self.count = len(self._user_weights.first_feeds)
            self.ports = self.count
        else:
            self.count = self._beam_count()
            places = former.array.size if self.is_bare else len(former.array.panels.panels) * self.count
            self.ports = self.antenna.polarisations * places
            if not (self.is_bare or self.is_separable):
                self._check_weight_count()
        self.layout = (self.count, self.is_matrix, self.is_function, self.is_uniform, self.interval_s)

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
        one_for_each_aim = max(len(end.aim_at), 1)
        return cls(former, end.beam, settings.get(end.beam, one_for_each_aim), end.aim_at, conjugates)

    def with_setting(self, setting: Any) -> "Beam":
        """Return a beam of the same kind, with as many other directions or codebook indices."""
        twin = object.__new__(Beam)
        twin.__dict__.update(self.__dict__)
        twin.setting = setting
        twin.key = twin
        return twin

    def held(self, time_s: float) -> "Beam":
        """Return a beam that has, at all times, the weights of the step that this one is in."""
        twin = self.with_setting(self.setting)
        twin._held_s = self._setting_times_s(np.array([time_s]))
        twin.key = (self, twin._held_s.item())
        return twin

    def is_like(self, other: "Beam") -> bool:
        """Whether the two differ in nothing but constant feeds."""
        return self.is_still and other.is_still and self.layout == other.layout

    @property
    def peak_gain(self) -> float:
        """A port's gain with every feed in phase: the element's times (Σ|w|)², summed over polarisations."""
        if self.is_bare:
            return self.antenna.element_gain
        if not self.is_matrix:
            return self.antenna.element_gain * self.former.peak_gain
        amplitudes = np.abs(self._user_weights.first_feeds)
        sums = amplitudes.reshape(self.count, self.antenna.polarisations, -1).sum(axis=2)
        return self.antenna.element_gain * float((sums**2).sum(axis=1).max())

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
        if self.interval_s is None or self._held_s is not None:
            return np.array([-math.inf, math.inf])
        return steps.steps_round_s(time_s, self.interval_s, count)

    def weights(self, time_s: float, frequency_hz: float, pointing: Pointing) -> np.ndarray:
        """Return the feeds as a matrix of (elements, ports)."""
        antenna = self.antenna
        if self.is_bare:
            return np.eye(antenna.elements, dtype=complex)
        set_s = self._setting_times_s(np.array([time_s]))
        feeds = self._element_feeds(set_s, np.array([frequency_hz]), pointing)[0, 0].T
        if self.is_matrix:
            return feeds.astype(complex)
        members = antenna.array.panels.members
        panels = np.arange(len(members))[:, None]
        rows = (antenna.polarisations, antenna.array.size)
        columns = (antenna.polarisations, len(members), self.count)
        matrix = np.zeros((*rows, *columns), complex)
        for polarisation in range(antenna.polarisations):
            matrix[polarisation, members, polarisation, panels] = feeds[members]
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
        if self.is_still:
            return self._still_feeds(partition, frequencies_hz, pointing, uniform)
        set_s = self._setting_times_s(times_s)
        return _packed(self._subarray_feeds(partition, set_s, frequencies_hz, pointing, uniform))

    @staticmethod
    def feeds_in_turn(
        beams: Sequence["Beam"],
        partition: Partition,
        frequencies_hz: np.ndarray,
        pointing: Pointing,
        uniform: bool,
    ) -> np.ndarray:
        """Return what `feeds` does, with one of these like, still beams at each time."""
        first = beams[0]
        if (
            len(beams) < _FEWEST_TOGETHER
            or not first.is_separable
            or any(beam.kind != "fixed" for beam in beams)
        ):
            each = [beam._still_feeds(partition, frequencies_hz, pointing, uniform) for beam in beams]
            return np.ascontiguousarray(np.concatenate(each, axis=1))
        aim = first._fixed_aim([beam.setting for beam in beams])
        form = first.former.uniform_feeds if uniform else first.former.factored_feeds
        return _packed(form(aim, frequencies_hz, partition)[None])

    def _still_feeds(
        self, partition: Partition, frequencies_hz: np.ndarray, pointing: Pointing, uniform: bool
    ) -> np.ndarray:
        """Return what `feeds` does, for a beam that is still."""
        if self.former.end.true_time_delay:
            return _packed(self._subarray_feeds(partition, _AT_THE_START, frequencies_hz, pointing, uniform))
        identity = self if self.is_matrix else self.setting
        return self.former.recent_feeds.get(
            (identity, partition, uniform),
            lambda: _packed(
                self._subarray_feeds(partition, _AT_THE_START, frequencies_hz, pointing, uniform)
            ),
        )

    def _interval_s(self) -> float | None:
        end = self.former.end
        if self.kind == "sweep":
            return end.sweep_dwell_s
        changes = self.tracks or self.is_function
        if self._is_mispointed or self.kind == "strongest" or (changes and end.phase_bits):
            is_steady = self.tracks and self.former.has_steady_aims and not self._is_mispointed
            return end.update_interval_s or (_NEVER_AGAIN_S if is_steady else steps.DEFAULT_UPDATE_INTERVAL_S)
        return end.update_interval_s if changes else None

    def _beam_count(self) -> int:
        if self.kind == "sweep":
            return 1
        if isinstance(self.setting, int):
            return self.setting
        return len(self.setting)

    def _check_weight_count(self) -> None:
        elements = self.former.array.size
        if self.count * elements > limits.ELEMENT_WEIGHTS:
            raise ThzChannelError(
                f"{self.former.name}: {self.count} beams on {elements} elements need more than "
                f"{limits.ELEMENT_WEIGHTS} separate weights; use fewer of either, "
                "or a rectangular array without phase_bits"
            )

    def _subarray_feeds(
        self,
        partition: Partition,
        set_s: np.ndarray,
        frequencies_hz: np.ndarray,
        pointing: Pointing,
        uniform: bool,
    ) -> np.ndarray:
        """Return what `feeds` does, as complex numbers."""
        if self.is_separable:
            form = self.former.uniform_feeds if uniform else self.former.factored_feeds
            return form(self._aim(set_s, pointing), frequencies_hz, partition)[None]
        feeds = self._element_feeds(set_s, frequencies_hz, pointing)
        by_polarisation = feeds.reshape(*feeds.shape[:3], -1, self.antenna.array.size)
        # From (times, frequencies, beams, polarisations, sub-arrays, weights).
        return by_polarisation[..., partition.members].transpose(3, 0, 1, 4, 2, 5)

    def _setting_times_s(self, times_s: np.ndarray) -> np.ndarray:
        """Return when the feeds in use were set; just one time if they are the same throughout."""
        if self._held_s is not None:
            return self._held_s
        if self.interval_s is None:
            return times_s if self.tracks or self.is_function else _AT_THE_START
        return steps.setting_times_s(times_s, self.interval_s)

    def _steps(self, times_s: np.ndarray) -> np.ndarray:
        """Return how many steps the beam has taken by these times."""
        assert self.interval_s is not None
        return steps.steps_taken(times_s, self.interval_s)

    def _element_feeds(self, set_s: np.ndarray, frequencies_hz: np.ndarray, pointing: Pointing) -> np.ndarray:
        """Return (times or 1, frequencies or 1, beams, elements)."""
        if self.is_function:
            return np.stack([self._user_weights.feeds_at(time_s) for time_s in set_s])[:, None]
        if self.is_matrix:
            return self._user_weights.first_feeds[None, None]
        return self.former.element_feeds(self._aim(set_s, pointing), frequencies_hz)

    def _aim(self, set_s: np.ndarray, pointing: Pointing) -> Aim:
        if self.kind == "codebook":
            return Aim(self.former.codebook_directions(np.array([[self.setting]])), None)
        if self.kind == "sweep":
            return Aim(self.former.codebook_directions(self._swept_indices(set_s)), None)
        aim = (
            self._tracking_aim(set_s, pointing)
            if self.tracks
            else self._fixed_aim([self.setting] * set_s.size)
        )
        if self._is_mispointed:
            return aim._replace(directions=self._mispointed(aim.directions, set_s, pointing.seed))
        return aim

    def _swept_indices(self, set_s: np.ndarray) -> np.ndarray:
        taken = self._steps(set_s)[:, None, None]
        if not self.setting:
            return taken % math.prod(self.former.array.panel_shape)
        order = np.array(self.setting, np.int64)
        return np.asarray(order[taken % order.size])

    def _tracking_aim(self, set_s: np.ndarray, pointing: Pointing) -> Aim:
        """Each panel aims from its own centre."""
        vectors_m = pointing.targets_m(self, set_s)[:, None] - self.former.array.panels.centres_m[:, None]
        distances_m = np.maximum(frames.length(vectors_m), 1e-12)
        nearness_per_m = None if self.kind == "steer" else 1 / distances_m
        return Aim(vectors_m / distances_m[..., None], nearness_per_m)

    def _fixed_aim(self, settings: Sequence[Any]) -> Aim:
        """`settings` holds the beams' angles at each time."""
        directions = np.array([[[_direction(*angles_deg) for angles_deg in setting]] for setting in settings])
        focus_distance_m = self.former.end.focus_distance_m
        if focus_distance_m == math.inf:
            return Aim(directions, None)
        return Aim(directions, np.full(directions.shape[:3], 1 / focus_distance_m))

    def _mispointed(self, directions: np.ndarray, set_s: np.ndarray, seed: int) -> np.ndarray:
        """Turn all of an end's beams by one Gaussian error, which is drawn anew at each step."""
        keys = draws.child(draws.root(seed, f"{self.former.name} pointing"), self._steps(set_s))
        deviation = math.radians(self.former.end.pointing_error_deg)
        sideways, upwards = draws.normal(draws.uniforms(keys, 2)) * deviation
        aimed = frames.angles(directions)
        beam_frames = frames.ray_frame(aimed[..., 0], aimed[..., 1])
        return np.asarray(np.einsum("tpbij,tj->tpbi", beam_frames, frames.direction(sideways, upwards)))


def _packed(feeds: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(feeds, np.complex64).view(np.float32).reshape(*feeds.shape, 2)


def _direction(azimuth_deg: float, elevation_deg: float) -> tuple[float, float, float]:
    """`frames.direction` for one pair of angles, which a beam command has no time to give to NumPy."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    return (
        math.cos(elevation) * math.cos(azimuth),
        math.cos(elevation) * math.sin(azimuth),
        math.sin(elevation),
    )
