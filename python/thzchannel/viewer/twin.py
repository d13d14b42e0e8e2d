"""Keeps a copy of a running network in the drawing process, by sending the parts that commands replace."""

import io
import pickle
from collections.abc import Sequence
from typing import Any

import cloudpickle

from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.model.world.node import Node
from thzchannel.model.world.timeline import Moment, Timeline
from thzchannel.viewer.orders import WorldNews

NO_NEWS = WorldNews(drop=None, scene=None, surfaces=None, beams=None)


class WorldReporter:
    """The window's half. It only reads the timeline, so the stream has nothing to do for it."""

    def __init__(self) -> None:
        self._first_scene: Any = None
        self._moment: Moment | None = None

    def news(self, timeline: Timeline, time_s: float) -> WorldNews | None:
        """Return what the twin lacks. None if the stream's thread changed it while it was being read."""
        try:
            moment = timeline.moment(time_s)
        except (ThzChannelError, IndexError):  # that time has just been forgotten
            return None
        known = self._moment if timeline.first is self._first_scene else None
        drop = None
        scene = None
        surfaces = None
        beams = None
        try:
            if known is None:
                drop = cloudpickle.dumps((timeline.scenario, timeline.first.seed))
            if known is None or moment.scene is not known.scene:
                scene = cloudpickle.dumps(moment.scene)
            if known is None or moment.surfaces != known.surfaces:
                surfaces = cloudpickle.dumps(moment.surfaces)
            if known is None or moment.beams != known.beams:
                file = io.BytesIO()
                _BeamPickler(file, timeline.nodes).dump(moment.beams)
                beams = file.getvalue()
        except (TypeError, pickle.PicklingError) as error:
            raise ThzChannelError(
                f"a function in the scenario or in a command cannot be copied for drawing ({error}); "
                "let it use only plain values"
            ) from None
        except RuntimeError:  # a cache grew meanwhile
            return None
        self._first_scene = timeline.first
        self._moment = moment
        return WorldNews(drop, scene, surfaces, beams)


class Twin:
    """The painter's half."""

    network: Network

    def __init__(self) -> None:
        self._missed = NO_NEWS

    def update(self, news: WorldNews) -> Network:
        """Return the network as the news leaves it. News that fails is kept, since none is sent twice."""
        news = WorldNews(*(new or missed for new, missed in zip(news, self._missed, strict=True)))
        self._missed = news
        if news.drop is not None:
            self.network = Network(*pickle.loads(news.drop))
        timeline = self.network.timeline
        scene, surfaces, beams = timeline.moment(0.0)
        if news.scene is not None:
            scene = pickle.loads(news.scene)
        if news.surfaces is not None:
            surfaces = pickle.loads(news.surfaces)
        if news.beams is not None:
            beams = _BeamUnpickler(io.BytesIO(news.beams), timeline.nodes).load()
        timeline.hold(Moment(scene, surfaces, beams))
        self._missed = NO_NEWS
        return self.network


def _hardware(nodes: Sequence[Node]) -> list[Any]:
    """Return what beams refer to but never change. It is large, and both processes have their own."""
    return [part for node in nodes for part in (node.antenna, node.first_beam.former)]


class _BeamPickler(cloudpickle.CloudPickler):
    def __init__(self, file: io.BytesIO, nodes: Sequence[Node]) -> None:
        super().__init__(file)
        self._numbers = {id(part): number for number, part in enumerate(_hardware(nodes))}

    def persistent_id(self, value: Any) -> int | None:
        return self._numbers.get(id(value))


class _BeamUnpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, nodes: Sequence[Node]) -> None:
        super().__init__(file)
        self._parts = _hardware(nodes)

    def persistent_load(self, number: int) -> Any:
        return self._parts[number]
