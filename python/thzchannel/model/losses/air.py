"""The loss in the air's gases, in rain and in fog."""

import math

import numpy as np

from thzchannel.model.air.profile import VAPOUR_SCALE_M, StandardProfile
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import BandFrequencies, Loss
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.source import Source
from thzchannel.support import frames

_WORTH_A_WARNING_DB = 1.0
_LOOK_AHEAD_S = 60.0  # how far a steady climb is followed, to see whether it needs a warning
_MOST_THINNING_PER_M = 2 / VAPOUR_SCALE_M  # no gas's loss falls twice as fast as the vapour's density
_EARTH_RADIUS_M = 6371e3
_LARGEST_GAIN_DB = 600  # of a ray in thinner air than the direct path; float32 holds little more


class UniformAir(Loss):
    """Gases that are the same everywhere."""

    term = "absorption_db"

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if link.scenario.atmosphere.profile == "uniform" else []

    def db_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray:
        return self.link.environment.absorption_db_per_m(bands.air_hz)[None]

    def waves_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray:
        return self.link.environment.dispersion_per_m(bands.air_hz)[None]

    def warning(self, from_s: float) -> str | None:
        if self.link.scenario.atmosphere.model in ("none", "table"):
            return None
        carrier_hz = np.array([self.link.scenario.carrier_hz])
        db_per_m = float(self.link.environment.absorption_db_per_m(carrier_hz)[0])
        if _is_low_and_level(self.link, from_s, db_per_m):
            return None
        snapshots = _milestones(self.link, from_s)
        uniform_db = db_per_m * snapshots.direct_m
        heights_m = snapshots.tx.first_m[:, 2], snapshots.rx.first_m[:, 2]
        most_error_db = uniform_db * np.abs(heights_m).max(axis=0) * _MOST_THINNING_PER_M
        if most_error_db.max() < _WORTH_A_WARNING_DB:
            return None
        thinning_db = _profile(self.link).db_per_m(*heights_m, carrier_hz)[:, 0] * snapshots.direct_m
        wrong = np.flatnonzero(np.abs(uniform_db - thinning_db) > _WORTH_A_WARNING_DB)
        if not wrong.size:
            return None
        first = wrong[0]
        return (
            f"at {snapshots.times_s[first]:g} s the direct path loses {uniform_db[first]:.1f} dB "
            f"in uniform air, but {thinning_db[first]:.1f} dB in air that thins above z = 0; "
            'set atmosphere.profile = "standard", unless the air that you gave is that along the path'
        )


class ThinningAir(Loss):
    """Gases that thin with height. Every metre loses the direct path's mean, and true legs correct that."""

    term = "absorption_db"

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        atmosphere = link.scenario.atmosphere
        return [cls(link)] if atmosphere.profile == "standard" and atmosphere.model != "none" else []

    def db_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray:
        return self._direct_db_per_m(snapshots, bands.air_hz)

    def waves_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        if not self.link.environment.is_dispersive:
            return 0.0
        tx_m, rx_m = snapshots.tx.first_m, snapshots.rx.first_m
        return _profile(self.link).waves_per_m(tx_m[:, 2], rx_m[:, 2], bands.air_hz)

    def shades(self, source: Source) -> bool:
        return source.has_true_legs and not source.is_direct

    def shade(self, passage: Passage) -> None:
        starts_m, spans_m = passage.legs
        from_m = starts_m[..., 2, :]
        to_m = from_m + spans_m[..., 2, :]
        # Each of these is (times, pairs, legs, rays, bands).
        own_db_per_m = _profile(self.link).db_per_m(from_m, to_m, passage.frequencies_hz)
        direct_db_per_m = self._direct_db_per_m(passage.snapshots, passage.frequencies_hz)
        counted_db_per_m = direct_db_per_m[:, None, None, None]
        lengths_m = frames.length(spans_m.swapaxes(-1, -2))[..., None]
        more_db = ((own_db_per_m - counted_db_per_m) * lengths_m).sum(axis=2)
        more_db = np.moveaxis(more_db, -1, 1)  # (times, bands, pairs, rays)
        passage.scale(10 ** (-np.maximum(more_db, -_LARGEST_GAIN_DB) / 20))

    def warning(self, from_s: float) -> str | None:
        """The earth's bulge brings the middle of a long path down into denser air."""
        snapshots = _milestones(self.link, from_s)
        carrier_hz = np.array([self.link.scenario.carrier_hz])
        loss_db = self._direct_db_per_m(snapshots, carrier_hz)[:, 0] * snapshots.direct_m
        link_m = snapshots.rx.first_m - snapshots.tx.first_m
        ground_m = frames.length(link_m[:, :2])
        # A climbing path loses most in its lowest part, so only that part's length counts.
        absorbing_m = ground_m * np.minimum(3 * VAPOUR_SCALE_M / np.maximum(np.abs(link_m[:, 2]), 1.0), 1.0)
        mean_bulge_m = absorbing_m * (3 * ground_m - 2 * absorbing_m) / (12 * _EARTH_RADIUS_M)
        error_db = loss_db * mean_bulge_m / VAPOUR_SCALE_M
        if error_db.max() < _WORTH_A_WARNING_DB:
            return None
        worst = int(error_db.argmax())
        return (
            'atmosphere.profile = "standard" takes the earth as flat, which '
            f"over {ground_m[worst] / 1e3:.3g} km makes the loss wrong by about {error_db[worst]:.0f} dB"
        )

    def _direct_db_per_m(self, snapshots: Snapshots, frequencies_hz: np.ndarray) -> np.ndarray:
        tx_m, rx_m = snapshots.tx.first_m, snapshots.rx.first_m
        return _profile(self.link).db_per_m(tx_m[:, 2], rx_m[:, 2], frequencies_hz)


class RainAndFog(Loss):
    """Rain and fog, which are the same at every height."""

    term = "absorption_db"

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if any(link.scene.weather) else []

    def db_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray:
        rain_and_fog = self.link.environment.weather_db_per_m(self.link.scene.weather, bands.centres_hz)
        return np.asarray(rain_and_fog.sum(axis=0, keepdims=True))


def _profile(link: LinkState) -> StandardProfile:
    return link.environment.once(StandardProfile, lambda: StandardProfile(link.scenario.atmosphere))


def _is_low_and_level(link: LinkState, from_s: float, db_per_m: float) -> bool:
    """Whether uniform air plainly serves. This is found at a glance, since it is asked at every command."""
    tx, rx = link.travel.tx.last_walk, link.travel.rx.last_walk
    if max(tx.start_s, rx.start_s) > from_s or tx.heading[2] or rx.heading[2]:
        return False
    walked_m = tx.speed_mps * (from_s - tx.start_s) + rx.speed_mps * (from_s - rx.start_s)
    most_loss_db = db_per_m * (math.dist(tx.start_m, rx.start_m) + walked_m)
    height_m = max(abs(tx.start_m[2]), abs(rx.start_m[2]))
    return bool(most_loss_db * height_m * _MOST_THINNING_PER_M < _WORTH_A_WARNING_DB)


def _milestones(link: LinkState, from_s: float) -> Snapshots:
    """Return the ends now, at their later waypoints, and well into a climb that never ends."""
    times_s = [from_s]
    for trajectory in (link.travel.tx, link.travel.rx):
        times_s += trajectory.since(from_s).starts_s[1:].tolist()
        last = trajectory.last_walk
        if last.heading[2] and last.speed_mps:
            climb_s = min(_LOOK_AHEAD_S, last.leg_m / last.speed_mps)
            times_s.append(max(last.start_s, from_s) + climb_s)
    return link.snapshots(np.array(sorted(times_s)))
