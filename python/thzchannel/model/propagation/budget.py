"""The terms of a link budget, on the path that sets the reference level."""

from typing import NamedTuple

import numpy as np

from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.rays.loss import BandFrequencies
from thzchannel.model.rays.passage import Passage


class Losses(NamedTuple):
    """One path's terms of the link budget, at the carrier.

    The gains are those of a port at its peak.
    """

    path_loss_db: float
    absorption_db: float
    shadowing_db: float
    blockage_db: float
    tx_gain_db: float
    rx_gain_db: float

    @classmethod
    def blended(cls, parts: "list[tuple[Losses, float]]") -> "Losses":
        """Return the terms within a cross-fade, whose channels add by weight as amplitudes."""
        newest = parts[-1][0]
        if len(parts) == 1:
            return newest
        weights = np.array([weight for _, weight in parts])
        # Each term is what it adds to the blend of the terms before it. A missing path is a vast loss.
        so_far_db = np.cumsum(np.minimum([terms[:4] for terms, _ in parts], 1e6), axis=1)
        least_db = so_far_db.min(axis=0)
        blend_db = least_db - 20 * np.log10(weights @ 10 ** ((least_db - so_far_db) / 20))
        return cls._make([*np.diff(blend_db, prepend=0).tolist(), newest.tx_gain_db, newest.rx_gain_db])


def path_losses(
    propagation: Propagation, time_s: float, tx_m: np.ndarray, rx_m: np.ndarray, name: str | None = None
) -> Losses:
    """Return a path's losses between a point in each array's frame, with antenna gains of 0 dB."""
    snapshots = propagation.snapshots(np.array([time_s]))
    carrier_hz = np.array([propagation.scenario.carrier_hz])
    bands = BandFrequencies(carrier_hz, carrier_hz)
    tx_m = snapshots.tx.place(tx_m[None])
    rx_m = snapshots.rx.place(rx_m[None])
    source = propagation.reference if name is None else propagation.path_of(name)
    path = source.budget(snapshots, tx_m[0, 0], rx_m[0, 0])

    passage = Passage(
        source.rays(snapshots, carrier_hz, None), snapshots, carrier_hz, tx_m, rx_m, source.legs
    )
    terms_db = {"absorption_db": 0.0, "shadowing_db": 0.0, "blockage_db": 0.0}
    for loss in propagation.losses:
        loss_db = loss.db_per_m(snapshots, bands) * path.length_m + loss.common_db(source, snapshots, bands)
        terms_db[loss.term] += float(np.sum(loss_db))
        if loss.shades(source):
            before = _vertical_power(passage)
            loss.shade(passage)
            terms_db[loss.term] -= float(10 * np.log10(_vertical_power(passage) / before))
    return Losses(path.path_loss_db, **terms_db, tx_gain_db=0.0, rx_gain_db=0.0)


def _vertical_power(passage: Passage) -> float:
    """Return the mean power that the rays bring of a vertically polarised wave, and never quite zero."""
    count = passage.group.count
    powers = (np.abs(passage.matrices[0, 0, 0, :count, :, 0].astype(complex)) ** 2).sum(axis=-1)
    if passage.shading.factors.size:
        powers = powers * passage.shading.factors[0, 0, 0, :count].astype(float) ** 2
    return max(float(powers.mean()), 1e-60)
