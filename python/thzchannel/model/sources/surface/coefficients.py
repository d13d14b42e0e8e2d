"""A surface's reflection coefficients over time."""

import math

import numpy as np

from thzchannel.model.antennas import steps
from thzchannel.model.sources.surface.compiled import focus
from thzchannel.model.sources.surface.panel import Panel
from thzchannel.model.world.scene import Scene
from thzchannel.model.world.surfaces import TIE, empty_planes, planes_of
from thzchannel.support import frames

_MOST_KEPT_VALUES = 2**21  # times × cells


class Coefficients:
    """Γ of every cell, from one command until the next. It is set at the carrier.

    Attributes:
        followed: The states of the two radios that it follows, or none.
        interval_s: The time between its steps. None if it changes smoothly, or not at all.
    """

    def __init__(self, panel: Panel, name: str, scene: Scene, wavelength_m: float) -> None:
        self._panel = panel
        self._name = name
        self._wavelength_m = wavelength_m
        self._setting = scene.surfaces[name]
        self.followed = tuple(scene.state_of(aim) for aim in self._setting.aim_at)
        self.calls_user = self._setting.function is not None
        self.since_s = max([self._setting.since_s, *(state.since_s for state in self.followed)])
        self.interval_s = self._setting.interval_s(panel.settings)

    def corners_s(self, time_s: float) -> list[float]:
        """Return times round this one at which it does not change smoothly."""
        if self.interval_s is not None:
            return list(steps.steps_round_s(time_s, self.interval_s).tolist())
        return [corner_s for state in self.followed for corner_s in state.mount.steady_interval_s(time_s)]

    def sweep_per_s(self, time_s: float) -> float:
        """Return about how many radians a second the beam turns by, between its steps."""
        if self.interval_s is not None:
            return 0.0
        sweep_per_s = 0.0
        for state in self.followed:
            distance_m = math.dist(state.trajectory.place_m(time_s), self._panel.centre_m)
            sweep_per_s += state.mount.element_speed_mps(time_s) / max(distance_m, 1e-3)
        return sweep_per_s

    def planes(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times or 1, 2, cells and padding): the real and the imaginary parts."""
        if self._setting.planes is not None:
            return self._setting.planes
        if self.interval_s is not None:
            times_s = steps.setting_times_s(times_s, self.interval_s)
        make = self._called if self.calls_user else self._focused
        if self.calls_user or times_s.size * self._panel.array.size > _MOST_KEPT_VALUES:
            return make(times_s)
        return self._panel.recent_planes.get((self.followed, times_s.tobytes()), lambda: make(times_s))

    def _called(self, times_s: np.ndarray) -> np.ndarray:
        assert self._setting.function is not None
        planes = empty_planes(self._panel.settings, times_s.size)
        for index, time_s in enumerate(np.maximum(times_s, 0.0).tolist()):
            key = f"surfaces.{self._name}.weights at {time_s:g} s"
            planes[index] = planes_of(self._panel.settings, self._setting.function(time_s), key)[0]
        return planes

    def _focused(self, times_s: np.ndarray) -> np.ndarray:
        """The phases count from the centre's, so the path keeps its Doppler shift."""
        panel = self._panel
        settings = panel.settings
        aims_m = panel.own_frame_m(np.stack([state.mount.centres_m(times_s) for state in self.followed], 1))
        distances_m = np.maximum(frames.length(aims_m), 1e-12)
        planes = empty_planes(settings, times_s.size)
        focus(
            panel.rows_m,
            panel.columns_m,
            settings.array[1],
            aims_m / distances_m[..., None],
            np.zeros_like(distances_m) if settings.beam == "steer" else 1 / distances_m,
            1 / self._wavelength_m,
            2**settings.phase_bits if settings.phase_bits else 0,
            TIE,
            planes,
        )
        return planes
