"""The part of a floor plan that stays still: axes, walls, the coverage map, the scales and the key."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from thzchannel.analysis.floor_plan import FloorPlan
from thzchannel.analysis.floor_plan.marks import LOBE_DEPTH_DB
from thzchannel.analysis.plots.canvas import prefixed
from thzchannel.analysis.plots.plan import style
from thzchannel.scenario.room import Wall

PATH_DEPTH_DB = 50  # the span of the paths' colours
_COVERAGE_DEPTH_DB = 50
_MARGIN_SHARE = 0.12  # of the area's longer side, round nodes that stand in the open
_WALL_MARGIN_SHARE = 0.03
_NEAR_SHARE = 0.35  # how far from all else a blocker still counts
# The room round the axes, in inches.
_LEFT_IN = 0.65
_TOP_IN = 0.35
_BOTTOM_IN = 0.5
_SCALE_IN = 0.85
_KEY_ROW_IN = 0.24
_KEY_ENTRY_IN = 1.45


class CoverageMap(Protocol):
    """Gains on a level grid, as `thzchannel.coverage` gives them."""

    @property
    def x_m(self) -> np.ndarray: ...

    @property
    def y_m(self) -> np.ndarray: ...

    @property
    def gain_db(self) -> np.ndarray:
        """(y, x)"""


class MapLayer(NamedTuple):
    """Any other quantity on such a grid."""

    x_m: np.ndarray
    y_m: np.ndarray
    values: np.ndarray  # (y, x): in decibels, or else indices of `names`
    label: str
    names: Sequence[str] = ()


class Area(NamedTuple):
    """A rectangle of the floor."""

    low_m: np.ndarray  # (x, y)
    high_m: np.ndarray

    @classmethod
    def of(cls, plan: FloorPlan, coverage: CoverageMap | MapLayer | None = None) -> "Area":
        """Return what holds the walls, the map, the things with their walks, and any blockers near them."""
        places_m = [node.walk_m for node in plan.nodes]
        places_m += [target.walk_m for target in plan.targets]
        places_m += [surface.position_m[None] for surface in plan.surfaces]
        near = cls.round(np.concatenate(places_m)).widened(_NEAR_SHARE)
        for blocker in plan.blockers:
            if blocker.number is not None:
                places_m += [place_m[None] for place_m in blocker.walk_m if near.holds(place_m)]
        things = cls.round(np.concatenate(places_m))

        corners_m = [corner_m[:2] for wall in plan.walls for corner_m in (wall.from_m, wall.to_m)]
        if coverage is not None:
            corners_m += [(min(coverage.x_m), min(coverage.y_m)), (max(coverage.x_m), max(coverage.y_m))]
        if not corners_m:
            return things.widened(_MARGIN_SHARE)
        built = cls.round(np.array(corners_m))
        if built.holds(things.low_m) and built.holds(things.high_m):
            return built.widened(_WALL_MARGIN_SHARE)
        return built.joined(things).widened(_MARGIN_SHARE)

    @classmethod
    def round(cls, places_m: np.ndarray) -> "Area":
        return cls(places_m[:, :2].min(axis=0), places_m[:, :2].max(axis=0))

    @property
    def size_m(self) -> np.ndarray:
        return np.asarray(self.high_m - self.low_m)

    def holds(self, place_m: np.ndarray) -> bool:
        return bool(np.all(self.low_m <= place_m[:2]) and np.all(place_m[:2] <= self.high_m))

    def joined(self, other: "Area") -> "Area":
        return Area(np.minimum(self.low_m, other.low_m), np.maximum(self.high_m, other.high_m))

    def widened(self, share: float) -> "Area":
        """Return it with a margin of this share of its longer side, which may be negative."""
        if not self.size_m.any():
            return Area(self.low_m - 1, self.high_m + 1)
        margin_m = np.maximum(share * self.size_m.max(), -self.size_m / 4)
        return Area(self.low_m - margin_m, self.high_m + margin_m)

    def filling(self, width: float, height: float) -> "Area":
        """Return the least area of this shape that holds it."""
        shape = np.array([width, height])
        half_m = shape * (self.size_m / shape).max() / 2
        middle_m = (self.low_m + self.high_m) / 2
        return Area(middle_m - half_m, middle_m + half_m)


def key_entries(plan: FloorPlan) -> dict[str, Artist]:
    """Return a sample of each kind of thing on the plan, by its label."""

    def line(colour: Any, **look: Any) -> Line2D:
        return Line2D([], [], color=colour, **look)

    entries: dict[str, Artist] = {"Node": line(style.NODES[0], marker="o", markersize=8, linestyle="")}
    if any(node.lobes for node in plan.nodes):
        entries[f"Beam, top {LOBE_DEPTH_DB} dB"] = Patch(color=style.NODES[0], alpha=0.25)
    if any(path.is_wanted for path in plan.paths):
        entries["Path"] = line(style.PATHS(0.8), linewidth=2.5)
    if any(not path.is_wanted for path in plan.paths):
        entries["Interference"] = line(style.PATHS(0.6), linewidth=2, linestyle=(0, (3, 2)))
    if any(len(path.scatterers_m) for path in plan.paths):
        entries["Scatterer"] = line(style.PATHS(0.4), marker="o", markersize=5, linestyle="")
    if plan.blockers:
        entries["Person, blocker"] = line(style.BLOCKER, marker="o", markersize=9, linestyle="")
    if plan.surfaces:
        entries["Surface"] = line(style.SURFACE, linewidth=5)
    if plan.targets:
        entries["Target"] = line(style.TARGET, marker="D", markersize=7, linestyle="")
    if any(not wall.is_level for wall in plan.walls):
        entries["Wall"] = line(style.WALL, linewidth=3.5)
    walks_m = [mark.walk_m for marks in (plan.nodes, plan.blockers, plan.targets) for mark in marks]
    if any(np.ptp(walk_m, axis=0).any() for walk_m in walks_m):
        entries["Walk"] = line("0.4", linestyle=":")
    return entries


def draw_sheet(
    figure: Figure,
    area: Area,
    walls: Sequence[Wall],
    key: dict[str, Artist],
    path_scale: Normalize | None,
    coverage: CoverageMap | MapLayer | None,
) -> Axes:
    """Fill the figure, and return the plan's axes. They are to scale, in metres, and hold the whole area."""
    width_in, height_in = figure.get_size_inches()
    key_columns = max(int(width_in / _KEY_ENTRY_IN), 1)
    bottom_in = _BOTTOM_IN + _KEY_ROW_IN * math.ceil(len(key) / key_columns)
    scales = (path_scale is not None) + (coverage is not None)
    plan_width_in = max(width_in - _LEFT_IN - _SCALE_IN * scales - 0.1, 0.5)
    plan_height_in = max(height_in - bottom_in - _TOP_IN, 0.5)

    def add_axes(left_in: float, wide_in: float) -> Axes:
        return figure.add_axes(
            (left_in / width_in, bottom_in / height_in, wide_in / width_in, plan_height_in / height_in)
        )

    axes = add_axes(_LEFT_IN, plan_width_in)
    _set_scale(axes, area.filling(plan_width_in, plan_height_in))
    _draw_walls(axes, walls)
    colour_scales = {}
    if path_scale is not None:
        colour_scales["Path gain (dB)"] = ScalarMappable(path_scale, style.PATHS)
    if coverage is not None and not isinstance(coverage, MapLayer):
        coverage = MapLayer(coverage.x_m, coverage.y_m, coverage.gain_db, "Coverage: gain (dB)")
    if coverage is not None:
        draw = _draw_named_areas if coverage.names else _draw_coverage
        colour_scales[coverage.label] = draw(axes, coverage)
    for index, (label, colours) in enumerate(colour_scales.items()):
        bar_axes = add_axes(_LEFT_IN + plan_width_in + 0.12 + _SCALE_IN * index, 0.12)
        figure.colorbar(colours, cax=bar_axes).set_label(label, size=style.TEXT_SIZE)
        bar_axes.tick_params(labelsize=style.TEXT_SIZE - 1)
        if coverage is not None and coverage.names and label == coverage.label:
            bar_axes.set_yticks(range(len(coverage.names)), coverage.names, rotation=90, va="center")
    figure.legend(
        key.values(),
        key.keys(),
        loc="lower center",
        ncols=key_columns,
        frameon=False,
        fontsize=style.TEXT_SIZE - 0.5,
        borderaxespad=0.1,
        columnspacing=1.4,
        handletextpad=0.5,
    )
    return axes


