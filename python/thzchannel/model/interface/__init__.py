"""All that a stream may know of a link, as protocols and plain values.

A stream plays a `LinkModel`. That gives the `Rays` of each time, which the stream samples now and then.
A link whose beams can change has a `Steering` too; a link of taps needs none.

Throughout, tx is the end that sends and rx the end that listens.
"""

from thzchannel.model.interface.band import MeasuredBand
from thzchannel.model.interface.commands import Command, Commands, SetPhaseNoise, SetSnr
from thzchannel.model.interface.link import (
    Air,
    Extents,
    LinkFacts,
    LinkModel,
    Response,
    Scene,
    Scenes,
    Terminal,
    layers_of,
)
from thzchannel.model.interface.rays import Rays, RaySamples, RayTable, padded_gains, padded_lengths_m
from thzchannel.model.interface.steering import (
    Beam,
    BeamHistory,
    BeamSetting,
    BeamSettings,
    EndTerms,
    SteeredRays,
    Steering,
    Terms,
)
from thzchannel.model.interface.tuning import Hold, Tuning, tuning_of
from thzchannel.model.interface.values import Pair, Tones

__all__ = [
    "Air",
    "Beam",
    "BeamHistory",
    "BeamSetting",
    "BeamSettings",
    "Command",
    "Commands",
    "EndTerms",
    "Extents",
    "Hold",
    "LinkFacts",
    "LinkModel",
    "MeasuredBand",
    "Pair",
    "RaySamples",
    "RayTable",
    "Rays",
    "Response",
    "Scene",
    "Scenes",
    "SetPhaseNoise",
    "SetSnr",
    "SteeredRays",
    "Steering",
    "Terminal",
    "Terms",
    "Tones",
    "Tuning",
    "layers_of",
    "padded_gains",
    "padded_lengths_m",
    "tuning_of",
]
