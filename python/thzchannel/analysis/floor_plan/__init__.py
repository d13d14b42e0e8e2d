"""What a floor plan shows, as plain values. `plots.plan` draws them."""

from thzchannel.analysis.floor_plan.marks import FloorPlan
from thzchannel.analysis.floor_plan.survey import Surveyor, wanted_links

__all__ = ["FloorPlan", "Surveyor", "wanted_links"]
