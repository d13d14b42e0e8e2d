"""Fitting scenario keys to measurements."""

from thzchannel.analysis.fitting.solver import Fit, fit

__all__ = ["Fit", "fit"]
