"""Running one link's filters over the history, through changes of beam and cross-fades."""

import math
import os
from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any

import numpy as np

from thzchannel.kernels.planar import fade_in
from thzchannel.kernels.vector_type import PADDING
from thzchannel.model.channel import Channel
from thzchannel.model.interface import CrossFade, RaySource
from thzchannel.stream.filters.overlap_save import ManyPortOverlapSave
from thzchannel.stream.filters.short_filter import TapDesigner, TapPlan, compile_steady
from thzchannel.stream.filters.switched_filter import SwitchedFilter, compile_switching
from thzchannel.stream.filters.zones import Filter, zones_of
from thzchannel.stream.lookahead import FilterMaker, Lookahead
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Heard, SwitchingPolicy
from thzchannel.stream.tracking.windows import first_sample
from thzchannel.support.memory import check_fits
from thzchannel.support.threads import Threads

_FORESIGHT_S = 0.3  # how long before a known change of rays their first filter is begun
_SHORTEST_FADE = 1e-9  # samples; keeps its steps finite
_LEAST_FORESIGHT_S = 2e-3  # with less, handing it to another thread costs more than it saves


class Renderer:
    """Turns a link's input into its output. Samples count the channel's time, without the latency."""

    def __init__(self, channel: Channel, plan: StreamPlan, workers: Threads, background: Threads) -> None:
        """`workers` share a long filter's making with the caller, and `background` makes filters ahead."""
        self._arguments = channel, plan, workers, background
        self._channel, self._plan, self._workers, self._background = self._arguments
        self._policy = SwitchingPolicy(channel.history)
        self._designer = TapDesigner(plan)
        self._switched_tones = plan.subband_count * plan.nodes_per_subband * plan.is_short
        self.grain, self.grain_origin = 1, 0  # calls that end on this grid waste no work
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        return Renderer, self._arguments

    def prepare(self, sample: int, until: int) -> int:
        """Make the filters from this sample towards `until`, and return the first that needs others."""
        if not (
            self._valid[0] <= sample < self._valid[1] and self._valid[2] == self._channel.timeline.revision
        ):
            self._choose_filters(sample, until)
        if sample >= self._due:
            self._look_ahead(sample)
        return self._valid[1]

    def compile_ahead(self, sample: int, history: np.ndarray) -> None:
        """Compile the kernels that this link does not need yet, but can come to."""
        fade_in(history, history, 0, 0.0, 0.0)
        if self._plan.is_short and self._channel.tx_ports * self._channel.rx_ports > 2:
            ManyPortOverlapSave.compile()
        source = self._policy.heard(sample / self._plan.sample_rate, self._switched_tones).sources[-1]
        if source.has_beams and self._switched_tones:
            track = zones_of(self._lookaheads[source.key].at(sample).track)[0]
            taps = TapPlan(track, self._plan, self._designer, False)
            compile_switching(taps, track, history)
            if source.is_switched:
                compile_steady(taps, track, history)

    def render(
        self, worker: int, start: int, count: int, history: np.ndarray, newest: int, planes: np.ndarray
    ) -> None:
        """Fill `planes` with what `prepare` covered; history[:, :, newest] is the input at `start`."""
        self._playing[0].render(worker, start, start + count, history, newest, planes)
        if self._fade is None:
            return
        newer, rate = np.empty((len(planes), 2, count + 2 * PADDING), np.float32), self._plan.sample_rate
        for made, scene in zip(self._playing[1:], self._fade.scenes[1:], strict=True):
            made.render(worker, start, start + count, history, newest, newer)
            length = max(scene.fade_s * rate, _SHORTEST_FADE)
            fade_in(planes, newer, count, (start / rate - scene.start_s) * rate / length, 1 / length)

    def taps(self, sample: int) -> np.ndarray:
        """Return the (rx ports, tx ports, span) taps of any sample, and leave the stream's filters alone."""
        shape = (self._channel.rx_ports, self._channel.tx_ports, self._plan.span)
        check_fits(shape, "a set of taps", "use fewer ports, or lower sample_rate or max_delay_s")
        twin, taps = self._twin, np.zeros(shape, complex)
        twin._choose_filters(sample, sample + 1)
        weights = (
            twin._fade.weights(np.array([sample / self._plan.sample_rate]))[:, 0] if twin._fade else [1.0]
        )
        for made, weight in zip(twin._playing, weights, strict=True):
            for piece in made.pieces(sample):
                piece.add_to(taps, sample, weight)
        return taps

    @cached_property
    def _twin(self) -> "Renderer":
        """A filter is a pure function of time, so a second renderer makes the same ones."""
        return Renderer(self._channel, self._plan, self._workers, self._background)

    def _start(self) -> None:
        self._process = os.getpid()
        self._lookaheads: dict[Hashable, Lookahead] = {}
        self._foreseen: dict[Hashable, Lookahead] = {}
        self._heard: Heard | None = None
        self._heard_for: tuple[int, int, Hashable] = (0, 0, None)  # samples, and the link's revision
        self._playing: list[Filter] = []  # in the order of the cross-fade
        self._fade: CrossFade | None = None
        self._valid = (0, 0, -1)  # samples, and the timeline's revision, for which the filters stand
        self._refit_s = self._foreseen_s = self._foresee = self._due = math.inf

    def _choose_filters(self, sample: int, until: int) -> None:
        if self._process != os.getpid():  # a fork has none of the threads that were making filters
            self._start()
        history, revision = self._policy, self._channel.timeline.revision
        self._valid, self._playing = (0, 0, -1), []
        heard, (first, stop, known) = self._heard, self._heard_for
        if not (heard and first <= sample < stop and known == history.revision(heard)):
            heard, stop = self._choose_sources(sample), self._heard_for[1]
        self._due = self._foresee
        for source in heard.sources:
            lookahead = self._lookaheads[source.key]
            made = lookahead.at(sample).filter
            if isinstance(made, SwitchedFilter):
                made = made.fed(source, history, sample, min(until, stop))
            self._playing.append(made)
            stop, self._due = min(stop, made.last + 1), min(self._due, lookahead.due)
        self.grain, self.grain_origin = made.grain, made.first
        self._valid = sample, stop, revision

    def _choose_sources(self, sample: int) -> Heard:
        rate, history, self._heard = self._plan.sample_rate, self._policy, None
        heard = history.heard(sample / rate, self._switched_tones)
        before, self._lookaheads = self._lookaheads, {}
        for source in heard.sources:
            known = (
                self._lookaheads.get(source.key)
                or before.pop(source.key, None)
                or self._foreseen.pop(source.key, None)
            )
            self._lookaheads[source.key] = known or self._lookahead(source)
        while before:
            before.popitem()[1].cancel()
        stop, self._refit_s, self._foresee = first_sample(heard.stop_s, rate), heard.refit_s, math.inf
        is_far = (heard.refit_s - _LEAST_FORESIGHT_S) * rate > sample
        if self._foreseen_s != heard.refit_s < math.inf and self._plan.is_short and is_far:
            settled_s = max(heard.beams_since_s, heard.sources[-1].since_s, 0.0)
            self._foresee = max((settled_s + heard.refit_s) / 2, heard.refit_s - _FORESIGHT_S) * rate
            if any(heard.steerable) and sample < self._foresee < stop:
                stop = math.ceil(self._foresee)  # later beams may by then have put off the refit
        self._heard, self._fade, self._heard_for = heard, heard.fade, (sample, stop, history.revision(heard))
        return heard

    def _look_ahead(self, sample: int) -> None:
        for lookahead in self._lookaheads.values():
            if sample >= lookahead.due:
                lookahead.top_up()
        if sample >= self._foresee:
            self._foreseen_s, self._foresee = self._refit_s, math.inf
            while self._foreseen:
                self._foreseen.popitem()[1].cancel()
            first = first_sample(self._refit_s, self._plan.sample_rate)
            for source in self._policy.heard(first / self._plan.sample_rate, self._switched_tones).sources:
                if source.key not in self._lookaheads and not source.calls_user:
                    self._foreseen[source.key] = self._lookahead(source)
                    self._foreseen[source.key].start(first)
        self._due = min(self._foresee, *(lookahead.due for lookahead in self._lookaheads.values()))

    def _lookahead(self, source: RaySource) -> Lookahead:
        new_maker = partial(
            FilterMaker, source, self._plan, self._designer, self._channel.reverse, self._workers.map
        )
        return Lookahead(new_maker, self._plan, self._background, source)
