"""One task of a data set, and its computation in any process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thzchannel.batch.dataset.quantities import QUANTITIES, stacked
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario

Link = tuple[str, str]  # a sender's name and a receiver's


@dataclass(frozen=True)
class Piece:
    """A few times and frequencies of one drop: of its one link, or of some links of its network."""

    quantity: str
    scenario: Scenario
    seed: int
    links: Sequence[Link]  # none unless it is a network
    times_s: np.ndarray
    frequencies_hz: np.ndarray
    place: tuple[int | slice, ...]  # where it lies along each of the data set's axes


def compute(piece: Piece) -> np.ndarray:
    """Return (times, frequencies, *the quantity's own axes), with the links before them if there are any."""
    if not piece.links:
        return _of_channel(piece, Channel(piece.scenario, piece.seed))
    network = Network(piece.scenario, piece.seed)
    return stacked([_of_channel(piece, network.channel(*link)) for link in piece.links])


def _of_channel(piece: Piece, channel: Channel) -> np.ndarray:
    evaluate = QUANTITIES[piece.quantity].evaluate
    return stacked([evaluate(channel, time_s, piece.frequencies_hz) for time_s in piece.times_s])
