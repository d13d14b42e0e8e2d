"""Making filters ahead of the samples, in another thread.

A filter is a pure function of its rays and its time, so who makes it, and when, changes no sample.
"""

import logging
import math
import warnings
from collections import deque
from collections.abc import Hashable
from concurrent.futures import Future

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.stream.clock import NEVER
from thzchannel.stream.filters.maker import FilterKit, FilterMaker, MadeFilter
from thzchannel.stream.switching import Selection, Selector, Sending
from thzchannel.support.threads import Threads

_log = logging.getLogger(__name__)

_FORESIGHT_S = 0.3  # how long before a known change of rays their first filter is begun
_LEAST_FORESIGHT_S = 2e-3  # with less, handing it to another thread costs more than it saves
# A short run, or a slider's next command, would waste the work. So it starts partway through a filter.
_WAIT_SHARE = 0.25
_WAIT_SHARE_AFTER_COMMAND = 0.4


class FilterQueue:
    """One sending's filter in use, and those that follow it."""

    def __init__(self, sending: Sending, kit: FilterKit, background: Threads) -> None:
        self._sending = sending
        self._kit = kit
        self._background = background
        self._maker = FilterMaker(sending, kit)
        self._made: MadeFilter | None = None
        self._coming: deque[Future[MadeFilter | None]] = deque()
        self._depth = 0  # how many filters to keep coming
        self.due: float = math.inf  # the sample at which `top_up` has something to do

    def start(self, sample: int) -> None:
        """Begin with the filter of a sample that is still to come."""
        self._submit(sample)
        if self._sending.switching:  # its cell may end just after that sample
            self._submit(None)

    def at(self, sample: int) -> MadeFilter:
        before = self._made
        if before and before.holds(sample):
            return before
        is_next = before is None or sample == before.filter.last + 1
        # The queue grows as the rays last, so that what a command wastes stays a share of what was used.
        self._depth = self._depth + 2 if before and is_next else 1
        self._made = before = None  # the old filter goes first, so that two large ones are never held at once
        self._made = made = self._queued(sample, is_next) or self._maker.make(sample)
        self.due = sample + (made.filter.last - sample) * self._wait_share()
        self._warn_of_lost_rays(made)
        return made

    def top_up(self) -> None:
        assert self._made is not None
        self.due = math.inf
        while len(self._coming) < min(self._depth, self._made.most_ahead):
            self._submit(None)

    def cancel(self) -> None:
        """Drop what is queued. A job that has begun keeps the old maker to itself."""
        were_cancelled = [future.cancel() for future in reversed(self._coming)]
        if not all(were_cancelled):
            self._maker = FilterMaker(self._sending, self._kit)
        self._coming.clear()

    def _submit(self, sample: int | None) -> None:
        self._coming.append(self._background.submit(_make_ahead, self._maker, sample))

    def _wait_share(self) -> float:
        if self._depth > 1 or self._sending.switching:  # a cell is too short to wait in
            return 0.0
        return _WAIT_SHARE_AFTER_COMMAND if self._sending.rays.since_s > -math.inf else _WAIT_SHARE

    def _queued(self, sample: int, is_next: bool) -> MadeFilter | None:
        """Return the sample's filter if it is made, or if it is the next and is being made."""
        while self._coming and (self._coming[0].done() or (is_next and self._coming[0].running())):
            made = self._coming[0].result()
            if made is None:
                break
            self._coming.popleft()
            if made.holds(sample):
                return made
            is_next = False
        self.cancel()
        return None

    def _warn_of_lost_rays(self, made: MadeFilter) -> None:
        plan = self._kit.plan
        if made.track.lost_share > plan.tolerance**2:
            warnings.warn(
                f"rays later than {plan.longest_delay / plan.sample_rate:.3g} s are left out "
                "of the stream; raise max_delay_s to keep them",
                ThzChannelWarning,
                stacklevel=1,
            )
        if made.track.early_share > plan.tolerance:
            warnings.warn(
                "rays have got ahead of the direct path, so they are beyond the stream's tolerance; "
                'use delay = "absolute"',
                ThzChannelWarning,
                stacklevel=1,
            )


def _make_ahead(maker: FilterMaker, sample: int | None) -> MadeFilter | None:
    """Return the filter, or None, which leaves it to the stream's own thread."""
    if sample is None and not maker.has_next:
        return None
    try:
        return maker.make(sample)
    except ThzChannelError as refusal:  # the stream may never get there, and is refused itself if it does
        _log.debug("a filter ahead was refused: %s", refusal)
    except Exception:
        _log.exception("making a filter ahead failed, so the stream will make it itself")
    return None


class Prefetcher:
    """The queues of one link's sendings, and of those that a known command will bring."""

    def __init__(self, selector: Selector, kit: FilterKit, background: Threads) -> None:
        self._selector = selector
        self._kit = kit
        self._background = background
        self._queues: dict[Hashable, FilterQueue] = {}  # by their rays' keys
        self._foreseen: dict[Hashable, FilterQueue] = {}
        self._refit = NEVER  # the sample at which other rays come next
        self._foreseen_refit = NEVER  # the last such sample whose filters were begun
        self._foresee_at = math.inf  # the sample at which to begin the next
        self.due = math.inf  # the sample at which `work_ahead` has something to do

    def follow(self, selection: Selection, sample: int) -> int:
        """Keep a queue for each sending of a new selection. Return the sample at which to select again."""
        before = self._queues
        self._queues = {}
        for sending in selection.sendings:
            key = sending.rays.key
            if key not in self._queues:
                known = before.pop(key, None) or self._foreseen.pop(key, None)
                self._queues[key] = known or FilterQueue(sending, self._kit, self._background)
        _cancel_all(before)

        self._refit = selection.refit
        self._foresee_at = self._foresight_sample(selection, sample)
        self._find_due()
        if any(selection.takes_commands) and sample < self._foresee_at < selection.stop:
            return math.ceil(self._foresee_at)  # later beams may by then have put off the refit
        return selection.stop

    def filter_at(self, sending: Sending, sample: int) -> MadeFilter:
        queue = self._queues[sending.rays.key]
        made = queue.at(sample)
        self.due = min(self.due, queue.due)
        return made

    def work_ahead(self, sample: int) -> None:
        for queue in self._queues.values():
            if sample >= queue.due:
                queue.top_up()
        if sample >= self._foresee_at:
            self._foresee()
        self._find_due()

    def _foresight_sample(self, selection: Selection, sample: int) -> float:
        """Return when to begin the filters of the next rays: halfway to them, but not too early."""
        rate = self._kit.plan.sample_rate
        refit = selection.refit
        is_far = refit - _LEAST_FORESIGHT_S * rate > sample
        is_known = refit != self._foreseen_refit and refit < NEVER / 2
        if not (is_known and is_far and self._kit.plan.is_short):
            return math.inf
        return max((selection.settled_s * rate + refit) / 2, refit - _FORESIGHT_S * rate)

    def _foresee(self) -> None:
        self._foreseen_refit = self._refit
        self._foresee_at = math.inf
        _cancel_all(self._foreseen)
        for sending in self._selector.select(self._refit).sendings:
            if sending.rays.key not in self._queues and not sending.rays.calls_user:
                queue = FilterQueue(sending, self._kit, self._background)
                queue.start(self._refit)
                self._foreseen[sending.rays.key] = queue

    def _find_due(self) -> None:
        self.due = min(self._foresee_at, *(queue.due for queue in self._queues.values()))


def _cancel_all(queues: dict[Hashable, FilterQueue]) -> None:
    for queue in queues.values():
        queue.cancel()
    queues.clear()
