"""What a scene view can show: a running stream, or a scenario that is being tried out."""

from typing import Any, NamedTuple, Protocol

from thzchannel.model.world.timeline import Timeline
from thzchannel.stream.reception import PortPowers


class Sighting(NamedTuple):
    """A subject as it now is."""

    timeline: Timeline
    time_s: float
    powers: PortPowers
    faces_its_aim: bool  # whether a node with no orientation of its own does so wherever it is dragged


class Subject(Protocol):
    """Something with places, which takes commands."""

    def sighting(self) -> Sighting:
        """Raises ThzChannelError, with words for the window, while there is nothing to see."""

    def command(self, keys: dict[str, Any]) -> None:
        """Take the `position_m` or the `orientation_deg` of a `node`, a `blocker` or a `target`."""
