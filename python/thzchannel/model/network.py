"""Several radios in one place: a channel between any two, in the same surroundings."""

import os
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.model.arguments import checked_command_time, checked_forget_time
from thzchannel.model.channel import Channel
from thzchannel.model.history import NetworkHistory
from thzchannel.scenario import Scenario, summary
from thzchannel.scenario.nodes import no_link_to_itself

_NAMES_SHOWN = 6


class Network:
    """One drop of a scenario's nodes. A scenario without any has the two nodes "tx" and "rx"."""

    def __init__(self, scenario: Scenario | str | os.PathLike[str] = "indoor", seed: int = 1) -> None:
        self._attach(NetworkHistory.of(Scenario.load(scenario), seed))

    def _attach(self, history: NetworkHistory) -> None:
        self.history, self.timeline = history, history.timeline
        self.scenario, self.seed = history.scenario, history.timeline.first.seed
        self.nodes = tuple(node.name for node in self.timeline.nodes)
        self.ports = {node.name: node.first_beam.ports for node in self.timeline.nodes}
        self._channels: dict[tuple[int, int], Channel] = {}
        self.command_reader = self.timeline.reader(link=None if self.scenario.nodes else (0, 1))

    def __repr__(self) -> str:
        more = len(self.nodes) - _NAMES_SHOWN
        names = ", ".join(self.nodes[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)
        return f"Network({summary.line(self.scenario)}; seed {self.seed}: {names})"

    def _repr_html_(self) -> str:
        return summary.html_table("Network", self.scenario, [("Seed", str(self.seed))])

    def channel(self, transmitter: str, receiver: str) -> Channel:
        """Return the link between two nodes. It shares the network's commands, both ways.

        With `isolation_db` both may be one node, and the link is what that node hears of itself.
        """
        ends = self.timeline.index(transmitter), self.timeline.index(receiver)
        if ends[0] == ends[1] and self.scenario.isolation_db is None:
            raise ThzChannelError(no_link_to_itself(transmitter))
        if ends not in self._channels:
            self._channels[ends] = Channel.between(self.history, ends)
        return self._channels[ends]

    def command(self, time_s: float, node: str | None = None, **changes: Any) -> None:
        """Change a node in all its links from `time_s` on. A bad command raises, and changes nothing.

        The keys are `velocity_mps`, `speed_mps`, `position_m`, `distance_m`, `orientation_deg`,
        `blockage_db`, `aim_at`, `beam_direction_deg`, `codebook_index`, `weights` and `fade_s`. `seed`, rain
        and fog need no node.
        """
        time_s = checked_command_time(time_s)
        self.timeline.command(time_s, self.command_reader.read({"node": node, **changes}))

    def copy(self) -> "Network":
        """Return the same network with the commands so far. A later command changes only one of the two."""
        twin = object.__new__(Network)
        twin._attach(self.history.copy())
        return twin

    def forget(self, before_s: float) -> None:
        """Drop the commands that no time from `before_s` on needs, as `Channel.forget` does."""
        self.timeline.forget(checked_forget_time(before_s))


NetworkSource = Network | Scenario | str | os.PathLike[str]


def as_network(source: NetworkSource) -> Network:
    """Return a network as it is, and for a scenario, a preset's name or a path its network of seed 1."""
    if isinstance(source, Scenario | str | os.PathLike):
        return Network(source)
    if not isinstance(source, Network):
        raise ThzChannelError(f"network = {source!r}: give a Network, as in Network(scenario, seed=1)")
    return source
