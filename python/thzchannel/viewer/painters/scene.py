"""Paints the floor plan of THz Scene View."""

from typing import Any

import numpy as np

from thzchannel.analysis.floor_plan import FloorPlan, Surveyor
from thzchannel.analysis.floor_plan.marks import BlockerMark
from thzchannel.analysis.plots.plan import Area, CoverageMap, PlanDrawing
from thzchannel.analysis.plots.plan.drawing import top_of_scale_db
from thzchannel.analysis.plots.plan.sheet import PATH_DEPTH_DB, key_entries
from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.viewer.orders import Floor, Handle, Picture, SceneOrder, Size
from thzchannel.viewer.painters.easel import Easel
from thzchannel.viewer.painters.readings import take_readings, time_text
from thzchannel.viewer.painters.underlay import Underlay
from thzchannel.viewer.twin import Twin

_AHEAD_S = 3.0  # for which the walks are drawn
_EDGE_SHARE = 0.02  # of the plan's size: a node nearer than this to the edge makes it grow
_GROWTH_SHARE = 0.25
_WALL_GAP_SHARE = 0.005  # of a room's size, which a dragged thing keeps from its faces
_SPARE_DB = 5  # at the bottom of the paths' scale


class Painter:
    """Keeps the area, the key and the scale from one picture to the next, so that a change stands out."""

    def __init__(self) -> None:
        self._twin = Twin()
        self._underlay = Underlay()
        self._area: Area | None = None
        self._top_db: float | None = None
        self._key: dict[str, Any] = {}
        self._sheet: Any = None  # all that the still parts depend on
        self._coverage: CoverageMap | None = None

    def paint(self, size: Size, order: SceneOrder) -> Picture:
        network = self._twin.update(order.world)
        if network.scenario.replay:
            raise ThzChannelError("a replayed measurement has no places; use THz Channel View for it")
        readings = take_readings(network, order.time_s, order.powers)
        plan = Surveyor(network).plan(order.time_s, _AHEAD_S, readings.wanted, readings.interfering)
        if self._area is None:
            self._area = Area.of(plan)
        elif not order.is_dragging:
            self._area = self._grown(self._area, plan)
        self._hold_scale(plan, network)
        self._key |= key_entries(plan)

        title = time_text(order.time_s)
        coverage = None
        if order.has_coverage:
            coverage = self._underlay.coverage(network, order, plan, self._area)
            title += f"      {self._underlay.caption}"
        self._prepare_sheet(size, self._area, plan, coverage)

        plan = self._with_blockers_in_view(plan)
        artists = self._drawing.add(plan, title, readings.notes, has_knobs=True)
        return self._easel.picture(artists)._replace(
            floor=self._floor(plan, network.scenario),
            is_final=not (order.has_coverage and self._underlay.is_behind),
        )

    def _grown(self, area: Area, plan: FloorPlan) -> Area:
        """Return an area that holds the nodes and targets. A blocker may walk off for good."""
        inner = self._drawing.area.widened(-_EDGE_SHARE)
        places_m = [mark.position_m for marks in (plan.nodes, plan.targets) for mark in marks]
        if all(inner.holds(place_m) for place_m in places_m):
            return area
        return area.joined(Area.round(np.array(places_m)).widened(_GROWTH_SHARE))

    def _hold_scale(self, plan: FloorPlan, network: Network) -> None:
        """The scale starts at the level of a clear path, so that a blocked one looks weak from the first."""
        top_db = top_of_scale_db(plan)
        if top_db is None:
            return
        if self._top_db is None:
            clear_db = network.channel(*plan.paths[0].link).reference_gain_db
            self._top_db = float(np.ceil(clear_db / 5) * 5)
        if not self._top_db - PATH_DEPTH_DB + _SPARE_DB < top_db <= self._top_db:
            self._top_db = top_db

    def _prepare_sheet(self, size: Size, area: Area, plan: FloorPlan, coverage: CoverageMap | None) -> None:
        sheet = size, area.low_m.tolist(), area.high_m.tolist(), self._top_db, list(self._key), plan.walls
        if sheet == self._sheet and coverage is self._coverage:
            return
        self._easel = Easel(size)
        self._drawing = PlanDrawing(self._easel.figure, area, plan, self._key, self._top_db, coverage)
        self._easel.fix()
        self._sheet = sheet
        self._coverage = coverage

    def _with_blockers_in_view(self, plan: FloorPlan) -> FloorPlan:
        """A blocker beyond the plan waits at its edge, faintly, from where it can be fetched."""
        inner = self._drawing.area.widened(-_EDGE_SHARE)
        blockers: list[BlockerMark] = []
        for blocker in plan.blockers:
            if blocker.number is not None and not self._drawing.area.holds(blocker.position_m):
                x_m, y_m = np.clip(blocker.position_m[:2], inner.low_m, inner.high_m)
                edge_m = np.array([x_m, y_m, blocker.position_m[2]])
                if any(np.array_equal(edge_m, other.position_m) for other in blockers):
                    continue
                blocker = blocker._replace(
                    name="off the plan", position_m=edge_m, strength=0.25, walk_m=edge_m[None]
                )
            blockers.append(blocker)
        return plan._replace(blockers=blockers)

    def _floor(self, plan: FloorPlan, scenario: Scenario) -> Floor:
        (x_px, y_px), (one_metre_on_px, _) = self._drawing.axes.transData.transform([[0, 0], [1, 0]])
        limits = self._drawing.area
        if scenario.room and scenario.room.size_m:
            limits = Area(np.zeros(2), np.array(scenario.room.size_m[:2])).widened(-_WALL_GAP_SHARE)
        return Floor(
            origin_px=np.array([x_px, self._easel.size.height - y_px]),
            pixels_per_m=one_metre_on_px - x_px,
            low_m=limits.low_m,
            high_m=limits.high_m,
            handles=self._handles(plan),
        )

    def _handles(self, plan: FloorPlan) -> list[Handle]:
        handles = []
        for node in plan.nodes:
            address: dict[str, Any] = {"node": node.name}
            handles.append(Handle(address, node.position_m[:2], node.position_m))
            if node.is_directional:
                handles.append(
                    Handle(address, self._drawing.knob_m(node), node.position_m, node.orientation_deg)
                )
        for target in plan.targets:
            handles.append(Handle({"target": target.name}, target.position_m[:2], target.position_m))
        for blocker in plan.blockers:
            if blocker.number is not None:
                handles.append(
                    Handle({"blocker": blocker.number}, blocker.position_m[:2], blocker.position_m)
                )
        return handles
