"""Coverage maps, drawn over the floor plan."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from thzchannel.analysis.floor_plan.marks import FloorPlan
from thzchannel.analysis.maps import Coverage
from thzchannel.analysis.plots.plan.drawing import plan_figure
from thzchannel.analysis.plots.plan.sheet import MapLayer
from thzchannel.scenario.units import prefixed


def map_pixels(plan: FloorPlan, coverage: Coverage, name: str, sample_rate: float) -> np.ndarray:
    """Return one picture of the power and, with several transmitters, the SINR and the best server."""
    grid_m = coverage.x_m, coverage.y_m
    title = f"{name}: power at {coverage.z_m:g} m, from {_listed(coverage.transmitters)}"
    title += f" to the antenna of {coverage.receiver}"
    if coverage.is_mean:
        title += "; mean over drops"
    layers = {title: MapLayer(*grid_m, coverage.power_dbm, "Received power (dBm)")}
    if len(coverage.transmitters) > 1:
        divisor, unit = prefixed(sample_rate, "Hz")
        sinr_title = f"SINR from the best server, with the noise of {sample_rate / divisor:g} {unit}"
        layers[sinr_title] = MapLayer(*grid_m, coverage.sinr_db, "SINR (dB)")
        layers["The best server"] = MapLayer(*grid_m, coverage.best_server, "Server", coverage.transmitters)

    pictures = []
    for title, layer in layers.items():
        canvas = FigureCanvasAgg(plan_figure(plan, layer, title))
        canvas.draw()
        pictures.append(np.asarray(canvas.buffer_rgba()))
    return np.concatenate(pictures)


def _listed(names: tuple[str, ...]) -> str:
    return " or ".join(names) if len(names) <= 3 else f"the best of {len(names)} nodes"