def _set_scale(axes: Axes, area: Area) -> None:
    divisor, unit = prefixed(area.size_m.max(), "m")
    axes.set_autoscale_on(False)
    axes.set_xlim(area.low_m[0], area.high_m[0])
    axes.set_ylim(area.low_m[1], area.high_m[1])
    ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, area.size_m.max())
    step_m = ticks[1] - ticks[0]
    for index, axis in enumerate((axes.xaxis, axes.yaxis)):  # one step for both makes the grid square
        first = math.ceil(area.low_m[index] / step_m)
        last = math.floor(area.high_m[index] / step_m)
        axis.set_ticks(np.arange(first, last + 1) * step_m)
        axis.set_major_formatter(FuncFormatter(lambda metres, _: f"{metres / divisor:g}"))
        axis.set_label_text(f"{'xy'[index]} ({unit})", size=style.TEXT_SIZE)
    axes.tick_params(labelsize=style.TEXT_SIZE - 1)
    axes.set_axisbelow(True)
    axes.grid(color="0.5", alpha=0.15)
    for spine in axes.spines.values():
        spine.set_color("0.75")


def _draw_walls(axes: Axes, walls: Sequence[Wall]) -> None:
    """A wall within an earlier one, such as a window, is a lighter strip."""
    floor_m2 = max((_footprint_m2(wall) for wall in walls if wall.is_level), default=0.0)
    upright: list[Wall] = []
    for wall in walls:
        (from_x, from_y, _), (to_x, to_y, _) = wall.from_m, wall.to_m
        if wall.is_level:
            look: dict[str, Any] = {"facecolor": style.FLOOR, "edgecolor": "0.7", "zorder": 0}
            if _footprint_m2(wall) < floor_m2:
                look |= {"facecolor": style.FURNITURE, "zorder": 1}
            axes.add_patch(Rectangle((from_x, from_y), to_x - from_x, to_y - from_y, **look))
            continue
        ends = ([from_x, to_x], [from_y, to_y])
        axes.plot(*ends, color=style.WALL, linewidth=3.5, zorder=style.WALL_LAYER)
        if any(_lies_in(wall, earlier) for earlier in upright):
            axes.plot(*ends, color="#bfe3f5", linewidth=2, solid_capstyle="butt", zorder=style.WALL_LAYER)
        upright.append(wall)


