"""Propagation with a beam at each end."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.beams import Beam, Pointing
from thzchannel.model.links.pointing import LinkPointing, NodePointing
from thzchannel.model.propagation.budget import Losses, path_losses
from thzchannel.model.propagation.leak import Leak
from thzchannel.model.propagation.propagation import Propagation


class Link(NamedTuple):
    """W_Rᴴ·H·W_T between two commands. It holds nothing of its own, so a new beam costs no more than this."""

    propagation: Propagation
    tx: Beam
    rx: Beam
    aims: tuple[NodePointing | None, NodePointing | None] = (None, None)  # of beams that follow third nodes
    whole: Propagation | None = None  # of which this is one layer

    @property
    def beams(self) -> tuple[Beam, Beam]:
        return self.tx, self.rx

    @property
    def has_beams(self) -> bool:
        return not (self.tx.is_bare and self.rx.is_bare)

    @property
    def follows_strongest(self) -> bool:
        """Whether a beam depends on all the rays, so that each layer does on the others."""
        return "strongest" in (self.tx.kind, self.rx.kind)

    def layer(self, index: int) -> "Link":
        """Return one of the links whose sum this is."""
        layers = self.propagation.layers
        return self._replace(propagation=layers[index], whole=self.propagation) if layers else self

    def layers(self) -> "list[Link]":
        return [self.layer(index) for index in range(max(len(self.propagation.layers), 1))]

    @property
    def leak(self) -> Leak:
        return Leak(self.propagation.link)

    def pointing(self, end: int) -> Pointing:
        return self.aims[end] or LinkPointing(self.whole or self.propagation, end)

    def weights(self, time_s: float, frequency_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """Return W_T and W_R."""
        tx, rx = (
            beam.weights(time_s, frequency_hz, self.pointing(end)) for end, beam in enumerate(self.beams)
        )
        return tx, rx.conj()

    def budget(self, time_s: float, path: str | None = None) -> Losses:
        is_direct = (path or self.propagation.scenario.reference_path or "direct") == "direct"
        if is_direct and self.leak.is_heard(time_s):
            return self.leak.budget(time_s)
        # A beam's gain belongs to the middle of its array.
        tx_m, rx_m = (np.zeros(3) if beam.is_bare else beam.antenna.array.centre_m for beam in self.beams)
        return path_losses(self.propagation, time_s, tx_m, rx_m, path)._replace(
            tx_gain_db=10 * math.log10(self.tx.peak_gain), rx_gain_db=10 * math.log10(self.rx.peak_gain)
        )
