"""A clustered delay line: plane waves through the scenario's antennas, as in TR 38.901, section 7.7.1.

The ends keep their places, so delays and angles stand still. Only the phase follows their velocities:

    phase length = length - departure · ∫ v_tx dt - arrival · ∫ v_rx dt
"""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS, PowerLaw
from thzchannel.model.rays.group import DIRECT_CLUSTER, RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.passage import Legs, Passage
from thzchannel.model.rays.rays import UNCHANGED_POLARISATION, Rays
from thzchannel.model.rays.source import Points, Source
from thzchannel.model.sources.profile.source import ProfileSource, warn_of_a_high_carrier
from thzchannel.model.sources.profile.tables import angles_of
from thzchannel.model.world.environment import Environment
from thzchannel.support import draws, frames

# Each ray turns at a point this far from each end, which makes its wave plane across any array. Its length
# between the two points is negative, and leaves the whole as long as the table says.
_FAR_M = 1e6
_LEVEL_ACROSS_THE_ARRAYS = PowerLaw(is_close_in=True, exponent=0.0)


class _PlaneWaves(NamedTuple):
    """One drop's rays, wherever the ends stand."""

    rays: Rays
    excess_m: np.ndarray
    departures: np.ndarray  # (3, rays)
    arrivals: np.ndarray


class ClusteredDelayLine(ProfileSource):
    """CDL-A to E."""

    absorbs_excess = False  # the table's powers are those that arrive

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        assert link.scenario.profile is not None
        self._angles = angles_of(link.scenario.profile.label)
        self._waves: _PlaneWaves = link.kept.get((ClusteredDelayLine, link.seed), self._draw)

        tx_m = link.travel.tx.place_m(link.placed_s)
        rx_m = link.travel.rx.place_m(link.placed_s)
        geometry = np.empty_like(self._waves.rays.geometry)
        geometry[layout.FIRST_POINT : layout.FIRST_POINT + 3] = (
            tx_m[:, None] + _FAR_M * self._waves.departures
        )
        geometry[layout.LAST_POINT : layout.LAST_POINT + 3] = rx_m[:, None] + _FAR_M * self._waves.arrivals
        geometry[layout.BETWEEN_M] = math.dist(tx_m, rx_m) + self._waves.excess_m - 2 * _FAR_M
        rays = self._waves.rays._replace(geometry=geometry)
        self._group = RayGroup(rays, self.cluster_ids, self.ray_counts())

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        if not environment.scenario.has_taps:
            warn_of_a_high_carrier(environment.scenario)

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        profile = link.scenario.profile
        return [cls(link)] if profile and profile.has_angles else []

    def ray_counts(self) -> list[int]:
        return [1 if row.is_steady else self._angles.ray_offsets.size for row in self.rows]

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self._group

    def phase_excess_m(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        tx_closing_m = self.link.travel.tx.moved_m(times_s) @ self._waves.departures
        rx_closing_m = self.link.travel.rx.moved_m(times_s) @ self._waves.arrivals
        return group.padded(-tx_closing_m - rx_closing_m)

    def bounces(self, group: RayGroup) -> np.ndarray:
        return np.asarray(group.cluster_ids != DIRECT_CLUSTER, np.int64)

    def legs(self, passage: Passage) -> Legs:
        """Whatever stands on the line between the ends shades every ray alike."""
        rx_m = passage.rx_m[:, :, None, :, None].repeat(passage.group.width, axis=-1)
        return Legs.between(passage.tx_m[:, :, None, :, None], rx_m)

    def law(self, snapshots: Snapshots) -> PowerLaw:
        return _LEVEL_ACROSS_THE_ARRAYS

    def _draw(self) -> _PlaneWaves:
        counts = np.array(self.ray_counts())
        row_keys = draws.child(self.link_key, np.arange(counts.size))
        owners, keys = draws.members(row_keys, counts)
        uniform = draws.uniforms(keys, 8)
        orders, turns = uniform[:4], uniform[4:]

        # Each of the four angles takes the offsets in its own random order, which couples them at random.
        angles_deg = self._angles.centres_deg[owners].T
        for index, row in enumerate(self.rows):
            if not row.is_steady:
                offsets = self._angles.ray_offsets[np.argsort(orders[:, owners == index])]
                angles_deg[:, owners == index] += self._angles.spreads_deg[:, None] * offsets
        aod, aoa, zod, zoa = np.radians(angles_deg)

        cross = 10 ** (-self._angles.xpr_db / 20)
        matrices = np.exp(2j * np.pi * turns.T).reshape(-1, 2, 2) * np.array([[1, cross], [cross, 1]])
        if self.rows[0].is_steady:
            matrices[0] = UNCHANGED_POLARISATION
        rays = Rays.through_points(draws.identities(keys), matrices)
        rays.traits[layout.LOG_POWER] = np.log(np.array([row.power for row in self.rows]) / counts)[owners]
        return _PlaneWaves(
            rays=rays,
            excess_m=SPEED_OF_LIGHT_MPS * np.array([row.delay_s for row in self.rows])[owners],
            departures=frames.direction(aod, np.pi / 2 - zod).T,
            arrivals=frames.direction(aoa, np.pi / 2 - zoa).T,
        )
