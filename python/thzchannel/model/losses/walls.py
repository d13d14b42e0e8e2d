"""The walls that a leg crosses, as a loss that the rays of any source meet."""

import math
from functools import cached_property

import numpy as np

from thzchannel.model.losses.blockage import EDGE_DISTANCE_RATIO
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import Loss
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.rays import UNCHANGED_POLARISATION
from thzchannel.model.rays.source import Source
from thzchannel.model.walls.layout import free_edges_m, one_pass, refractive_index, walls_of
from thzchannel.model.walls.tracer import DIRECT, Tracer
from thzchannel.model.walls.trespass import trespass
from thzchannel.scenario import Scenario
from thzchannel.scenario.materials import law_of
from thzchannel.support import frames

_SMOOTH_M = 60.0  # times the wavelength, it is the square of a walk in which no shadow can pass unseen
_NEAREST_EDGE_WAVELENGTHS = 10.0
_HEARD = 1e-7  # the least amplitude through a slab that can matter
_FAINTEST_ECHO = 1e-3
_SLABS_ON_A_PATH = 3


class Walls(Loss):
    """Each wall scales a leg's TE and TM fields, and its free edges are knife edges."""

    term = "blockage_db"
    needs_each_frequency = True

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self._tracer = Tracer.of(link.environment)

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if link.scenario.has_room else []

    def shades(self, source: Source) -> bool:
        return source.meets_walls

    def shade(self, passage: Passage) -> None:
        """The transmitter's leg acts before the ray's own matrix, and the receiver's after it."""
        starts_m = np.moveaxis(passage.legs.starts_m, (2, 3), (0, -1))[..., : passage.group.count, :]
        stops_m = starts_m + np.moveaxis(passage.legs.spans_m, (2, 3), (0, -1))[..., : passage.group.count, :]
        matrices = passage.matrices[..., : passage.group.count, :, :]
        # Traced, a leg also turns φ round, as the direct path does. The ray's own matrix has done that.
        if (first := self._crossed(starts_m[0], stops_m[0], passage)) is not None:
            matrices = matrices @ (UNCHANGED_POLARISATION @ first)
        if (last := self._crossed(stops_m[-1], starts_m[-1], passage)) is not None:
            matrices = (last @ UNCHANGED_POLARISATION) @ matrices
        padded = np.zeros((*matrices.shape[:3], passage.group.width, 2, 2), np.complex64)
        padded[..., : passage.group.count, :, :] = matrices
        passage.matrices = padded

    def spread_m(self) -> float:
        return self.link.environment.once(Walls, lambda: _slab_delay_m(self.link.scenario))

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        return math.sqrt(_SMOOTH_M * self.link.wavelength_m) / self.link.speed_mps(time_s)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        """A free edge near an array casts a sharp shadow on it."""
        starts_m, spans_m = self._free_edges_m
        if not len(starts_m):
            return math.inf
        offsets_m = np.array(self.link.centres_m(snapshots))[:, :, None] - starts_m
        shares = np.clip((offsets_m * spans_m).sum(axis=-1) / (spans_m**2).sum(axis=-1), 0, 1)
        distances_m = frames.length(offsets_m - shares[..., None] * spans_m).min(axis=(0, 2))
        least_m = _NEAREST_EDGE_WAVELENGTHS * self.link.wavelength_m
        return np.asarray(EDGE_DISTANCE_RATIO * np.hypot(distances_m, least_m))

    def warning(self, from_s: float) -> str | None:
        for end in (self.link.tx, self.link.rx):
            if text := trespass(self.link.scenario, end.name, end.state.trajectory, from_s):
                return text
        return None

    @cached_property
    def _free_edges_m(self) -> tuple[np.ndarray, np.ndarray]:
        size_m = self.link.scenario.room.size_m if self.link.scenario.room else None
        return self.link.environment.once(free_edges_m, lambda: free_edges_m(self._tracer.layout, size_m))

    def _crossed(self, starts_m: np.ndarray, stops_m: np.ndarray, passage: Passage) -> np.ndarray | None:
        """Return (times, bands, pairs, rays, 2, 2) for (times, pairs, rays, 3) legs, unless none is used."""
        is_unused = (starts_m == stops_m).all(axis=-1)
        if is_unused.all():
            return None
        fields = self._tracer.fields(
            DIRECT, starts_m.reshape(-1, 3), stops_m.reshape(-1, 3), passage.tones_hz
        )
        matrices = fields[:, 0, :, 0].reshape(*is_unused.shape, -1, 2, 2)
        matrices[is_unused] = UNCHANGED_POLARISATION
        return np.moveaxis(matrices, 3, 1)


def _slab_delay_m(scenario: Scenario) -> float:
    """Return the most that slabs and their inner echoes can delay a part of a ray, as a length."""
    longest_m = 0.0
    for material, thickness_m in {(wall.material, wall.thickness_m) for wall in walls_of(scenario)}:
        law = law_of(material, scenario.materials, scenario.carrier_hz)
        passed = one_pass(law, thickness_m, scenario.carrier_hz)
        if passed < _HEARD:
            continue
        index = abs(refractive_index(law, scenario.carrier_hz))
        echo = (passed * max((index - 1) / (index + 1), 0.5)) ** 2  # a slant ray reflects more
        echoes = math.log(_FAINTEST_ECHO) / math.log(echo)
        passes = max(_SLABS_ON_A_PATH, 1 + 2 * echoes)
        longest_m = max(longest_m, index * thickness_m * passes)
    return longest_m
