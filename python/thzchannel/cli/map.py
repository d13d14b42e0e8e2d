"""`thzchannel map`: a picture of a place's coverage."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from matplotlib.image import imsave

from thzchannel.analysis.floor_plan.survey import Surveyor
from thzchannel.analysis.maps import Coverage, coverage
from thzchannel.analysis.plots.plan import Area
from thzchannel.analysis.plots.plan.maps import map_pixels
from thzchannel.cli import common
from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import replacing
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario, limits

_USUAL_STEP_M = 0.1
_USUAL_PLACES = 120  # along the longer side of a place too large, or too small, for the usual step
_FEWEST_PLACES = 30
_OPEN_MARGIN = 0.25  # of the area that the nodes and walls take


def run(
    target: Annotated[Path, typer.Argument(metavar="OUT.png", help="The picture to write.")],
    scenario_name: common.ScenarioOption = "indoor",
    settings: common.SetOption = None,
    height_m: Annotated[float, common.quantity_option("--height", "m", "The receiver's height.")] = 1.2,
    step: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="From one place to the next. Default: 0.1 m in most rooms."),
    ] = None,
    transmitters: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="A network's senders. Default: the first of each aimed pair."),
    ] = None,
    receiver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The node whose antenna listens. Default: the last other."),
    ] = None,
    sample_rate: Annotated[
        float, common.quantity_option("--sample-rate", "S/s", "The bandwidth of the noise.")
    ] = 23.04e6,
    seed: common.SeedOption = 1,
) -> None:
    """Draw the received power over the floor plan, and for a network the SINR and the best server.

    Without a room, it is the mean over drops.
    """
    if target.suffix.lower() != ".png":
        raise ThzChannelError(f"{target}: a map is a PNG picture; name it .png, or use thzchannel.coverage")
    scenario = common.load_scenario(scenario_name, settings)
    common.check_outputs([target], common.scenario_files(scenario_name, scenario))
    plan = Surveyor(Network(scenario, seed)).plan(wanted=[])
    area = _mapped_area(scenario, Area.of(plan), height_m)
    x_m, y_m = _grid_m(area, None if step is None else common.quantity("--step", step, "m"))
    found = coverage(
        scenario,
        x_m,
        y_m,
        height_m,
        transmitters=transmitters,
        receiver=receiver,
        sample_rate=sample_rate,
        seed=seed,
    )
    if scenario.is_one_link:  # the receiver is everywhere
        plan = plan._replace(nodes=[node for node in plan.nodes if node.name != found.receiver])
    with replacing(target) as draft:
        imsave(draft, map_pixels(plan, found, scenario.name, sample_rate), format="png")
    common.say(f"Wrote {target}: {_summary(found)}")


def _mapped_area(scenario: Scenario, drawn: Area, height_m: float) -> Area:
    if scenario.room is None or scenario.room.size_m is None:
        margin_m = _OPEN_MARGIN * drawn.size_m.max()
        return Area(drawn.low_m - margin_m, drawn.high_m + margin_m)
    x_m, y_m, z_m = scenario.room.size_m
    if not 0 < height_m < z_m:
        raise ThzChannelError(f"--height {height_m:g}: the room is {z_m:g} m high; give a height inside it")
    return Area(np.zeros(2), np.array([x_m, y_m]))


def _grid_m(area: Area, step_m: float | None) -> list[np.ndarray]:
    """Return the middles of the cells along x and along y."""
    longest_m = float(area.size_m.max())
    if step_m is None:
        step_m = min(max(_USUAL_STEP_M, longest_m / _USUAL_PLACES), longest_m / _FEWEST_PLACES)
    if not 0 < step_m <= longest_m / 2 or math.prod(area.size_m / step_m) > limits.MAP_PLACES:
        finest_m = math.sqrt(math.prod(area.size_m) / limits.MAP_PLACES)
        raise ThzChannelError(f"--step {step_m:g}: give from {1.01 * finest_m:.3g} to {longest_m / 2:.3g} m")
    counts = np.maximum(np.round(area.size_m / step_m).astype(int), 2)
    return [
        low_m + (np.arange(count) + 0.5) * size_m / count
        for low_m, size_m, count in zip(area.low_m, area.size_m, counts, strict=True)
    ]


def _summary(found: Coverage) -> str:
    rows, columns = found.gain_db.shape
    text = f"{columns} × {rows} places, with a median of {np.median(found.power_dbm):.1f} dBm"
    text += f" from {', '.join(found.transmitters)} to the antenna of {found.receiver}"
    if found.is_mean:
        text += ". Random clusters have no fixed place, so this is their mean over drops"
    return text + "."