def _footprint_m2(wall: Wall) -> float:
    x_m, y_m, _ = np.subtract(wall.to_m, wall.from_m)
    return float(abs(x_m * y_m))


def _lies_in(wall: Wall, other: Wall) -> bool:
    length_m = math.dist(other.from_m[:2], other.to_m[:2])
    for corner_m in (wall.from_m[:2], wall.to_m[:2]):
        by_corner_m = math.dist(other.from_m[:2], corner_m) + math.dist(corner_m, other.to_m[:2])
        if not math.isclose(by_corner_m, length_m):
            return False
    return True


def _draw_named_areas(axes: Axes, layer: MapLayer) -> ScalarMappable:
    """A place that no ray reaches is left blank."""
    count = len(layer.names)
    return axes.pcolormesh(
        layer.x_m,
        layer.y_m,
        np.ma.masked_less(layer.values, 0),
        vmin=-0.5,
        vmax=count - 0.5,
        shading="nearest",
        cmap=ListedColormap([style.node_colour(index) for index in range(count)]),
        alpha=0.35,
        zorder=style.COVERAGE_LAYER,
    )


def _draw_coverage(axes: Axes, coverage: MapLayer) -> ScalarMappable:
    """A place that no ray reaches has the lowest colour."""
    reached_db = coverage.values[np.isfinite(coverage.values)]
    top_db = 0.0
    bottom_db = -_COVERAGE_DEPTH_DB
    if reached_db.size:
        top_db = math.ceil(np.percentile(reached_db, 99.5))  # not the spot beside the transmitter
        bottom_db = max(min(math.floor(reached_db.min()), top_db - 10), top_db - _COVERAGE_DEPTH_DB)
    return axes.pcolormesh(
        coverage.x_m,
        coverage.y_m,
        np.maximum(coverage.values, bottom_db),
        vmin=bottom_db,
        vmax=top_db,
        shading="nearest",
        cmap=style.COVERAGE,
        zorder=style.COVERAGE_LAYER,
    )
