"""A surface's weights as a stream sees them: the `Tuning` of `model.interface`."""

import math

import numpy as np

from thzchannel.model.antennas import steps
from thzchannel.model.history import LinkHistory
from thzchannel.model.interface import Hold
from thzchannel.model.links.cascade import CellRays
from thzchannel.model.sources.surface.coefficients import Coefficients
from thzchannel.model.sources.surface.panel import Panel
from thzchannel.model.world.surfaces import SurfaceSetting, empty_planes


class SurfaceTuning:
    """One surface, on one link in its forward direction."""

    def __init__(self, history: LinkHistory, name: str) -> None:
        self._history = history
        self._timeline = history.timeline
        self._name = name
        self._panel = Panel.of(history.environment, name)
        self.cell_count = self._panel.array.size

    def hold(self, time_s: float) -> Hold | None:
        schedule = self._timeline.surfaces[self._name]
        commanded = schedule.at(time_s)
        setting = commanded.value
        start_s, stop_s = commanded.start_s, commanded.stop_s
        if setting.planes is not None:
            before_s = schedule.last_hold_s(time_s)
        elif interval_s := setting.interval_s(self._panel.settings):
            last_step_s, next_step_s = steps.steps_round_s(time_s, interval_s).tolist()
            start_s = max(start_s, last_step_s)
            stop_s = min(stop_s, next_step_s)
            before_s = interval_s
        else:
            return None

        fade = self._timeline.world.at(time_s)
        calm_since_s = max(fade.start_s, fade.value.settled_s)
        calm_until_s = fade.stop_s
        calm_key: list[object] = [fade.value]
        for node in self._history.ends:
            beam = self._timeline.beams[node].at(time_s)
            if beam.value.interval_s:
                return None
            calm_since_s = max(calm_since_s, beam.start_s)
            calm_until_s = min(calm_until_s, beam.stop_s)
            calm_key.append(beam.value)
        return Hold(start_s, stop_s, before_s, calm_since_s, calm_until_s, tuple(calm_key))

    def weights(self, time_s: float) -> np.ndarray:
        scene = self._timeline.newest_scene(time_s)
        coefficients = Coefficients(self._panel, self._name, scene, self._history.environment.wavelength_m)
        return np.asarray(coefficients.planes(np.array([time_s]))[0])

    def cell_rays(self, time_s: float) -> CellRays:
        scene = self._timeline.newest_scene(time_s)
        unchanging = SurfaceSetting(since_s=-math.inf, planes=empty_planes(self._panel.settings, times=1))
        scene = scene._replace(surfaces={**scene.surfaces, self._name: unchanging})
        tx, rx = (self._timeline.beams[node].at(time_s).value for node in self._history.ends)
        return CellRays(self._history.link(scene, tx, rx), self._name)
