"""The channel: a pure function of scenario, seed, time, frequency and element."""

import copy
import os
import reprlib
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas import codebook
from thzchannel.model.arguments import (
    Elements,
    checked_command_time,
    checked_element,
    checked_elements,
    checked_forget_time,
    checked_frequencies,
    checked_frequency,
    checked_time,
)
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import Motion, Pose
from thzchannel.model.history import NetworkHistory
from thzchannel.model.links.reverse import ReversedView
from thzchannel.model.links.view import LinkView
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.paths import Paths
from thzchannel.model.ray_view import RayView
from thzchannel.model.sources.scatter import Placed
from thzchannel.model.taps.view import TapView
from thzchannel.model.world.commands import CommandReader
from thzchannel.model.world.node import Node
from thzchannel.model.world.scene import NodeState
from thzchannel.scenario import Scenario, summary
from thzchannel.scenario.messages import no_such_name
from thzchannel.scenario.surface import checked_surface
from thzchannel.support import frames
from thzchannel.support.memory import check_fits
from thzchannel.support.progress import with_progress


class Channel:
    """One drop of a scenario, which can be asked about any time, frequency and element.

    Frequencies are absolute and default to the carrier. Gains are true ones, with every loss in them.

    Args:
        scenario: A `Scenario`, a preset's name or a path.
        seed: Any integer. It picks the drop.
        reverse: Makes it the same link from the receiver to the transmitter, with the transposed response.

    Attributes:
        tx_elements, rx_elements: The number of antenna elements at each end.
        tx_ports, rx_ports: The number of ports at each end.
    """

    def __init__(
        self, scenario: Scenario | str | os.PathLike[str] = "indoor", seed: int = 1, reverse: bool = False
    ) -> None:
        if reverse not in (True, False):
            raise ThzChannelError(f"reverse = {reverse!r}: give True or False")
        scenario = Scenario.load(scenario)
        scenario.check_one_link()
        network = NetworkHistory.of(scenario, seed)
        tx, rx = (network.timeline.index(name) for name in scenario.link or ("tx", "rx"))
        self._attach(network, (rx, tx) if reverse else (tx, rx), commanded=(tx, rx))
        self.history.warn(0.0)

    @classmethod
    def between(cls, network: NetworkHistory, ends: tuple[int, int]) -> "Channel":
        """Return the link from one node of a network to another."""
        channel = cls.__new__(cls)
        channel._attach(network, ends, commanded=ends if network.scenario.nodes else (0, 1))
        channel.history.warn(max(network.timeline.forgotten_s, 0.0))
        return channel

    def _attach(self, network: NetworkHistory, ends: tuple[int, int], commanded: tuple[int, int]) -> None:
        """The first of `ends` sends. `commanded` are the nodes that a command calls tx and rx."""
        self.history = network.link(*ends)
        self.timeline = network.timeline
        self.commanded = commanded
        self.seed = self.timeline.first.seed
        self.sender, self.receiver = (self.timeline.nodes[node] for node in ends)
        self.names = self.sender.name, self.receiver.name
        self.tx_elements, self.rx_elements = self.sender.antenna.elements, self.receiver.antenna.elements
        self.tx_ports, self.rx_ports = self.sender.first_beam.ports, self.receiver.first_beam.ports

        self.scenario = network.scenario
        if self.scenario.nodes:
            tables = self.scenario.link_tables(*(self.timeline.nodes[node].name for node in commanded))
            tables["budget"] = self.scenario.link_tables(*self.names)["budget"]
            self.scenario = self.scenario.model_copy(update=tables)

        self.reverse = commanded != ends
        self.is_turned_round = self.history.ends != ends  # against the direction that the model works in
        self._forward = TapView(self.history) if self.scenario.has_taps else RayView(self.history)
        self.view: LinkView = ReversedView(self._forward) if self.is_turned_round else self._forward

    def __repr__(self) -> str:
        return f"Channel({summary.line(self.scenario)}; seed {self.seed}, {self._direction()})"

    def _repr_html_(self) -> str:
        level = ("Reference level", f"{self.reference_gain_db:.1f} dB")
        rows = [("Seed", str(self.seed)), ("Direction", self._direction()), level]
        return summary.html_table("Channel", self.scenario, rows)

    @cached_property
    def command_reader(self) -> CommandReader:
        return self.timeline.reader(self.commanded)

    @cached_property
    def reference_gain_db(self) -> float:
        """The reference level: both ends' peak gains less the path loss and absorption, at the start."""
        terms = self.view.first_budget()
        return terms.tx_gain_db + terms.rx_gain_db - terms.path_loss_db - terms.absorption_db

    @property
    def reference_gain(self) -> float:
        """The same as an amplitude: the constant that `level="normalized"` divides by."""
        return float(10 ** (self.reference_gain_db / 20))

    def paths(
        self, time_s: float = 0.0, frequency_hz: float | None = None, tx: int = 0, rx: int = 0
    ) -> Paths:
        """Return the rays between two elements. Their gains sum to that entry of `matrix`."""
        time_s = checked_time(time_s)
        frequency_hz = checked_frequency(frequency_hz, self.history.environment)
        return self.view.paths(time_s, frequency_hz, *self._element_pair(tx, rx))

    def clusters(self, time_s: float = 0.0, tx: int = 0, rx: int = 0) -> np.ndarray:
        """Return the ids of the clusters that two elements see, those fading out as too short included."""
        return self.view.clusters(checked_time(time_s), *self._element_pair(tx, rx))

    def placements(self, time_s: float = 0.0, tx: int = 0, rx: int = 0) -> tuple[np.ndarray, Placed]:
        """Return those ids, and how each cluster was placed, in the direction that the link was drawn in.

        That is from the scenario's tx to its rx, and in a network from the node whose name comes first.
        """
        tx, rx = self._element_pair(tx, rx)
        if self.is_turned_round:
            tx, rx = rx, tx
        return self._forward.placements(checked_time(time_s), tx, rx)

    def matrix(
        self,
        time_s: float = 0.0,
        frequency_hz: ArrayLike | None = None,
        tx: Elements = None,
        rx: Elements = None,
        subarrays: bool = False,
    ) -> np.ndarray:
        """Return (frequencies, rx elements, tx elements), for all elements or an index, slice or list.

        It is exact unless `subarrays` is set, which is many times faster and within `subarrays.error_db`.
        """
        time_s = checked_time(time_s)
        frequencies_hz = checked_frequencies(frequency_hz, self.history.environment)
        tx = checked_elements("tx", tx, self.tx_elements)
        rx = checked_elements("rx", rx, self.rx_elements)
        instead = "ask for fewer frequencies, for a part with tx= and rx=, or for the beamformed response()"
        check_fits((frequencies_hz.size, rx.size, tx.size), "a matrix", instead)
        return self.view.matrix(time_s, frequencies_hz, tx, rx, subarrays)

    def response(self, time_s: ArrayLike = 0.0, frequency_hz: ArrayLike | None = None) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports): W_Rᴴ·H·W_T, found without forming H.

        With an array of times the result is (times, frequencies, rx ports, tx ports).
        """
        frequencies_hz = checked_frequencies(frequency_hz, self.history.environment)
        shape = (frequencies_hz.size, self.rx_ports, self.tx_ports)
        instead = "ask for fewer times or frequencies, give the arrays a beam, or ask matrix() for a part"
        given = np.asarray(time_s, object)
        if given.ndim != 1:
            check_fits(shape, "a response", instead, copies=3)
            return np.ascontiguousarray(self.view.response(checked_time(time_s), frequencies_hz))
        times_s = [checked_time(time) for time in given]
        check_fits((len(times_s), *shape), "a response", instead, copies=1 + 2 / max(len(times_s), 1))
        response = np.zeros((len(times_s), *shape), complex)
        for index in with_progress(range(len(times_s)), "the response"):
            response[index] = self.view.response(times_s[index], frequencies_hz)
        return response

    def weights(
        self, time_s: float = 0.0, frequency_hz: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return W_T and W_R, each (elements, ports)."""
        entries = self.tx_elements * self.tx_ports + self.rx_elements * self.rx_ports
        check_fits((entries,), "a set of weights", "give the arrays a beam, or use fewer ports")
        return self.view.weights(
            checked_time(time_s), checked_frequency(frequency_hz, self.history.environment)
        )

    def codebook_directions_deg(self, end: str) -> np.ndarray:
        """Return (beams, 2) for "tx" or "rx", in the array's frame; NaN for a beam that points nowhere."""
        if end not in ("tx", "rx"):
            raise ThzChannelError(f'end = {end!r}: give "tx" or "rx"')
        node = self.sender if end == "tx" else self.receiver
        return codebook.directions_deg(node.first_beam.former)

    def beam_gains_db(self, time_s: float = 0.0, frequency_hz: ArrayLike | None = None) -> np.ndarray:
        """Return (rx beams, tx beams): the true power gain for every pair of DFT beams.

        With several frequencies it is their mean. With panels or two polarisations it is the gain between
        the strongest pair of ports. In a reverse link, here and in `codebook_directions_deg`, tx sends.
        The leak of `isolation_db` is left out, since no beam changes it.
        """
        tx, rx = self.sender.first_beam.former, self.receiver.first_beam.former
        what = f"the gains of {codebook.beam_count(rx)} × {codebook.beam_count(tx)} beams, from a matrix"
        instead = "use smaller arrays, or command the beams that matter and ask response()"
        check_fits((self.rx_elements, self.tx_elements), what, instead, copies=4)
        frequencies_hz = checked_frequencies(frequency_hz, self.history.environment)
        if not frequencies_hz.size:
            raise ThzChannelError("frequency_hz is empty; give the frequencies to average over")
        powers: Any = 0.0
        for hz in frequencies_hz:
            over_the_air = self.matrix(time_s, hz) - self.history.leak_gains(time_s, np.array([hz]))
            powers = powers + codebook.pair_powers(over_the_air[0], tx, rx, hz)
        with np.errstate(divide="ignore"):
            return np.asarray(10 * np.log10(np.max(powers, axis=(0, 2)).T / frequencies_hz.size))

    def cascade(self, surface: str, time_s: float = 0.0, frequency_hz: ArrayLike | None = None) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports, cells): each cell's gain, were its weight 1.

        The surface's part of `response` is this times its weights. Cells count row by row, and the beams,
        `loss_db` and all other losses are in the gains.
        """
        cells = self.scenario.surfaces[checked_surface(surface, self.scenario.surfaces)].cells
        frequencies_hz = checked_frequencies(frequency_hz, self.history.environment)
        shape = (frequencies_hz.size, self.rx_ports, self.tx_ports, cells)
        check_fits(shape, "a cascade", "ask for fewer frequencies, or give the arrays a beam", copies=2)
        return np.ascontiguousarray(self.view.cascade(surface, checked_time(time_s), frequencies_hz))

    def surface_weights(self, surface: str, time_s: float = 0.0) -> np.ndarray:
        """Return (cells,): the reflection coefficients in use, row by row, rounded to any `phase_bits`."""
        return self.view.surface_weights(
            checked_surface(surface, self.scenario.surfaces), checked_time(time_s)
        )

    def budget(self, time_s: float = 0.0, path: str | None = None) -> Losses:
        """Return the terms of the link budget on one path, at the carrier.

        They are `path_loss_db`, `absorption_db`, `shadowing_db`, `blockage_db`, `tx_gain_db` and
        `rx_gain_db`. `path` is "direct", or the name of a surface or a target. By default it is the
        scenario's `reference_path`, or else the direct path. A surface counts with all its cells in phase.
        """
        if path not in (None, "direct", *self.scenario.things):
            raise ThzChannelError(no_such_name("path", path, ["direct", *self.scenario.things]))
        return self.view.budget(checked_time(time_s), path)

    def positions(self, time_s: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return where the two first elements are, in metres: (3,) each, or (times, 3).

        A replay has no places, so its ends stand along x, as far apart as its first path is long.
        """
        tx, rx = self._motion(self.sender, time_s), self._motion(self.receiver, time_s)
        if measured := self.history.environment.measured:
            far = tx if self.reverse else rx
            far.position_m[..., 0] = SPEED_OF_LIGHT_MPS * measured.first_path_s
        return tx.position_m, rx.position_m

    def velocities(self, time_s: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return the two ends' velocities, shaped as `positions` are."""
        tx, rx = self._motion(self.sender, time_s), self._motion(self.receiver, time_s)
        return tx.velocity_mps, rx.velocity_mps

    def walked_m(self, time_s: ArrayLike = 0.0) -> Any:
        """Return the sum of the distances that both ends have walked."""
        tx, rx = self._motion(self.sender, time_s), self._motion(self.receiver, time_s)
        return tx.walked_m + rx.walked_m

    def direct_delay_s(self, time_s: ArrayLike = 0.0) -> Any:
        """Return τ₀, the distance between the first elements over c, or a replay's first path."""
        tx_m, rx_m = self.positions(time_s)
        return frames.length(rx_m - tx_m) / SPEED_OF_LIGHT_MPS

    def rotations(self, time_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return the rotations from each array's frame to the room's."""
        return self._pose(self.sender, time_s).rotations[0], self._pose(self.receiver, time_s).rotations[0]

    def element_positions(self, time_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return (elements, 3) for each end, in metres."""
        return self._elements_m(self.sender, time_s), self._elements_m(self.receiver, time_s)

    def command(self, time_s: float, **changes: Any) -> None:
        """Change the channel from `time_s` on. A bad command raises, and changes nothing.

        `changes` are command keys, such as `blockage_db`. In them tx and rx are the scenario's, in a reverse
        link too. In a network they are the two nodes in the order that they were named in.
        """
        self.timeline.command(checked_command_time(time_s), self.command_reader.read(changes))

    def copy(self) -> "Channel":
        """Return the same channel with the commands so far. A later command changes only one of the two."""
        twin = copy.copy(self)
        vars(twin).pop("command_reader", None)
        twin._attach(self.history.network.copy(), (self.sender.index, self.receiver.index), self.commanded)
        return twin

    def forget(self, before_s: float) -> None:
        """Drop the commands that no time from `before_s` on needs.

        Earlier times can then no longer be asked for.
        """
        self.timeline.forget(checked_forget_time(before_s))

    def _direction(self) -> str:
        return f"{_with_ports(self.sender)} to {_with_ports(self.receiver)}"

    def _element_pair(self, tx: int, rx: int) -> tuple[int, int]:
        return checked_element("tx", tx, self.tx_elements), checked_element("rx", rx, self.rx_elements)

    def _state(self, node: Node, time_s: float) -> NodeState:
        """Return a node as it is once a cross-fade at this time is over."""
        fade = self.timeline.world.at(checked_time(time_s)).value
        return fade.scenes[-1].states[node.index]

    def _pose(self, node: Node, time_s: float) -> Pose:
        return self._state(node, time_s).mount.pose(np.array([time_s], float))

    def _elements_m(self, node: Node, time_s: float) -> np.ndarray:
        positions_m = self._pose(node, time_s).place(node.antenna.bare_elements.centres_m)[0]
        return np.tile(positions_m, (node.antenna.polarisations, 1))

    def _motion(self, node: Node, time_s: ArrayLike) -> Motion:
        """Return the motion of a node's first element, with the axes of `time_s` first."""
        times_s = np.asarray(time_s, float).ravel()
        mounts = [self._state(node, time).mount for time in times_s]
        motion = Motion(np.empty((times_s.size, 3)), np.empty((times_s.size, 3)), np.empty(times_s.size))
        for mount in set(mounts):
            chosen = np.array([each is mount for each in mounts])
            for whole, part in zip(motion, mount.first_element(times_s[chosen]), strict=True):
                whole[chosen] = part
        return Motion(*(part.reshape(np.shape(time_s) + part.shape[1:])[()] for part in motion))


def _with_ports(node: Node) -> str:
    ports = node.first_beam.ports
    return f"{node.name} (1 port)" if ports == 1 else f"{node.name} ({ports} ports)"


ChannelSource = Channel | Scenario | str | os.PathLike[str]


def as_channel(source: ChannelSource) -> Channel:
    """Return a channel as it is, and for a scenario, a preset's name or a path its channel of seed 1."""
    if isinstance(source, Channel):
        return source
    if not isinstance(source, Scenario | str | os.PathLike):
        raise ThzChannelError(
            f"channel = {reprlib.repr(source)}: give a Channel, a Scenario, a preset's name or a path; "
            "from a Network, choose a link with its channel(transmitter, receiver)"
        )
    return Channel(source)
