"""Fitting scenario keys to measurements."""

from thzchannel.analysis.fitting.result import Fit
from thzchannel.analysis.fitting.solver import fit
from thzchannel.analysis.statistics.campaign import Campaign

__all__ = ["Campaign", "Fit", "fit"]
