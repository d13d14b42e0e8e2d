"""Losses on the direct path alone: those of `[[direct_losses]]`, and the command `blockage_db`."""

import math

import numpy as np

from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import BandFrequencies, Loss
from thzchannel.model.rays.source import Source
from thzchannel.support import frames


class DirectLoss(Loss):
    """What the scenario and the commands take from the direct path."""

    term = "blockage_db"

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if link.scenario.direct_losses or _commanded_db(link) else []

    def common_db(self, source: Source, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        if not source.is_direct:
            return 0.0
        loss_db = np.full(snapshots.times_s.size, _commanded_db(self.link))
        for timed in self.link.scenario.direct_losses:
            since_s = snapshots.times_s - timed.start_s
            left_s = timed.duration_s + 2 * timed.ramp_s - since_s
            loss_db += timed.depth_db * frames.smooth_step(np.minimum(since_s, left_s) / timed.ramp_s)
        return loss_db[:, None]

    def corners_s(self, time_s: float) -> list[float]:
        corners_s = []
        for timed in self.link.scenario.direct_losses:
            offsets_s = np.cumsum([0, timed.ramp_s, timed.duration_s, timed.ramp_s])
            corners_s += [timed.start_s + offset_s for offset_s in offsets_s if offset_s < math.inf]
        return corners_s


def _commanded_db(link: LinkState) -> float:
    return float(link.tx.state.direct_loss_db + link.rx.state.direct_loss_db)
