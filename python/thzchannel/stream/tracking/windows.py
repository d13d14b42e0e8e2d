"""Where windows of time begin and end.

They are cut from a fixed grid, at every step of a beam and corner of a motion. So the window round a sample
depends on that sample alone, and not on how the stream reached it.
"""

import math
from typing import NamedTuple

from thzchannel.kernels.delay_moments import HIGHEST_DEGREE
from thzchannel.model.interface import Rays
from thzchannel.stream.clock import Samples, first_sample
from thzchannel.stream.plan import StreamPlan

# A window's Python work costs as much as many instants, so long windows of a high degree are the cheapest.
DEGREE = HIGHEST_DEGREE
_LOWEST_DEGREE = 4

_LONGEST_WINDOW = 2**36
_FIRST_WINDOWS = 8
# The first window after a command is this short, since a slider's next command makes the rest useless.
_AFTER_COMMAND_S = 0.1


class Trial(NamedTuple):
    """Samples to be fitted as `parts` equal windows, with polynomials of this degree."""

    first: int
    stop: int
    parts: int
    degree: int

    def window(self, sample: int) -> tuple[int, int]:
        """Return the first and the last sample of the part that holds this one."""
        size = -(-(self.stop - self.first) // self.parts)
        first = self.first + (sample - self.first) // size * size
        return first, min(first + size, self.stop) - 1


class _Pace(NamedTuple):
    """How fast the rays change, in samples."""

    window: int  # a length of window that may well fit
    smooth: float  # the time in which the amplitudes are smooth


def first_trial(rays: Rays, plan: StreamPlan, sample: int, lasts: Samples) -> Trial:
    """Return the samples round this one that hold no step and no corner, in windows that may well fit."""
    rate = plan.sample_rate
    start_s, stop_s = rays.steady_interval_s(sample / rate)
    first = max(first_sample(start_s, rate), -plan.latency, lasts.first)
    stop = min(first_sample(stop_s, rate), lasts.stop)
    pace = _pace(rays, plan, first)

    brief = math.ceil(_AFTER_COMMAND_S * rate)
    follows_command = start_s == rays.since_s > -math.inf
    if follows_command and 2 * brief < min(pace.window, stop - first):
        if sample < first + brief:
            return Trial(first, first + brief, parts=1, degree=DEGREE // 2)
        first += brief

    # The pace is found afresh in stretches that double, since a link slows down as its ends part.
    stretch = _FIRST_WINDOWS * pace.window
    while sample - first >= stretch:
        first += stretch
        stretch *= 2
    if stretch > _FIRST_WINDOWS * pace.window:
        pace = _pace(rays, plan, first)
    stop = min(first + stretch, stop)
    parts = -(-(stop - first) // pace.window)
    return Trial(first, stop, parts, _degree(min(pace.window, stop - first) / pace.smooth))


def window_length(rays: Rays, plan: StreamPlan, sample: int) -> int:
    """Return about how many samples a window has, from this one on."""
    return _pace(rays, plan, sample).window


def _pace(rays: Rays, plan: StreamPlan, sample: int) -> _Pace:
    rate = plan.sample_rate
    time_s = max(sample, 0) / rate
    turn_per_s = plan.band.top_radians_per_m * rays.speed_mps(time_s) + 1e-30
    smooth = max(rays.smooth_time_s(time_s) * rate, 1)
    window = min(smooth, 1.7 * plan.most_turn / turn_per_s * rate, _LONGEST_WINDOW)
    return _Pace(window=int(max(window, 1)), smooth=smooth)


def _degree(share_of_smooth_time: float) -> int:
    """A window that is cut short by a step, or by its phases, needs fewer instants."""
    if share_of_smooth_time > 1 / 4:
        return DEGREE
    if share_of_smooth_time > 1 / 64:
        return DEGREE // 2
    return _LOWEST_DEGREE
