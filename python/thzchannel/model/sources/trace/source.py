"""A ray tracer's paths as mirror sources, so that one trace serves as the ends move."""

import math
from dataclasses import dataclass

import numpy as np

from thzchannel.formats.traces import SettledTrace, read_trace
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.sources.clusters.rays import Placed, RayDraws, Rays, direct_ray, scatter
from thzchannel.scenario import Scenario
from thzchannel.support import draws


@dataclass(frozen=True, eq=False)
class Room:
    """A trace, and the scenario with its receiver where the trace has it."""

    scenario: Scenario
    trace: SettledTrace

    @classmethod
    def read(cls, scenario: Scenario) -> "Room":
        trace = read_trace(scenario)
        if trace.rx_position_m != scenario.rx.position_m:
            scenario = scenario.replace({"rx.position_m": trace.rx_position_m})
        return cls(scenario, trace)

    def legs(self, geometry: np.ndarray, ends_m: np.ndarray) -> np.ndarray:
        """Return the reflections' legs (2, times, paths), from their rays and the ends (2, times, 3)."""
        mirrors = geometry[layout.MIRROR :].reshape(3, 3, -1)
        seen_m = (
            geometry[: layout.MIRROR].T + np.einsum("ijp,tj->tpi", mirrors, ends_m[0]) - ends_m[1, :, None]
        )
        return self.trace.walls.legs(ends_m, np.array([-np.einsum("ijp,tpi->tpj", mirrors, seen_m), seen_m]))

    @property
    def amplitude(self) -> float:
        """The root of the paths' total power, which stands in for the path loss."""
        return float(np.linalg.norm(self.trace.gain))

    def rays(self, seed: int) -> tuple[Rays, list[Rays], Placed]:
        """Return the direct ray, powerless if the trace has none, then each reflection's rays and placing."""
        scenario, trace, settings = self.scenario, self.trace, self.scenario.paths
        count, lengths_m = trace.delay_s.size, trace.delay_s * SPEED_OF_LIGHT_MPS
        is_reflection = np.arange(count) != self.trace.direct
        if self.trace.direct is not None:
            lengths_m[self.trace.direct] = scenario.distance_m
        placed = Placed(
            keys=draws.child(draws.root(seed, "traced"), np.arange(count)),
            lengths_m=lengths_m,
            angles=np.radians(np.concatenate([trace.aod_deg, trace.aoa_deg], axis=1)),
            spreads=np.zeros((count, 4)),
            parities=self.trace.parities.astype(float),
            flips=self.trace.flips.astype(float),
            # The kernel divides amplitudes by the current length.
            log_powers=2 * np.log(np.maximum(np.abs(trace.gain) / self.amplitude, 1e-100) * lengths_m),
            tx_m=np.tile(scenario.tx.position_m, (count, 1)),
            rx_m=np.tile(scenario.rx.position_m, (count, 1)),
        )
        specular = scatter(placed, RayDraws.of(scenario.clusters, np.arange(count), placed.keys))
        phases = np.angle(trace.gain) + 2 * np.pi * (lengths_m * scenario.carrier_hz / SPEED_OF_LIGHT_MPS % 1)
        # Only the vertical coefficient is known; the horizontal one is taken as a perfect mirror's.
        horizontal = self.trace.parities
        zeros = np.zeros(count)
        specular.traits[layout.POLARISATION : layout.POLARISATION + 8] = [
            *(np.cos(phases), np.sin(phases), zeros, zeros, zeros, zeros),
            *(horizontal * np.cos(phases), horizontal * np.sin(phases)),
        ]
        parts, owners = [specular], np.arange(count)
        if settings.diffuse_rays:
            spreads = np.radians(scenario.clusters.tx_spread_deg + scenario.clusters.rx_spread_deg)
            diffuse_owners, keys = draws.members(placed.keys, is_reflection * settings.diffuse_rays)
            placed = placed._replace(spreads=placed.spreads + spreads)
            diffuse = scatter(placed, RayDraws.of(scenario.clusters, diffuse_owners, keys))
            diffuse.traits[layout.LOG_POWER] += math.log(
                max(settings.diffuse_share, 1e-100) / settings.diffuse_rays
            )
            specular.traits[layout.LOG_POWER, is_reflection] += math.log(
                max(1 - settings.diffuse_share, 1e-100)
            )
            parts, owners = [specular, diffuse], np.concatenate([owners, diffuse_owners])
        rays = Rays.joined(parts)
        rays.traits[layout.FREQUENCY_EXPONENT] = 0
        rays.traits[layout.FADE_M] = 0  # a path that the user gave keeps its power, however short it is
        clusters = rays.by_cluster(owners, count)

        direct = direct_ray()
        direct.traits[layout.LOG_POWER] = layout.ABSENT
        if self.trace.direct is not None:
            direct.traits[: layout.LOG_POWER + 1] = clusters.pop(self.trace.direct).traits[
                : layout.LOG_POWER + 1
            ]
        return direct, clusters, Placed(*(column[is_reflection] for column in placed))
