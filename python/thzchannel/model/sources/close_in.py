"""The rule for power that the direct path and the random clusters share: the close-in model, split by K."""

import math

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS, PowerLaw
from thzchannel.model.rays.field import places_m
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.source import PathBudget, Source
from thzchannel.model.sources.variation import LocalVariation, PowerShares
from thzchannel.scenario.sections import PathLoss

_SILENT_GAP_M = 1.0  # what arrays are cut for while their ends share a place


def close_in_db(settings: PathLoss, distances_m: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
    """Return (distances, frequencies): Friis loss at the reference distance, then the exponent's slope.

    Inside the reference distance a steeper slope would give less loss than free space, so there it is 2.
    """
    friis_db = 20 * np.log10(4 * np.pi * settings.reference_m / SPEED_OF_LIGHT_MPS * frequencies_hz)
    exponents = np.where(distances_m > settings.reference_m, settings.exponent, min(settings.exponent, 2.0))
    return np.asarray(friis_db + (10 * exponents * np.log10(distances_m / settings.reference_m))[:, None])


class CloseInSource(Source):
    """A source whose rays all weaken with the direct distance, by `[path_loss]`."""

    is_shadowed = True

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self.path_loss = link.scenario.path_loss
        self.variation: LocalVariation = link.kept.get(
            (LocalVariation, link.seed), lambda: LocalVariation(link.scenario.variation, link.seed)
        )
        self.close_in_law = PowerLaw(
            is_close_in=True,
            exponent=self.path_loss.exponent,
            reference_m=self.path_loss.reference_m,
            nearest_m=link.wavelength_m / (4 * math.pi),  # where Friis loss is 0 dB
        )
        self._steady_shares = PowerShares.of(np.array([link.scenario.k_factor_db]))

    def shares(self, snapshots: Snapshots) -> PowerShares:
        """Return (times or 1,) shares of the power, by the K of these places."""
        shares = self._steady_shares
        if self.link.scenario.variation.k_factor_db:
            offsets_db = self.variation.k_offsets_db(places_m(self.link, snapshots))
            shares = PowerShares.of(self.link.scenario.k_factor_db + offsets_db)
        if self.link.starts_in_one_place:
            parted = self.link.parted(snapshots.times_s) ** 2
            return PowerShares(shares.direct * parted, shares.scattered * parted)
        return shares

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        distances_m = np.maximum(snapshots.direct_m, self.close_in_law.nearest_m)
        return -close_in_db(self.path_loss, distances_m, centres_hz)

    def share_scale(self, snapshots: Snapshots) -> float:
        return 1.0

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        length_m, loss_db = super().budget(snapshots, tx_m, rx_m)
        if self.link.starts_in_one_place:
            parted = self.link.parted(snapshots.times_s)[0]
            loss_db = loss_db - 20 * math.log10(parted) if parted else math.inf
        return PathBudget(length_m, loss_db)

    def loss_at_db(self, distance_m: float) -> float:
        distances_m = np.array([max(distance_m, self.close_in_law.nearest_m)])
        return float(
            close_in_db(self.path_loss, distances_m, np.array([self.link.scenario.carrier_hz]))[0, 0]
        )

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        variation = self.link.scenario.variation
        return variation.correlation_m / self.link.speed_mps(time_s) if variation.k_factor_db else math.inf

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        if self.link.starts_in_one_place:
            return np.asarray(
                self.link.gap_m(snapshots) + _SILENT_GAP_M * (1 - self.link.parted(snapshots.times_s))
            )
        return self.link.gap_m(snapshots)
