"""The coverage map under a live floor plan. It is made in a thread, so that the plan keeps moving."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from thzchannel.analysis.floor_plan import FloorPlan
from thzchannel.analysis.maps import Coverage, coverage
from thzchannel.analysis.maps.cases import roles_of
from thzchannel.analysis.plots.plan import Area
from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.nodes import TRACKING_BEAMS
from thzchannel.viewer.orders import SceneOrder

_CELLS = 64  # along the longer side
_STILL = {"velocity_mps": [0, 0, 0], "waypoints": []}


class _Job(NamedTuple):
    """All that a map depends on."""

    scenario: Scenario
    changes: dict[str, Any]
    seed: int
    x_m: list[float]
    y_m: list[float]
    z_m: float
    transmitters: tuple[str, ...] | None
    receiver: str | None


class Underlay:
    """Keeps the newest map, and starts another when the place has changed."""

    def __init__(self) -> None:
        self.caption = ""
        self.is_behind = False
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._making: Future[Coverage] | None = None
        self._job: _Job | None = None
        self._newest: Coverage | None = None
        self._started_s = 0.0
        self._rested_s = 0.0

    def coverage(self, network: Network, order: SceneOrder, plan: FloorPlan, area: Area) -> Coverage | None:
        """Return the newest map, which may be that of a moment ago."""
        try:
            self._collect()
            job = _job(network, order, plan, area)
        except ThzChannelError as error:
            self._newest = None
            self.caption = f"No map: {error}"
            self.is_behind = False
            return None
        is_free = self._making is None and time.monotonic() >= self._rested_s
        if job != self._job and is_free and not order.is_dragging:
            self._job = job
            self._started_s = time.monotonic()
            self._making = self._thread.submit(_make, job)
            if self._newest is None:
                self.caption = "Making the map…"
        self.is_behind = self._making is not None or job != self._job
        return self._newest

    def _collect(self) -> None:
        if self._making is None or not self._making.done():
            return
        made = self._making
        self._making = None
        now_s = time.monotonic()
        self._rested_s = now_s + (now_s - self._started_s)  # where things keep moving, there is always more
        self._newest = made.result()
        self.caption = f"Map: for {self._newest.receiver}, {self._newest.z_m:g} m high"


def _make(job: _Job) -> Coverage:
    scenario = job.scenario.replace(job.changes)
    return coverage(
        scenario,
        job.x_m,
        job.y_m,
        job.z_m,
        transmitters=job.transmitters,
        receiver=job.receiver,
        seed=job.seed,
    )


def _job(network: Network, order: SceneOrder, plan: FloorPlan, area: Area) -> _Job:
    scenario = network.scenario
    transmitters = None
    receiver = None
    if not scenario.is_one_link and order.powers.sent.keys().isdisjoint(order.powers.noise):
        transmitters = tuple(order.powers.sent)
        receiver = list(order.powers.noise)[-1]
    probe = next(
        node for node in plan.nodes if node.name == roles_of(scenario, transmitters, receiver).receiver
    )

    if scenario.room and scenario.room.size_m:
        area = Area(np.zeros(2), np.array(scenario.room.size_m[:2]))
    counts = np.maximum(np.round(_CELLS * area.size_m / area.size_m.max()), 2).astype(int)
    x_m, y_m = (
        (area.low_m[axis] + (np.arange(count) + 0.5) / count * area.size_m[axis]).tolist()
        for axis, count in enumerate(counts)
    )
    return _Job(
        scenario=scenario,
        changes=_as_it_stands(network, plan, order.faces_its_aim),
        seed=network.timeline.newest_scene(plan.time_s).seed,
        x_m=x_m,
        y_m=y_m,
        z_m=float(probe.position_m[2]),
        transmitters=transmitters,
        receiver=receiver,
    )


def _as_it_stands(network: Network, plan: FloorPlan, faces_its_aim: bool) -> dict[str, Any]:
    """Return the keys that make the plan's moment the scenario's start."""
    scene, _, beams = network.timeline.moment(plan.time_s)
    changes: dict[str, Any] = {}
    for mark, node, state, beam in zip(plan.nodes, network.timeline.nodes, scene.states, beams, strict=True):
        keys = {"position_m": mark.position_m.tolist(), **_STILL, **_beam_keys(beam)}
        is_turned_for_good = node.end.is_turned_by_hand or not faces_its_aim
        if is_turned_for_good and state.tracks is None:
            keys |= {"orientation_deg": list(mark.orientation_deg), "facing": None}
        table = f"nodes.{mark.name}" if network.scenario.nodes else mark.name
        changes |= {f"{table}.{key}": value for key, value in keys.items()}
    for blocker in plan.blockers:
        if blocker.number is not None:
            changes[f"blockers.{blocker.number}.position_m"] = blocker.position_m.tolist()
    for target in plan.targets:
        keys = {"position_m": target.position_m.tolist(), **_STILL}
        changes |= {f"targets.{target.name}.{key}": value for key, value in keys.items()}
    return changes


def _beam_keys(beam: Beam) -> dict[str, Any]:
    """Return a commanded beam as a scenario's keys."""
    if beam.kind == "codebook":
        return {"beam": beam.kind, "codebook_index": np.ravel(beam.setting).tolist()}
    if beam.kind == "fixed":
        return {"beam": beam.kind, "beam_direction_deg": np.array(beam.setting).tolist()}
    if beam.kind == "weights":
        return {"beam": beam.kind, "weights": beam.setting}
    if beam.kind in TRACKING_BEAMS and beam.aim_at:
        return {"beam": beam.kind, "aim_at": list(beam.aim_at)}
    return {}
