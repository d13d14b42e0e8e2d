"""Running one link's filters over its transmitter's history, through changes of beam and cross-fades."""

import os
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from thzchannel.kernels.planar import fade_in
from thzchannel.kernels.vector_type import PADDING
from thzchannel.model.interface import LinkModel
from thzchannel.stream.clock import ALWAYS, NEVER, Samples
from thzchannel.stream.filters.filter import Filter, GatedFilter, summed
from thzchannel.stream.filters.gain_filter import GainFilter
from thzchannel.stream.filters.maker import FilterKit
from thzchannel.stream.filters.switched_filter import SwitchedFilter
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.prefetch import Prefetcher
from thzchannel.stream.switching import PlayedScene, Selection, Selector, Sending
from thzchannel.support import frames
from thzchannel.support.memory import check_fits
from thzchannel.support.threads import Threads

_SHORTEST_FADE = 1e-9  # samples; keeps its steps finite


class _Validity(NamedTuple):
    """The samples for which something holds, unless a command changes the revision."""

    first: int = 0
    stop: int = 0
    revision: Hashable = None


_INVALID = _Validity()


class Renderer:
    """Turns a link's input into its output. Samples count the channel's time, without the latency."""

    def __init__(self, link: LinkModel, plan: StreamPlan, workers: Threads, background: Threads) -> None:
        """`workers` share a long filter's making with the caller, and `background` makes filters ahead."""
        self._link = link
        self._plan = plan
        self._workers = workers
        self._background = background
        self._selector = Selector(link, plan)
        self._kit = FilterKit(plan, workers.map)
        self.grain = 1  # calls that end a whole number of these after `grain_origin` waste no work
        self.grain_origin = 0
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        return Renderer, (self._link, self._plan, self._workers, self._background)

    def forget_input(self, before: int) -> None:
        """Take note that all input before this sample is zero, so that no beam need be played for it."""
        if before < self._selector.first_input:
            self._selection_valid = self._filters_valid = _INVALID
        self._selector.first_input = before

    @property
    def is_silent(self) -> bool:
        """Whether all that `prepare` covered is zero, so that it need not be rendered."""
        first, *others = self._filters
        return not others and isinstance(first, GainFilter) and first.is_silent

    def prepare(self, start: int, stop: int) -> int:
        """Make the filters from `start` towards `stop`, and return the first sample that needs others."""
        valid = self._filters_valid
        if not (valid.first <= start < valid.stop and valid.revision == self._link.revision):
            self._choose_filters(start, stop)
        if start >= self._prefetcher.due:
            self._prefetcher.work_ahead(start)
        return self._filters_valid.stop

    def render(
        self, worker: int, start: int, count: int, history: np.ndarray, newest: int, planes: np.ndarray
    ) -> None:
        """Fill `planes` with what `prepare` covered; history[:, :, newest] is the input at `start`."""
        self._filters[0].render(worker, start, start + count, history, newest, planes)
        if len(self._filters) == 1:
            return
        rate = self._plan.sample_rate
        newer = np.empty((len(planes), 2, count + 2 * PADDING), np.float32)
        for scene_filter, scene in zip(self._filters[1:], self._selection.scenes[1:], strict=True):
            scene_filter.render(worker, start, start + count, history, newest, newer)
            length = max(scene.fade_s * rate, _SHORTEST_FADE)
            fade_in(planes, newer, count, (start / rate - scene.start_s) * rate / length, 1 / length)

    def taps(self, sample: int) -> np.ndarray:
        """Return the (rx ports, tx ports, span) taps of any sample, and leave the stream's filters alone."""
        ends = self._plan.link.ends
        shape = (ends.rx.ports, ends.tx.ports, self._plan.span)
        check_fits(shape, "a set of taps", "use fewer ports, or lower sample_rate or max_delay_s")
        twin = self._twin
        twin._choose_filters(sample, sample + 1)
        weights = _fade_weights(twin._selection.scenes, sample / self._plan.sample_rate)
        taps = np.zeros(shape, complex)
        for scene_filter, weight in zip(twin._filters, weights, strict=True):
            for piece in scene_filter.pieces(sample):
                piece.add_to(taps, sample, weight)
        return taps

    def compile_ahead(self, sample: int, history: np.ndarray) -> None:
        """Compile the kernels that this link does not need yet, but can come to. Prepare the sample first."""
        fade_in(history, history, 0, 0.0, 0.0)
        sending = self._selection.scenes[-1].sendings[0]
        track = self._prefetcher.filter_at(sending, sample).track
        self._kit.compile(track, history, may_switch=sending.rays.has_beams)

    @cached_property
    def _twin(self) -> "Renderer":
        """A filter is a pure function of time, so a second renderer makes the same ones."""
        return Renderer(self._link, self._plan, self._workers, self._background)

    def _start(self) -> None:
        self._process = os.getpid()
        self._prefetcher = Prefetcher(self._selector, self._kit, self._background)
        self._selection = Selection([], stop=-NEVER, refit=-NEVER)
        self._selection_valid = _INVALID
        self._filters: list[Filter] = []  # one for each of the selection's scenes
        self._filters_valid = _INVALID

    def _choose_filters(self, start: int, wanted_stop: int) -> None:
        if self._process != os.getpid():  # a fork has none of the threads that were making filters
            self._start()
        revision = self._link.revision
        self._filters_valid = _INVALID
        self._filters = []
        valid = self._selection_valid
        if not (
            valid.first <= start < valid.stop and valid.revision == self._selector.revision(self._selection)
        ):
            self._select(start)

        stop = self._selection_valid.stop
        for scene in self._selection.scenes:
            parts = []
            for sending in scene.sendings:
                parts.append(self._filter(sending, start, min(wanted_stop, stop)))
                stop = min(stop, parts[-1].last + 1)
            self._filters.append(summed(parts))
        self.grain = self._filters[-1].grain
        self.grain_origin = self._filters[-1].first
        self._filters_valid = _Validity(start, stop, revision)

    def _filter(self, sending: Sending, start: int, stop: int) -> Filter:
        made = self._prefetcher.filter_at(sending, start).filter
        if isinstance(made, SwitchedFilter):
            made = made.fed(sending, start, stop)
        cuts_its_input = sending.switching is not None and sending.switching.switched.tx
        if cuts_its_input or sending.inputs == ALWAYS:
            return made
        latency = self._plan.latency
        inputs = Samples(sending.inputs.first - latency, sending.inputs.stop - latency)
        return GatedFilter(made, inputs, self._plan.span)

    def _select(self, sample: int) -> None:
        self._selection_valid = _INVALID
        self._selection = self._selector.select(sample)
        stop = self._prefetcher.follow(self._selection, sample)
        self._selection_valid = _Validity(sample, stop, self._selector.revision(self._selection))


def _fade_weights(scenes: list[PlayedScene], time_s: float) -> np.ndarray:
    """Return each scene's weight in the cross-fade. They sum to one."""
    starts_s = [scene.start_s for scene in scenes]
    fades_s = [scene.fade_s for scene in scenes]
    return frames.cross_fade_weights(np.array([time_s]), starts_s, fades_s)[:, 0]
