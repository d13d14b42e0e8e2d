"""The colours and sizes of a floor plan. Sizes are in points."""

from matplotlib.colors import LinearSegmentedColormap

from thzchannel.analysis.plots.canvas import COLOUR_MAP

INK = "#22272e"
FLOOR = "#f6f5f1"
FURNITURE = "#e9e1cf"  # any level rectangle that is smaller than the floor
WALL = "#4a5059"
BLOCKER = "#3d4148"
SURFACE = "#0b8f6a"
TARGET = "#8b3fc7"
# Paths are warm, so nodes are not.
NODES = ("#1565c0", "#00897b", "#6a4fc9", "#2e7d32", "#0097c7", "#ad3f9b", "#546e7a", "#7c8a00")
PATHS = LinearSegmentedColormap.from_list("paths", ["#f0cc6e", "#f59e38", "#e8552b", "#a30f24"])
COVERAGE = COLOUR_MAP

NODE_SIZE = 11
STALK_LENGTH = 34  # from a node to the knob that turns it
LOBE_SHARE = 0.2  # of the plan's longer side
TEXT_SIZE = 9.5

# What lies over what.
COVERAGE_LAYER, LOBE_LAYER, PATH_LAYER, WALL_LAYER, THING_LAYER, NODE_LAYER, TEXT_LAYER = range(2, 9)


def node_colour(index: int) -> str:
    return NODES[index % len(NODES)]
