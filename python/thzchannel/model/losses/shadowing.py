"""Shadowing: a slow, lognormal loss that rays share."""

import numpy as np

from thzchannel.model.rays.field import GaussianField, places_m
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import BandFrequencies, Loss
from thzchannel.model.rays.source import Source


class Shadowing(Loss):
    """The shadowing of `[path_loss]`."""

    term = "shadowing_db"

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self._settings = settings = link.scenario.path_loss
        self._field: GaussianField = link.kept.get(
            (Shadowing, link.seed),
            lambda: GaussianField(
                link.seed,
                "shadowing",
                deviation=settings.shadowing_db,
                correlation_m=settings.shadowing_correlation_m,
                correlation_hz=settings.shadowing_correlation_hz,
            ),
        )

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if link.scenario.path_loss.shadowing_db else []

    def common_db(self, source: Source, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        if not source.is_shadowed:
            return 0.0
        return self._field.at(
            places_m(self.link, snapshots), bands.centres_hz - self.link.scenario.carrier_hz
        )

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        return 2 * self._settings.shadowing_correlation_m / self.link.speed_mps(time_s)
