"""The drawing of a floor plan, for the report, the map and the live view alike."""

from thzchannel.analysis.plots.plan.drawing import PlanDrawing, plan_figure
from thzchannel.analysis.plots.plan.sheet import Area, CoverageMap

__all__ = ["Area", "CoverageMap", "PlanDrawing", "plan_figure"]
