"""One task of a data set, and its computation in any process."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thzchannel.batch.dataset.labels import labels_of
from thzchannel.batch.dataset.quantities import QUANTITIES, stacked
from thzchannel.batch.dataset.users import with_user
from thzchannel.errors import ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario

Link = tuple[str, str]  # a sender's name and a receiver's


@dataclass(frozen=True)
class Piece:
    """A few times and frequencies of one drop: of its one link, or of some of its links or users."""

    quantity: str
    scenario: Scenario
    seed: int
    links: Sequence[Link]  # none unless it is a network
    users: Sequence[int]  # none unless they are drawn
    last_time_s: float  # of the whole data set
    times_s: np.ndarray
    frequencies_hz: np.ndarray
    place: tuple[int | slice, ...]  # where it lies along each of the data set's axes, the frequencies last


class Result(NamedTuple):
    """A piece's arrays. Both have the links or the users first, if there are any."""

    values: np.ndarray  # then (times, frequencies, *the quantity's own axes); a mean has no frequencies
    labels: np.ndarray  # then (times,)


def compute(piece: Piece) -> Result:
    results = [_of_channel(piece, channel) for channel in channels_of(piece)]
    if not (piece.links or piece.users):
        return results[0]
    return Result(stacked([each.values for each in results]), np.stack([each.labels for each in results]))


def user_channel(scenario: Scenario, seed: int, user: int, last_time_s: float) -> Channel:
    """Return a drawn user's link. Its walk is clear while it is asked about, so it has nothing to warn of."""
    scenario = with_user(scenario, seed, user, last_time_s)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ThzChannelWarning)
        return Channel(scenario, seed)


def channels_of(piece: Piece) -> Iterator[Channel]:
    if piece.links:
        network = Network(piece.scenario, piece.seed)
        yield from (network.channel(*link) for link in piece.links)
    elif piece.users:
        yield from (user_channel(piece.scenario, piece.seed, user, piece.last_time_s) for user in piece.users)
    else:
        yield Channel(piece.scenario, piece.seed)


def _of_channel(piece: Piece, channel: Channel) -> Result:
    evaluate = QUANTITIES[piece.quantity].evaluate
    values = stacked([evaluate(channel, time_s, piece.frequencies_hz) for time_s in piece.times_s])
    return Result(values, labels_of(channel, piece.times_s))
