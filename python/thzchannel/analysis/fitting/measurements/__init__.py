"""The kinds of measured data, and what the model predicts for each."""

from thzchannel.analysis.fitting.measurements.by_distance import (
    DelaySpreadByDistance,
    PathLossByDistance,
    at_distance,
)
from thzchannel.analysis.fitting.measurements.delay_profile import DelayProfile
from thzchannel.analysis.fitting.measurements.distribution import (
    Distribution,
    LinkDistribution,
    quantile_weights,
)
from thzchannel.analysis.fitting.measurements.measurement import Measurement

__all__ = [
    "DelayProfile",
    "DelaySpreadByDistance",
    "Distribution",
    "LinkDistribution",
    "Measurement",
    "PathLossByDistance",
    "at_distance",
    "quantile_weights",
]
