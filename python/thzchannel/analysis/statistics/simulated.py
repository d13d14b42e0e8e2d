"""The space-time-frequency correlation of a drop's own rays."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.analysis.statistics.observation import Observation, Where, observe
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource

if TYPE_CHECKING:
    from typing_extensions import Unpack


def correlation(
    channel: ChannelSource,
    *,
    lag_s: ArrayLike = 0.0,
    lag_hz: ArrayLike = 0.0,
    lag_tx: ArrayLike = 0,
    lag_rx: ArrayLike = 0,
    **where: Unpack[Where],
) -> np.ndarray:
    """Return ρ = E[H*(first) · H(second)] / √(P₁ P₂), in the shape to which the lags broadcast.

    One lag alone gives the time, frequency or space cut; `lag_tx` and `lag_rx` are steps of element index.
    The mean over the rays' random phases is taken exactly, which leaves the sum over rays seen both times.
    """
    first = observe(channel, **where)

    def at(lag_s: float, lag_hz: float, lag_tx: int, lag_rx: int) -> complex:
        second = first.later(lag_s, lag_hz, lag_tx, lag_rx)
        if second.is_empty:
            return 0.0
        here, there = first.shared_rays(second)
        product = np.vdot(first.rays.gain[here], second.rays.gain[there])
        return complex(product / math.sqrt(first.power.sum()) / math.sqrt(second.power.sum()))

    return over_lags(first, at, lag_s, lag_hz, lag_tx, lag_rx)


def over_lags(first: Observation, at: Callable[..., complex], *lags: ArrayLike) -> np.ndarray:
    """Return `at(lag_s, lag_hz, lag_tx, lag_rx)` for every entry of the broadcast lags."""
    try:
        lag_s, lag_hz, lag_tx, lag_rx = np.broadcast_arrays(*lags)
    except ValueError:
        raise ThzChannelError(
            "the lags' shapes differ; give one length, or a column and a row for a grid"
        ) from None
    if np.any(lag_tx % 1) or np.any(lag_rx % 1):
        raise ThzChannelError("lag_tx and lag_rx are steps of element index; give whole numbers")
    if first.is_empty:
        return np.full(lag_s.shape, complex(math.nan, math.nan))
    values = [
        at(float(time), float(frequency), int(tx), int(rx))
        for time, frequency, tx, rx in zip(lag_s.flat, lag_hz.flat, lag_tx.flat, lag_rx.flat, strict=True)
    ]
    return np.array(values, complex).reshape(lag_s.shape)
