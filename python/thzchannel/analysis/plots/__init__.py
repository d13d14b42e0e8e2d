"""Plots, each a function that returns a matplotlib figure."""

from thzchannel.analysis.plots.beams import beam_patterns, squint
from thzchannel.analysis.plots.cuts import correlations
from thzchannel.analysis.plots.evolution import cluster_lives, delay_and_doppler, transfer_function
from thzchannel.analysis.plots.fitted import fit_against_data
from thzchannel.analysis.plots.link import budget, geometry
from thzchannel.analysis.plots.network import floor_plan, sinr
from thzchannel.analysis.plots.replayed import measurement

__all__ = [
    "beam_patterns",
    "budget",
    "cluster_lives",
    "correlations",
    "delay_and_doppler",
    "fit_against_data",
    "floor_plan",
    "geometry",
    "measurement",
    "sinr",
    "squint",
    "transfer_function",
]
