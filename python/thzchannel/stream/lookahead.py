"""One source's filters in turn, made ahead of the samples by another thread.

A filter is a pure function of its source and its time, so who makes it, and when, changes no sample.
"""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.interface import RaySource
from thzchannel.stream.filters.long_filter import LongFilter
from thzchannel.stream.filters.short_filter import ShortFilter, TapDesigner, TapPlan
from thzchannel.stream.filters.switched_filter import SwitchedFilter, SwitchedWindow
from thzchannel.stream.filters.zones import Filter, ZonedFilter, zones_of
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tracking.track import Track
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.support.recycling import Recycler
from thzchannel.support.threads import Mapper, Threads

_MOST_AHEAD = 6
_AHEAD_BYTES = 64 * 2**20
_LONGEST_JOB_S = 1.0  # a program waits at its end for what is being made


class Made(NamedTuple):
    """A filter, and the window that it belongs to."""

    filter: Filter | SwitchedFilter
    track: Track
    most_ahead: int  # how many like it may be made ahead

    def holds(self, sample: int) -> bool:
        return self.filter.first <= sample <= self.filter.last


class FilterMaker:
    """Makes the filter of any sample of one source. One thread uses it at a time."""

    def __init__(
        self, source: RaySource, plan: StreamPlan, designer: TapDesigner, reverse: bool, mapper: Mapper
    ) -> None:
        self._source, self._plan, self._designer = source, plan, designer
        self._reverse, self._map, self._tracker = reverse, mapper, Tracker(source, plan)
        self._window: SwitchedWindow | None = None
        self._next, self._recycler = 0, Recycler()

    def make(self, sample: int | None = None) -> Made:
        """Return the filter of this sample, or else the one after the last."""
        began_s = time.monotonic()
        made, track = self._filter(self._next if sample is None else sample)
        self._next = made.last + 1
        size_bytes = (
            made.size_bytes if isinstance(made, SwitchedFilter) else 3 * track.phasors.amplitudes.nbytes
        )
        # A long filter is far from real time anyway, and a second one would double the memory.
        is_light = (
            self._plan.is_short
            and time.monotonic() - began_s < _LONGEST_JOB_S
            and not self._source.calls_user
        )
        return Made(made, track, min(_AHEAD_BYTES // size_bytes, _MOST_AHEAD) * is_light)

    def _filter(self, sample: int) -> tuple[Filter | SwitchedFilter, Track]:
        plan, reverse = self._plan, self._reverse
        if self._source.is_switched:
            if not (self._window and self._window.track.first <= sample <= self._window.track.last):
                self._window = SwitchedWindow(
                    self._source, self._tracker.track(sample), plan, self._designer, reverse
                )
            return self._window.cell(sample, self._recycler), self._window.track
        track = self._tracker.track(sample)
        if not plan.is_short:
            return LongFilter(track, self._tracker, plan, reverse, self._map), track
        parts = [
            ShortFilter(zone, TapPlan(zone, plan, self._designer, reverse), plan) for zone in zones_of(track)
        ]
        for part in parts:
            part.prime(sample)
        return parts[0] if len(parts) == 1 else ZonedFilter(parts), track


class Lookahead:
    """The filter in use, and the queue of those that follow it."""

    def __init__(
        self,
        new_maker: Callable[[], FilterMaker],
        plan: StreamPlan,
        background: Threads,
        source: RaySource,
    ) -> None:
        self._new_maker, self._maker, self._plan, self._background = new_maker, new_maker(), plan, background
        self._made: Made | None = None
        self._coming: deque[Future[Made]] = deque()
        # A short run, or a slider's next command, would waste the work. So it starts partway through.
        self._wait_share = 0.4 if source.since_s > -math.inf else 0.25
        self._is_switched, self._depth = source.is_switched, 0
        self.due: float = math.inf  # the sample at which `top_up` has something to do

    def start(self, sample: int) -> None:
        """Begin with the filter of a sample that is still to come."""
        self._coming.append(self._background.submit(self._maker.make, sample))
        if self._is_switched:  # its cell may end just after that sample
            self._coming.append(self._background.submit(self._maker.make))

    def at(self, sample: int) -> Made:
        if self._made and self._made.holds(sample):
            return self._made
        follows = self._made is None or sample == self._made.filter.last + 1
        # The queue grows as the source lasts, so that what a command wastes stays a share of what was used.
        self._depth = self._depth + 2 if self._made and follows else 1
        self._made = None  # the old filter goes first, so that two large ones are never held at once
        self._made = made = self._queued(sample, follows) or self._maker.make(sample)
        waits = self._depth == 1 and not self._is_switched  # a cell is too short
        self.due = sample + (made.filter.last - sample) * self._wait_share * waits
        if made.track.lost_share > self._plan.tolerance**2:
            warnings.warn(
                f"rays later than {self._plan.longest_delay / self._plan.sample_rate:.3g} s are left out "
                "of the stream; raise max_delay_s to keep them",
                ThzChannelWarning,
                stacklevel=1,
            )
        return made

    def top_up(self) -> None:
        assert self._made is not None
        self.due = math.inf
        while len(self._coming) < min(self._depth, self._made.most_ahead):
            self._coming.append(self._background.submit(self._maker.make))

    def cancel(self) -> None:
        """Drop what is queued. A job that has begun keeps the old maker to itself."""
        if sum(not future.cancel() for future in reversed(self._coming)):
            self._maker = self._new_maker()
        self._coming.clear()

    def _queued(self, sample: int, follows: bool) -> Made | None:
        """Return the sample's filter if it is made, or well on its way. Errors are left to a second try."""
        while self._coming and (self._coming[0].done() or (follows and self._coming[0].running())):
            if self._coming[0].exception():
                break
            if (made := self._coming.popleft().result()).holds(sample):
                return made
            follows = False
        self.cancel()
        return None
