"""A radio's place in the model, which belongs to no single link."""

import math
import warnings
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.beamformer import Beamformer
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import Trajectory, Vector
from thzchannel.model.geometry.mount import Mount
from thzchannel.model.geometry.turning import Turning
from thzchannel.model.world.ends import first_trajectory, has_steady_aims, idle_command_keys, modelled_end
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.scenario.fields import FrozenArray
from thzchannel.scenario.nodes import TRACKING_BEAMS
from thzchannel.scenario.sections import LONGEST_LIFE
from thzchannel.scenario.surface import Surface

# TR 38.901 puts its 8 dBi element at half a wavelength, in half the area that such a gain needs.
_ACCEPTED_OVERLAP = 2.05
_ACCEPTED_MISS_DB = 10.0
_LEAST_CURE_DB = 1.0
_LEAST_HOLD_S = 1.0


def nodes_of(scenario: Scenario) -> list["Node"]:
    """Return a scenario's nodes. A plain link has the two nodes "tx" and "rx"."""
    return [Node(scenario, name, index) for index, name in enumerate(_ends(scenario))]


def _ends(scenario: Scenario) -> dict[str, End]:
    if scenario.nodes:
        return dict(scenario.nodes)
    return {"tx": scenario.tx, "rx": scenario.rx}


