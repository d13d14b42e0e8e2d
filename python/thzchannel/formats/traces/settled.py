"""From a ray tracer's file to paths about which nothing is left to guess."""

from dataclasses import dataclass

import numpy as np

from thzchannel.formats.traces.angles import with_usual_angles
from thzchannel.formats.traces.closure import spans_of
from thzchannel.formats.traces.direct_path import find_direct_path
from thzchannel.formats.traces.evidence import Evidence
from thzchannel.formats.traces.kinds import read_as_written
from thzchannel.formats.traces.phases import whole_gains
from thzchannel.formats.traces.planes import planes_at_corners, planes_from_spans, planes_unless_by_chance
from thzchannel.formats.traces.receiver import link_from_direct_path, link_from_reflections
from thzchannel.formats.traces.signs import corrected_by_walls, mirror_signs
from thzchannel.formats.traces.trace import Trace, warn
from thzchannel.formats.traces.walls import Walls
from thzchannel.scenario import Scenario
from thzchannel.support import frames

_VERTICAL_DEG = 89.9


@dataclass(frozen=True, eq=False)
class SettledTrace:
    """A ray tracer's paths in the scenario's frame, and in the file's order."""

    delay_s: np.ndarray  # (paths,)
    gain: np.ndarray  # (paths,) complex: the whole coefficient at the carrier
    aod_deg: np.ndarray  # (paths, 2): azimuth and elevation, pointing away from the transmitter
    aoa_deg: np.ndarray  # the same, pointing away from the receiver
    parities: np.ndarray  # s: +1 for an odd number of bounces, else -1
    flips: np.ndarray  # e: -1 for an odd number of floor and ceiling bounces, else +1
    bounces: np.ndarray | None  # each path's, where the file counts them
    direct: int | None  # the direct path's index, if there is one
    walls: Walls  # of all the other paths
    rx_position_m: tuple[float, ...]  # the scenario's own, unless that is the default and the trace differs


def read_trace(scenario: Scenario) -> SettledTrace:
    """Read `paths.file`, and settle what it leaves open. Each guess is warned of, and a doubt is refused."""
    trace = read_as_written(scenario.paths, scenario.carrier_hz)
    evidence = Evidence.of(trace, scenario)
    trace = with_usual_angles(trace, scenario.paths, evidence)
    trace, direct = find_direct_path(trace, evidence)
    if direct is None:
        link_m = link_from_reflections(trace, evidence)
    else:
        link_m = link_from_direct_path(trace, evidence)
    rx_position_m: tuple[float, ...] = scenario.rx.position_m
    if (link_m != evidence.link_m).any():
        rx_position_m = tuple((evidence.tx_position_m + link_m).tolist())

    reflections = np.flatnonzero(np.arange(trace.delay_s.size) != direct)
    ends_m = np.array([scenario.tx.position_m, rx_position_m])
    walls = _find_walls(trace, reflections, ends_m, evidence.file)
    signs = mirror_signs(trace, link_m, direct)
    if trace.bounces is None:
        signs = corrected_by_walls(signs, walls, reflections)
    return SettledTrace(
        delay_s=trace.delay_s,
        gain=whole_gains(trace, direct, scenario),
        aod_deg=trace.aod_deg,
        aoa_deg=_arrivals_deg(trace),
        parities=signs.parities,
        flips=signs.flips,
        bounces=trace.bounces,
        direct=direct,
        walls=walls,
        rx_position_m=rx_position_m,
    )


def _find_walls(trace: Trace, reflections: np.ndarray, ends_m: np.ndarray, file: str) -> Walls:
    spans_m = spans_of(trace)[:, reflections]
    if trace.points_m:
        tx_m = ends_m[0]
        traced_tx_m = trace.points_m[0][0]
        if frames.length(traced_tx_m - tx_m) > 0.01:
            cure = f"set that to {traced_tx_m.tolist()} to keep the file's frame"
            warn(file, f"the room is moved with its transmitter to tx.position_m; {cure}")
        planes = [planes_at_corners(trace.points_m[path] - traced_tx_m + tx_m) for path in reflections]
    elif trace.bounces is None:
        planes = planes_unless_by_chance(ends_m, spans_m, powers=np.abs(trace.gain[reflections]) ** 2)
    else:
        planes = planes_from_spans(ends_m, spans_m, trace.bounces[reflections])
    return Walls.of(planes, ends_m, spans_m)


def _arrivals_deg(trace: Trace) -> np.ndarray:
    """A vertical path has no azimuths of its own, and floors turn nothing about the vertical."""
    leaves_vertically = np.abs(trace.aod_deg[:, 1]) > _VERTICAL_DEG
    arrives_vertically = np.abs(trace.aoa_deg[:, 1]) > _VERTICAL_DEG
    is_vertical = leaves_vertically & arrives_vertically
    aoa_deg = trace.aoa_deg.copy()
    aoa_deg[is_vertical, 0] = trace.aod_deg[is_vertical, 0] + 180
    return aoa_deg
