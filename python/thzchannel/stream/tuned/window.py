"""One window of every cell's gain, and the filter of their weighted sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import PADDING
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.filters.short_filter import ShortFilter, TapPlan
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tracking.track import Delays, Track
from thzchannel.stream.tuned.compiled import sum_cells


class _OneRay(NamedTuple):
    """The table of the sum."""

    width: int = PADDING
    starts: np.ndarray = np.arange(2)


class CellWindow:
    """A track of cells. New weights cost one sum over them, and no new fit."""

    def __init__(self, cells: Track, plan: StreamPlan, designer: TapDesigner) -> None:
        summed = _as_one_ray(cells)
        self._gains = cells.phasors.amplitudes.reshape(-1, 2, cells.table.width)
        self._sums = summed.phasors.amplitudes.reshape(-1, 2, PADDING)
        self.filter = ShortFilter(summed, TapPlan(summed, plan, designer, dwell=summed.length), plan)

    def weigh(self, weights: np.ndarray) -> None:
        sum_cells(self._gains, weights, self._sums)
        self.filter.forget_taps()


def compile_sum() -> None:
    sum_cells(aligned_zeros((1, 2, PADDING)), aligned_zeros((2, PADDING)), aligned_zeros((1, 2, PADDING)))


def _as_one_ray(cells: Track) -> Track:
    """Return a silent ray with the cells' one delay, which may change as fast as any of them."""
    phasors = cells.phasors._replace(
        amplitudes=aligned_zeros((*cells.phasors.amplitudes.shape[:-1], PADDING)),
        delays=np.ascontiguousarray(cells.phasors.delays[..., :PADDING]),
    )
    delays = Delays(np.array([cells.earliest]), np.array([cells.latest]), np.array([cells.reach]))
    return replace(
        cells,
        table=_OneRay(),
        phasors=phasors,
        is_in_time=cells.is_in_time[:PADDING],
        shares=np.eye(1, PADDING)[0],
        kept=np.zeros(1, np.int64),
        delays=delays,
    )