class Node:
    """One radio's antenna and beamformer, and the pose and the beam that it starts with.

    Attributes:
        aim_at: The names that the scenario aims it at. An end of a plain link may have none.
        tracks: The name that its gimbal follows at the start, if it has one.
        radio: Its faults, with the oscillator of `oscillator_owner`, which is mostly itself.
        held_s: The longest that any beam of the scenario keeps one aim.
        conjugates_weights: Whether its own `weights` are W_R, and not W_T.
    """

    def __init__(self, scenario: Scenario, name: str, index: int) -> None:
        self.name = name
        self.index = index
        ends = _ends(scenario)
        self.end = modelled_end(scenario, name)
        self._idle_keys = idle_command_keys(scenario, name)
        if scenario.nodes:
            settings = scenario.nodes[name]
            self.budget = settings.budget
            self.conjugates_weights = False
            first_conjugates = settings.conjugate_weights
            faced = self.end.aim_at[0] if self.end.aim_at else None
        else:
            self.budget = scenario.budget
            self.conjugates_weights = first_conjugates = name == "rx"
            faced = self.end.aim_at[0] if self.end.aim_at else {"tx": "rx", "rx": "tx"}[name]
        self.aim_at = self.end.aim_at
        self.oscillator_owner = scenario.oscillator_owner(name)
        self.radio = self.end.radio.with_oscillator_of(ends[self.oscillator_owner].radio)
        self.tracks = faced if self.end.is_on_a_gimbal else None
        for key, reason in self.end.unused_keys().items():
            warnings.warn(f"{name}.{key} has no effect with {name}.{reason}", ThzChannelWarning, stacklevel=6)

        self.antenna = Antenna(self.end, scenario.carrier_hz)
        self._former = Beamformer(name, self.antenna, scenario.carrier_hz, has_steady_aims(scenario))
        self._like_beams: dict[tuple[str, int], Beam] = {}  # to copy, which is quicker than making one
        self.first_beam = Beam.first(self._former, first_conjugates)
        self._warn_of_overlap(SPEED_OF_LIGHT_MPS / scenario.carrier_hz)

        x_m, y_m, z_m = self.end.position_m
        aim_m = (x_m + 1, y_m, z_m) if faced is None else scenario.starts_m[faced]
        self.first_mount = self._mount(first_trajectory(scenario, self.end), aim_m)
        if faced is not None:
            self._warn_of_level_facing(faced, aim_m)

        followers: list[End | Surface] = [*ends.values(), *scenario.surfaces.values()]
        self.held_s = max(each.update_interval_s or _LEAST_HOLD_S for each in followers)
        self._needed_s = 2 * scenario.people.approach_s + self.held_s
        self._needed_m = (LONGEST_LIFE + 2) * scenario.clusters.mean_life_m

    def oldest_needed_s(self, trajectory: Trajectory, placed_s: float, time_s: float) -> float:
        """Return how far back a living cluster was born, a person set out or a beam was last aimed."""
        walked_m = trajectory.at(np.array([time_s])).walked_m[0]
        born_s = max(trajectory.start_of_walk_s(walked_m - self._needed_m), placed_s)
        return min(born_s, time_s - self._needed_s)

    def check_key(self, key: str, prefix: str = "") -> None:
        """Refuse a command's key that would mean nothing to this node. The user wrote it with `prefix`."""
        if key in self._idle_keys:
            raise ThzChannelError(f"{prefix}{key} has no meaning with {self._idle_keys[key]}")

    def aimed_beam(self, aim_at: tuple[str, ...]) -> Beam:
        """Return the beam that follows other aims."""
        has_nothing_to_steer = self.antenna.array.size == 1 or self.tracks is not None
        if self.first_beam.is_bare and has_nothing_to_steer:
            beam = Beam(self._former, "none", 1, aim_at)
        elif self.end.beam == "strongest":
            beam = Beam(self._former, "strongest", self.end.beam_count, aim_at)
        else:
            kind = self.end.beam if self.end.beam in TRACKING_BEAMS else "steer"
            beam = Beam(self._former, kind, len(aim_at), aim_at)
        return self._with_same_ports(beam)

    def commanded_beam(self, kind: str, setting: Any, conjugates_weights: bool) -> Beam:
        """Return the beam of these directions, codebook indices or weights."""
        if kind == "weights":
            setting = self._unflattened(setting)
        elif len(self.aim_at) > 1 and len(setting) == 1 and not self.first_beam.is_matrix:
            setting *= self.first_beam.count  # a node keeps its ports, so one setting serves all its beams
        try:
            self.end.check_can_form(kind, setting)
        except ValueError as error:
            raise ThzChannelError(f"{self.name}: {error}") from None
        if kind == "weights":
            return self._with_same_ports(Beam(self._former, kind, setting, self.aim_at, conjugates_weights))
        layout = (kind, len(setting))
        if layout not in self._like_beams:
            self._like_beams[layout] = self._with_same_ports(Beam(self._former, kind, setting, self.aim_at))
        return self._like_beams[layout].with_setting(setting)

    def _with_same_ports(self, beam: Beam) -> Beam:
        if beam.ports != self.first_beam.ports:
            raise ThzChannelError(
                f"the command would turn {self.name}'s {self.first_beam.ports} ports into {beam.ports}; "
                "start with a beam, and keep the number of beams"
            )
        return beam

    def _unflattened(self, weights: Any) -> Any:
        """Return a flat vector, as a message must send its weights, as a row for each element."""
        if not isinstance(weights, FrozenArray) or len(weights.shape) != 1:
            return weights
        ports, spare = divmod(weights.shape[0], self.antenna.elements)
        if spare:
            return weights
        return FrozenArray(weights.data, (self.antenna.elements, ports))

    def _mount(self, trajectory: Trajectory, aim_m: Vector) -> Mount:
        array = self.antenna.array
        return Mount(
            trajectory=trajectory,
            turning=Turning.of(self.end, aim_m),
            anchor_m=array.centre_m if self.end.anchor == "centre" else np.zeros(3),
            centre_m=array.centre_m,
            radius_m=array.radius_m,
        )

    def _warn_of_level_facing(self, aim: str, aim_m: Vector) -> None:
        """Warn if the aim lies far off the element's peak only because the end is level."""
        if self.end.facing != "level" or self.end.is_turned_by_hand:
            return
        link_m = np.subtract(aim_m, self.end.position_m)
        if link_m[2] == 0:
            return
        rotation = self.first_mount.rotations(np.zeros(1))[0]
        directions = np.array([link_m / math.hypot(*link_m), rotation[:, 0]])
        gains = (np.abs(self.antenna.first_field(directions, rotation)) ** 2).sum(axis=0)
        miss_db, boresight_miss_db = 10 * np.log10(self.antenna.element_gain / np.maximum(gains, 1e-30))
        if miss_db > _ACCEPTED_MISS_DB and miss_db > boresight_miss_db + _LEAST_CURE_DB:
            warnings.warn(
                f"{self.name} is level, so {aim} lies {miss_db:.0f} dB off its element's peak; "
                f'set {self.name}\'s facing to "start" or "track", or give it an orientation_deg',
                ThzChannelWarning,
                stacklevel=7,
            )

    def _warn_of_overlap(self, wavelength_m: float) -> None:
        """An element of gain G collects power from an area of G·λ²/4π, which no neighbour can share."""
        gain = self.antenna.element_gain
        spacing_m = self.antenna.array.mean_spacing_m()
        least_m = wavelength_m * math.sqrt(gain / (4 * math.pi))
        # Without a beam, close elements of low gain stand for one element that is moved about.
        is_array = not self.first_beam.is_bare or gain > math.pi
        if is_array and least_m**2 > _ACCEPTED_OVERLAP * spacing_m**2:
            key = "spacing_m" if self.antenna.array.is_grid else "positions_file"
            warnings.warn(
                f"{self.name}.{key} puts the elements {spacing_m:.3g} m apart, but elements of "
                f"{10 * math.log10(gain):.1f} dBi need at least {least_m:.3g} m, so the array has more "
                "gain than any of its size can; space them wider, or choose an element of less gain",
                ThzChannelWarning,
                stacklevel=7,
            )
