"""What moves on a floor plan: nodes and their beams, blockers, targets and paths."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from thzchannel.analysis.floor_plan.marks import BlockerMark, FloorPlan, NodeMark, PathMark, SurfaceMark
from thzchannel.analysis.plots.plan import style
from thzchannel.analysis.plots.plan.labels import Labels
from thzchannel.analysis.plots.plan.sheet import (
    PATH_DEPTH_DB,
    Area,
    CoverageMap,
    MapLayer,
    draw_sheet,
    key_entries,
)

_WIDTH_IN = 9.0
_FRAME_IN = np.array([1.6, 1.1])  # about what the axes' labels, a colour scale and the key take
_LEAST_HEIGHT_IN = 4.0
_MOST_HEIGHT_IN = 8.0
_LEAST_BLOCKER_RADIUS = 5  # points, so that a person shows on a street too
_LEAST_SURFACE_WIDTH = 26


def plan_figure(plan: FloorPlan, coverage: CoverageMap | MapLayer | None = None, title: str = "") -> Figure:
    """Return a plan as a figure of its own, which is about as high as the place needs."""
    area = Area.of(plan, coverage)
    width_m, depth_m = area.size_m
    height_in = (_WIDTH_IN - _FRAME_IN[0]) * depth_m / width_m + _FRAME_IN[1]
    figure = Figure(figsize=(_WIDTH_IN, np.clip(height_in, _LEAST_HEIGHT_IN, _MOST_HEIGHT_IN)), dpi=100)
    drawing = PlanDrawing(figure, area, plan, key_entries(plan), top_of_scale_db(plan), coverage)
    drawing.add(plan, title=title)
    return figure


def top_of_scale_db(plan: FloorPlan) -> float | None:
    """Return a round gain above the strongest path's. None if there is no path."""
    if not plan.paths:
        return None
    return 5.0 * math.ceil(plan.paths[0].gain_db / 5)


