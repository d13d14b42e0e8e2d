"""A renderer that applies a surface's weights itself while they change quickly.

Whether it does depends on the past alone, and on commands within the latency, which are known. So a stream's
samples do not depend on when its commands arrive.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from thzchannel.model.interface import Hold, LinkModel, Tuning, tuning_of
from thzchannel.stream.clock import first_sample
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.renderer import Renderer
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.stream.tuned.window import CellWindow, compile_sum
from thzchannel.support.threads import Threads

_LONGEST_HOLD_S = 8e-3  # weights that last longer are worth a fit of their own
_MOST_VALUES = 2**16  # cells × tones × pairs of ports: with more, the sum costs as much as a fit
_CALM_HOLDS = 2  # any other command needs a new window of cells, so that is begun only after a lull


def renderer_for(link: LinkModel, plan: StreamPlan, workers: Threads, background: Threads) -> Renderer:
    """Return the kind of renderer that suits a link."""
    tuning = tuning_of(link)
    if tuning is not None and plan.is_short:
        tones = plan.subband_count * plan.band.nodes_per_subband
        if tuning.cell_count * tones * plan.link.ends.tx.ports * plan.link.ends.rx.ports <= _MOST_VALUES:
            return TunedRenderer(link, plan, workers, background)
    return Renderer(link, plan, workers, background)


class _TunedFilters:
    """The window of cells in use, with the weights of one hold."""

    def __init__(self, tuning: Tuning, plan: StreamPlan) -> None:
        self._tuning = tuning
        self._plan = plan
        self._designer = TapDesigner(plan)
        self._calm_key: Hashable = None
        self._tracker: Tracker | None = None
        self._weights = np.zeros(0)
        self.window: CellWindow | None = None

    def prepare(self, sample: int) -> int | None:
        """Make the sample's filter and return where it stops, or return None if the weights are not quick."""
        rate = self._plan.sample_rate
        hold = self._tuning.hold(sample / rate)
        if hold is None or not self._is_quick(hold):
            return None
        stop = min(
            first_sample(min(hold.stop_s, hold.start_s + _LONGEST_HOLD_S), rate),
            first_sample(hold.calm_until_s, rate) - self._plan.latency,
        )
        if sample >= stop:
            return None

        if self._tracker is None or hold.calm_key != self._calm_key:
            self._tracker = Tracker(self._tuning.cell_rays(sample / rate), self._plan)
            self._calm_key = hold.calm_key
            self.window = None
        if self.window is None or not self.window.filter.first <= sample <= self.window.filter.last:
            self.window = CellWindow(self._tracker.track(sample), self._plan, self._designer)
            self._weights = np.zeros(0)
        weights = self._tuning.weights(sample / rate)
        if not np.array_equal(weights, self._weights):
            self.window.weigh(weights)
            self._weights = weights
        return min(stop, self.window.filter.last + 1)

    def _is_quick(self, hold: Hold) -> bool:
        lull_s = _CALM_HOLDS * hold.before_s + self._plan.span / self._plan.sample_rate
        return hold.before_s < _LONGEST_HOLD_S and hold.start_s > max(hold.calm_since_s + lull_s, 0)


class TunedRenderer(Renderer):
    """Plays a link that has a `Tuning`. Weights that stand are fitted, as any other rays are."""

    def __init__(self, link: LinkModel, plan: StreamPlan, workers: Threads, background: Threads) -> None:
        super().__init__(link, plan, workers, background)
        self._tuned = self._new_filters()
        self._tuned_samples = range(0)
        self._tuned_revision = -1
        self._is_tuned = False

    def __reduce__(self) -> tuple[Any, ...]:
        return TunedRenderer, super().__reduce__()[1]

    @property
    def is_silent(self) -> bool:
        return not self._is_tuned and super().is_silent

    def prepare(self, start: int, stop: int) -> int:
        revision = self._link.revision
        if start not in self._tuned_samples or revision != self._tuned_revision:
            self._tuned_samples = range(0)
            tuned_stop = self._tuned.prepare(start)
            self._is_tuned = tuned_stop is not None
            if tuned_stop is None:
                return super().prepare(start, stop)
            self._tuned_samples = range(start, tuned_stop)
            self._tuned_revision = revision
        self._is_tuned = True
        return self._tuned_samples.stop

    def render(
        self, worker: int, start: int, count: int, history: np.ndarray, newest: int, planes: np.ndarray
    ) -> None:
        if not self._is_tuned:
            super().render(worker, start, count, history, newest, planes)
            return
        assert self._tuned.window is not None
        self._tuned.window.filter.render(worker, start, start + count, history, newest, planes)

    def taps(self, sample: int) -> np.ndarray:
        twin = self._tuned_twin
        if twin.prepare(sample) is None:
            return super().taps(sample)
        assert twin.window is not None
        ends = self._plan.link.ends
        taps = np.zeros((ends.rx.ports, ends.tx.ports, self._plan.span), complex)
        for piece in twin.window.filter.pieces(sample):
            piece.add_to(taps, sample, 1.0)
        return taps

    def compile_ahead(self, sample: int, history: np.ndarray) -> None:
        super().prepare(sample, sample + 1)
        super().compile_ahead(sample, history)
        compile_sum()

    @cached_property
    def _tuned_twin(self) -> _TunedFilters:
        return self._new_filters()

    def _new_filters(self) -> _TunedFilters:
        tuning = tuning_of(self._link)
        assert tuning is not None
        return _TunedFilters(tuning, self._plan)
