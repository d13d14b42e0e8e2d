"""Every kind of source. `Channel.paths` lists their rays in this order, the direct path first."""

from thzchannel.model.rays.source import Source
from thzchannel.model.sources.clusters.source import RandomClusters
from thzchannel.model.sources.direct import DirectPath
from thzchannel.model.sources.profile.cdl import ClusteredDelayLine
from thzchannel.model.sources.profile.tdl import TappedDelayLine
from thzchannel.model.sources.replay import ReplayedTaps
from thzchannel.model.sources.room.source import RoomPaths
from thzchannel.model.sources.surface.source import ReflectingSurface
from thzchannel.model.sources.target.people import PeopleEchoes
from thzchannel.model.sources.target.source import Echoes
from thzchannel.model.sources.trace import TracedPaths

SOURCES: list[type[Source]] = [
    DirectPath,
    TappedDelayLine,
    ClusteredDelayLine,
    ReplayedTaps,
    TracedPaths,
    RoomPaths,
    RandomClusters,
    ReflectingSurface,
    Echoes,
    PeopleEchoes,
]