class PlanDrawing:
    """A sheet with a plan's walls, on which the rest of that plan, or of a later one, can be drawn."""

    def __init__(
        self,
        figure: Figure,
        area: Area,
        plan: FloorPlan,
        key: dict[str, Artist],
        top_db: float | None,
        coverage: CoverageMap | MapLayer | None = None,
    ) -> None:
        """`top_db` is the gain at the top of the paths' colour scale."""
        self._path_scale = None
        if top_db is not None:
            self._path_scale = Normalize(top_db - PATH_DEPTH_DB, top_db, clip=True)
        self.axes = draw_sheet(figure, area, plan.walls, key, self._path_scale, coverage)
        self._has_coverage = coverage is not None
        self._lobe_m = style.LOBE_SHARE * area.size_m.max()
        left_m, right_m = self.axes.get_xlim()
        self.area = Area(*self.axes.viewLim.get_points())  # all that the axes show
        self._metres_per_point = (right_m - left_m) / self.axes.bbox.width * figure.dpi / 72

    def add(
        self,
        plan: FloorPlan,
        title: str = "",
        notes: Mapping[str, str] | None = None,
        has_knobs: bool = False,
    ) -> list[Artist]:
        """Draw all but the walls, and return what was added, the lowest first.

        `notes` go under the names of nodes. With `has_knobs`, each that can be turned gets a knob.
        """
        before = set(self.axes.get_children())
        self._add_paths(plan.paths)
        for blocker in plan.blockers:
            self._add_blocker(blocker)
        for surface in plan.surfaces:
            self._add_surface(surface)
        for target in plan.targets:
            self._add_walk(target.walk_m, style.TARGET)
            self._add_dot(target.position_m, style.TARGET, "D", size=9, layer=style.THING_LAYER)
        for index, node in enumerate(plan.nodes):
            self._add_node(node, style.node_colour(index), has_knobs)
        self._add_labels(plan, notes or {}, has_knobs)
        self.axes.annotate(
            title,
            xy=(0, 1),
            xycoords="axes fraction",
            xytext=(0, 6),
            textcoords="offset points",
            size=style.TEXT_SIZE + 1.5,
            color=style.INK,
            parse_math=False,
        )
        added = [artist for artist in self.axes.get_children() if artist not in before]
        return sorted(added, key=lambda artist: artist.get_zorder())

    def knob_m(self, node: NodeMark) -> np.ndarray:
        """Return (x, y) of the knob that turns a node."""
        bearing = math.radians(node.orientation_deg[0])
        stalk_m = style.STALK_LENGTH * self._metres_per_point
        return np.asarray(node.position_m[:2] + stalk_m * np.array([math.cos(bearing), math.sin(bearing)]))

    def _add_paths(self, paths: list[PathMark]) -> None:
        """The stronger a path, the darker and wider. Under the scale, only principal ones are drawn."""
        if self._path_scale is None:
            return
        for path in reversed(paths):
            share = float(self._path_scale(path.gain_db))
            if share == 0 and not path.is_principal:
                continue
            legs_m = path.legs_m[..., :2]
            width = 0.6 + 2.8 * share**2
            if self._has_coverage:
                self._add_lines(legs_m, colors="white", linewidths=width + 1.2, alpha=0.7)
            dashes = "solid" if path.is_wanted else (0, (3, 2))
            self._add_lines(legs_m, colors=[style.PATHS(share)], linewidths=width, linestyles=[dashes])
            for scatterer_m in path.scatterers_m:
                self._add_dot(scatterer_m, style.PATHS(share), "o", size=6, layer=style.PATH_LAYER)

    def _add_lines(self, lines_m: np.ndarray, **look: Any) -> None:
        lines = LineCollection(list(lines_m), zorder=style.PATH_LAYER, **look)
        self.axes.add_collection(lines, autolim=False)

    def _add_node(self, node: NodeMark, colour: str, has_knob: bool) -> None:
        lobe_colour = "white" if self._has_coverage else colour
        for lobe in node.lobes:
            outline_m = node.position_m[:2] + self._lobe_m * lobe.outline
            self.axes.add_artist(
                Polygon(outline_m, color=lobe_colour, alpha=0.25, linewidth=0.6, zorder=style.LOBE_LAYER)
            )
        self._add_walk(node.walk_m, colour)
        if has_knob and node.is_directional:
            knob_m = self.knob_m(node)
            self.axes.plot(
                *np.transpose([node.position_m[:2], knob_m]),
                color=colour,
                linewidth=1.2,
                marker="o",
                markevery=[1],
                markersize=7,
                markerfacecolor="white",
                markeredgewidth=1.5,
                zorder=style.NODE_LAYER,
            )
        self._add_dot(node.position_m, colour, "o", size=style.NODE_SIZE, layer=style.NODE_LAYER)

    def _add_blocker(self, blocker: BlockerMark) -> None:
        self._add_walk(blocker.walk_m, style.BLOCKER)
        body = Circle(
            (blocker.position_m[0], blocker.position_m[1]),
            radius=max(blocker.width_m / 2, _LEAST_BLOCKER_RADIUS * self._metres_per_point),
            facecolor=style.BLOCKER,
            edgecolor="white",
            alpha=0.85 * blocker.strength,
            zorder=style.THING_LAYER,
        )
        self.axes.add_artist(body)

    def _add_surface(self, surface: SurfaceMark) -> None:
        """A bar along its face, with a tick on the side that reflects."""
        bearing = math.atan2(surface.normal[1], surface.normal[0])
        along = np.array([-math.sin(bearing), math.cos(bearing)])
        half_m = max(surface.width_m, _LEAST_SURFACE_WIDTH * self._metres_per_point) / 2
        centre_m = surface.position_m[:2]
        face_m = [centre_m - half_m * along, centre_m + half_m * along]
        tick_m = [centre_m, centre_m + 8 * self._metres_per_point * surface.normal[:2]]
        self.axes.plot(*np.transpose(face_m), color=style.SURFACE, linewidth=6, zorder=style.THING_LAYER)
        self.axes.plot(*np.transpose(tick_m), color=style.SURFACE, linewidth=2, zorder=style.THING_LAYER)

    def _add_walk(self, walk_m: np.ndarray, colour: str) -> None:
        if np.ptp(walk_m, axis=0).any():
            self.axes.plot(*walk_m.T[:2], ":", color=colour, linewidth=1.4, zorder=style.THING_LAYER)

    def _add_dot(self, place_m: np.ndarray, colour: Any, marker: str, size: float, layer: int) -> None:
        self.axes.plot(
            *place_m[:2], marker=marker, markersize=size, color=colour, markeredgecolor="white", zorder=layer
        )

    def _add_labels(self, plan: FloorPlan, notes: Mapping[str, str], has_knobs: bool) -> None:
        labels = Labels(self.axes)
        for marks in (plan.nodes, plan.blockers, plan.surfaces, plan.targets):
            for mark in marks:
                labels.keep_clear(mark.position_m)
        for node in plan.nodes:
            if has_knobs and node.is_directional:
                labels.keep_clear(self.knob_m(node))

        middle_m = np.mean([node.position_m for node in plan.nodes], axis=0)
        for index, node in enumerate(plan.nodes):
            text = node.name
            if node.name in notes:
                text += "\n" + notes[node.name]
            # Paths mostly lead to the other nodes, so the far side is the free one.
            labels.add(text, node.position_m, style.node_colour(index), _side_deg(node.position_m - middle_m))
        for surface in plan.surfaces:
            labels.add(surface.name, surface.position_m, style.SURFACE, _side_deg(-surface.normal))
        for target in plan.targets:
            labels.add(target.name, target.position_m, style.TARGET)
        for blocker in plan.blockers:
            if blocker.name:
                labels.add(blocker.name, blocker.position_m, style.BLOCKER)


def _side_deg(towards: np.ndarray) -> float:
    """Return the nearest of eight sides, so that a label does not creep round a thing that moves."""
    return 45.0 * round(math.degrees(math.atan2(towards[1], towards[0])) / 45)
