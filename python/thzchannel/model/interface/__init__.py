"""The seam between the model and the stream. The stream knows nothing of the model but these names."""

from thzchannel.model.history import Heard, LinkHistory, NetworkHistory
from thzchannel.model.links.extents import Extents
from thzchannel.model.links.ports import oriented
from thzchannel.model.links.source import Dwell, RaySamples, RaySource, Tones
from thzchannel.model.links.switching import UnfedTerms
from thzchannel.model.sources.clusters.scatterers import RayTable
from thzchannel.model.world.node import Node
from thzchannel.model.world.timeline import CrossFade

__all__ = [
    "CrossFade",
    "Dwell",
    "Extents",
    "Heard",
    "LinkHistory",
    "NetworkHistory",
    "Node",
    "RaySamples",
    "RaySource",
    "RayTable",
    "Tones",
    "UnfedTerms",
    "oriented",
]
