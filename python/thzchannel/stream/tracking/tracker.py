"""The slow clock: over a window of samples, each ray's amplitude and length as polynomials in time."""

import math

import numpy as np

from thzchannel.model.interface import Rays
from thzchannel.stream import interpolation
from thzchannel.stream.clock import ALWAYS, Samples
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tracking.fit import RayFit
from thzchannel.stream.tracking.track import Track
from thzchannel.stream.tracking.windows import DEGREE, Trial, first_trial

_SPLITS_BEFORE_NULL = 4
_MOST_PARTS = 8  # that a window is cut into at once


class Tracker:
    """Follows a link's rays, splitting each window until its polynomials hold."""

    def __init__(
        self, rays: Rays, plan: StreamPlan, is_switched: bool = False, lasts: Samples = ALWAYS
    ) -> None:
        """No sample outside `lasts` will be asked for, so no window need reach beyond it."""
        self._lasts = lasts
        self._rays = rays
        self._plan = plan
        self._is_switched = is_switched
        self._trials: list[Trial] = []  # each lies inside the one before, which was too long for one window

    def track(self, sample: int) -> Track:
        """Return the window that holds a sample, counted in the channel's time."""
        trials = self._trials
        while trials and not trials[-1].first <= sample < trials[-1].stop:
            trials.pop()
        if not trials:
            trials.append(first_trial(self._rays, self._plan, sample, self._lasts))
        while True:
            first, last = trials[-1].window(sample)
            degree = trials[-1].degree if last > first else 0
            fit = RayFit(
                self._rays,
                self._plan,
                (first, last),
                degree,
                is_switched=self._is_switched,
                # A bare element's null is rare, so it is suspected only once splitting has not helped.
                suspects_null=self._rays.has_beams or len(trials) >= _SPLITS_BEFORE_NULL,
            )
            if fit.miss > 1 and degree < DEGREE:
                trials.append(Trial(first, last + 1, parts=1, degree=2 * degree))
            elif (parts := fit.parts()) > 1:
                trials.append(Trial(first, last + 1, parts=min(math.ceil(parts), _MOST_PARTS), degree=degree))
            else:
                return fit.track()

    def amplitudes(self, track: Track, subbands: slice) -> np.ndarray:
        """Return the amplitude polynomials of any sub-bands, at the degree that the probed ones needed."""
        plan = self._plan
        times_s = plan.instants_s(track.first, track.last, track.amplitude_degree)
        gains = self._rays.sample(times_s, track.table, plan.level_db).gains(plan.band.tones(subbands))
        amplitudes = interpolation.transformed(interpolation.values_to_powers(track.amplitude_degree), gains)
        amplitudes[..., ~track.is_in_time] = 0
        return amplitudes
