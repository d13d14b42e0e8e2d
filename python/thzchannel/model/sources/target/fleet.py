"""The motion of many reflectors, found together so that a hundred cost little more than one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.model.sources.target.compiled import follow_all
from thzchannel.model.sources.target.reflector import Reflector


class Stretches(NamedTuple):
    """For each reflector, a stretch of time in which its trajectory has no corner."""

    starts_s: np.ndarray
    stops_s: np.ndarray
    speeds_mps: np.ndarray
    top_speeds_mps: np.ndarray  # from then on


class Fleet:
    """Some reflectors' places and velocities, with their vibrations."""

    def __init__(self, reflectors: Sequence[Reflector]) -> None:
        self._trajectories = [reflector.trajectory for reflector in reflectors]
        self._walks = np.concatenate([trajectory.rows for trajectory in self._trajectories])
        self._first_walks = np.cumsum([0, *(len(trajectory.rows) for trajectory in self._trajectories)])
        self._shifts_m = np.array([trajectory.shift_m for trajectory in self._trajectories])
        self.vibrations_m = np.array([reflector.vibration_m for reflector in reflectors])
        self.vibrations_hz = np.array([reflector.vibration_hz for reflector in reflectors])
        # The last that were asked for.
        self._stretches: np.ndarray = np.zeros((len(Stretches._fields), len(reflectors)))

    def places_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, reflectors, 3)."""
        places_m, _ = self._followed(times_s)
        return np.asarray(places_m + self._shifts_m + np.sin(self._phases(times_s)) * self.vibrations_m)

    def velocities_mps(self, time_s: float) -> np.ndarray:
        """Return (reflectors, 3)."""
        times_s = np.array([time_s])
        _, velocities_mps = self._followed(times_s)
        swings_mps = 2 * np.pi * self.vibrations_hz[:, None] * self.vibrations_m
        return np.asarray(velocities_mps + np.cos(self._phases(times_s)) * swings_mps)[0]

    def stretches(self, time_s: float) -> Stretches:
        """Return those that hold this time."""
        found = Stretches(*self._stretches.copy())  # another thread may be reading the old ones
        for index in np.flatnonzero((time_s < found.starts_s) | (time_s >= found.stops_s)):
            trajectory = self._trajectories[index]
            found.starts_s[index], found.stops_s[index] = trajectory.steady_interval_s(time_s)
            found.speeds_mps[index] = trajectory.speed_mps(time_s)
            found.top_speeds_mps[index] = trajectory.top_speed_mps(time_s)
        self._stretches = np.array(found)
        return found

    def _followed(self, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return (times, reflectors, 3) places, without the shifts, and velocities."""
        vectors = np.empty((len(self._trajectories), 2, times_s.size, 3))
        follow_all(
            self._walks, self._first_walks, np.array(times_s, float), vectors, np.empty((4, times_s.size))
        )
        places_m, velocities_mps = vectors.transpose(1, 2, 0, 3)
        return places_m, velocities_mps

    def _phases(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, reflectors, 1)."""
        return np.asarray(2 * np.pi * (np.outer(times_s, self.vibrations_hz) % 1))[..., None]
