"""Choosing and making the kind of filter that a sending needs."""

import time
from typing import NamedTuple

import numpy as np

from thzchannel.stream.filters import switched_long, switched_short
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.filters.filter import Filter, summed
from thzchannel.stream.filters.gain_filter import GainFilter
from thzchannel.stream.filters.long_filter import LongFilter
from thzchannel.stream.filters.short_filter import (
    ShortFilter,
    TapPlan,
    compile_many_ports,
    compile_short_filter,
)
from thzchannel.stream.filters.switched_filter import SwitchedFilter, SwitchedWindow
from thzchannel.stream.filters.zones import zones_of
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Sending, Switching
from thzchannel.stream.tracking.track import Track
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.support.recycling import Recycler
from thzchannel.support.threads import Mapper

_MOST_AHEAD = 6
_AHEAD_BYTES = 64 * 2**20
_LONGEST_JOB_S = 1.0  # a program waits at its end for what is being made
_BYTES_PER_AMPLITUDE_BYTE = 3  # of a whole short filter


class FilterKit:
    """What all the filters of one link share."""

    def __init__(self, plan: StreamPlan, mapper: Mapper) -> None:
        self.plan = plan
        self.designer = TapDesigner(plan)
        self.map = mapper

    def compile(self, track: Track, history: np.ndarray, may_switch: bool) -> None:
        """Run on no samples each kernel that a later filter can need, so that no command waits for it."""
        if not self.plan.is_short:
            if may_switch:
                switched_long.compile_switching(track, history)
            return
        rx_ports, tx_ports = track.ports
        has_many_ports = rx_ports * tx_ports > 2
        if not (has_many_ports or may_switch):
            return
        zone = zones_of(track)[0]
        taps = TapPlan(zone, self.plan, self.designer)
        if has_many_ports:
            compile_many_ports(taps, zone, history)
        if may_switch:
            switched_short.compile_switching(taps, zone, history)
            compile_short_filter(taps, zone, history)


class MadeFilter(NamedTuple):
    """A filter, and the window that it belongs to."""

    filter: Filter | SwitchedFilter
    track: Track
    most_ahead: int  # how many like it may be made ahead

    def holds(self, sample: int) -> bool:
        return self.filter.first <= sample <= self.filter.last


class FilterMaker:
    """Makes the filter of any sample of one sending. One thread uses it at a time."""

    def __init__(self, sending: Sending, kit: FilterKit) -> None:
        self._sending = sending
        self._kit = kit
        self._tracker = Tracker(sending.rays, kit.plan, sending.switching is not None, sending.lasts)
        self._window: SwitchedWindow | None = None
        self._recycler = Recycler()
        self._next_sample = 0

    @property
    def has_next(self) -> bool:
        return self._next_sample < self._sending.lasts.stop

    def make(self, sample: int | None = None) -> MadeFilter:
        """Return the filter of this sample, or else the one after the last."""
        began_s = time.monotonic()
        if sample is None:
            sample = self._next_sample
        made: Filter | SwitchedFilter
        if self._sending.switching:
            window = self._switched_window(self._sending.switching, sample)
            track = window.track
            made = window.cell(sample, self._recycler)
            size_bytes = made.size_bytes
        else:
            track = self._tracker.track(sample)
            made = self._fitted_filter(track, sample)
            size_bytes = _BYTES_PER_AMPLITUDE_BYTE * track.phasors.amplitudes.nbytes
        self._next_sample = made.last + 1

        # A long filter is far from real time anyway, and a second one would double the memory.
        is_light = self._kit.plan.is_short and time.monotonic() - began_s < _LONGEST_JOB_S
        if self._sending.rays.calls_user or not is_light:
            return MadeFilter(made, track, most_ahead=0)
        return MadeFilter(made, track, most_ahead=min(_AHEAD_BYTES // size_bytes, _MOST_AHEAD))

    def _switched_window(self, switching: Switching, sample: int) -> SwitchedWindow:
        if not (self._window and self._window.track.first <= sample <= self._window.track.last):
            track = self._tracker.track(sample)
            if self._kit.plan.is_short:
                self._window = switched_short.ShortWindow(
                    switching, track, self._kit.plan, self._kit.designer
                )
            else:
                self._window = switched_long.LongWindow(switching, track, self._kit.plan)
        return self._window

    def _fitted_filter(self, track: Track, sample: int) -> Filter:
        plan = self._kit.plan
        if track.is_silent:
            return GainFilter(track, 0.0, plan.latency)
        if plan.link.is_leak and track.is_steady_at_no_delay:
            gain = self._tracker.amplitudes(track, slice(1)).item(0)
            return GainFilter(track, gain, plan.latency)
        if not plan.is_short:
            return LongFilter(track, self._tracker, plan, self._kit.map)
        parts = [ShortFilter(zone, TapPlan(zone, plan, self._kit.designer), plan) for zone in zones_of(track)]
        for part in parts:
            part.prime(sample)
        return summed(parts)
