"""The seam between the model and the stream. The stream knows nothing of the model but these names."""

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.history import LinkHistory, NetworkHistory
from thzchannel.model.links import extents
from thzchannel.model.links.extents import Extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.partitions import partitions
from thzchannel.model.links.pointing import NodePointing
from thzchannel.model.links.ports import oriented
from thzchannel.model.links.source import Dwell, RaySamples, RaySource, Tones
from thzchannel.model.links.switching import UnfedTerms
from thzchannel.model.rays.table import RayTable
from thzchannel.model.world.changes import Changes, SetPhaseNoise, SetSnr
from thzchannel.model.world.commands import CommandReader
from thzchannel.model.world.node import Node
from thzchannel.model.world.timeline import CrossFade

__all__ = [
    "SPEED_OF_LIGHT_MPS",
    "Changes",
    "CommandReader",
    "CrossFade",
    "Dwell",
    "Extents",
    "Link",
    "LinkHistory",
    "NetworkHistory",
    "Node",
    "NodePointing",
    "RaySamples",
    "RaySource",
    "RayTable",
    "SetPhaseNoise",
    "SetSnr",
    "Tones",
    "UnfedTerms",
    "extents",
    "oriented",
    "partitions",
]
