"""The channel: a pure function of scenario, seed, time, frequency and element."""

import copy
import os
import reprlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas import codebook
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.antennas.beamformer import Beamformer
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import Motion
from thzchannel.model.history import NetworkHistory
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import oriented
from thzchannel.model.losses.path_loss import Losses
from thzchannel.model.propagation.matrix import add_matrix
from thzchannel.model.propagation.paths import Paths, blend_paths
from thzchannel.model.sources.clusters.rays import Placed
from thzchannel.model.sources.clusters.scatterers import RayTable
from thzchannel.model.world.commands import CommandReader
from thzchannel.scenario import Scenario, summary
from thzchannel.scenario.messages import shown
from thzchannel.scenario.scenario import FREQUENCY_RANGE_HZ
from thzchannel.support import frames
from thzchannel.support.memory import check_fits
from thzchannel.support.progress import with_progress
from thzchannel.support.recent import Recent

Elements = int | slice | Sequence[int] | np.ndarray | None
_Item = TypeVar("_Item")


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
        self._attach(network, (rx, tx) if reverse else (tx, rx), (tx, rx))
        self.history.warn_if_too_near(0.0)

    @classmethod
    def between(cls, network: NetworkHistory, ends: tuple[int, int]) -> "Channel":
        """Return the link from one node of a network to another."""
        channel = cls.__new__(cls)
        channel._attach(network, ends, ends if network.scenario.nodes else (0, 1))
        channel.history.warn_if_too_near(max(network.timeline.forgotten_s, 0.0))
        return channel

    def _attach(self, network: NetworkHistory, ends: tuple[int, int], commanded: tuple[int, int]) -> None:
        """The first of `ends` sends. `commanded` are the nodes that a command means by tx and by rx."""
        self.history = history = network.link(*ends)
        self.timeline, self._environment, self.commanded = history.timeline, history.environment, commanded
        self.scenario, self.seed = history.environment.scenario, history.timeline.first.seed
        self.reverse = ends[0] > ends[1]
        self.names = self._facing(history.tx.name, history.rx.name)  # of the sender and of the receiver
        self.sender, self.receiver = self._facing(history.tx, history.rx)
        if self.scenario.nodes:
            tables = self.scenario.link_tables(*(self.timeline.nodes[node].name for node in commanded))
            tables["budget"] = self.scenario.link_tables(*self.names)["budget"]
            self.scenario = self.scenario.model_copy(update=tables)
        self.tx_elements, self.rx_elements = self._facing(
            history.tx.antenna.elements, history.rx.antenna.elements
        )
        self.tx_ports, self.rx_ports = self._facing(history.tx.first_beam.ports, history.rx.first_beam.ports)
        self._points: Recent[Partition] = Recent(8)

    def __repr__(self) -> str:
        return f"Channel({summary.line(self.scenario)}; seed {self.seed}, {self._direction()})"

    def _repr_html_(self) -> str:
        level = ("Reference level", f"{self.reference_gain_db:.1f} dB")
        rows = [("Seed", str(self.seed)), ("Direction", self._direction()), level]
        return summary.html_table("Channel", self.scenario, rows)

    @property
    def rx_sends(self) -> bool:
        """Whether the end that a command calls rx is the one that sends."""
        return self.timeline.nodes[self.commanded[1]].name == self.names[0]

    @cached_property
    def command_reader(self) -> CommandReader:
        return self.timeline.reader(self.commanded)

    @cached_property
    def reference_gain_db(self) -> float:
        """The reference level: both ends' peak gains less the path loss and absorption, at the start."""
        terms = self.history.first.budget(0.0)
        return terms.tx_gain_db + terms.rx_gain_db - terms.path_loss_db - terms.absorption_db

    @property
    def reference_gain(self) -> float:
        """The same as an amplitude: the constant that `level="normalized"` divides by."""
        return float(10 ** (self.reference_gain_db / 20))

    def paths(
        self, time_s: float = 0.0, frequency_hz: float | None = None, tx: int = 0, rx: int = 0
    ) -> Paths:
        """Return the rays between two elements. Their gains sum to that entry of `matrix`."""
        time_s, frequency_hz = _checked_time(time_s), self._one_frequency_hz(frequency_hz)
        points, polarisations = self._element_pair(tx, rx)
        links = self.history.links(time_s)
        return blend_paths(
            [(link.propagation.paths(time_s, frequency_hz, points, polarisations), w) for link, w in links],
            self.reverse,
        )

    def clusters(self, time_s: float = 0.0, tx: int = 0, rx: int = 0) -> np.ndarray:
        """Return the ids of the clusters that two elements see, those fading out as too short included."""
        return self._table(time_s, tx, rx).cluster_ids[1:].copy()

    def placements(self, time_s: float = 0.0, tx: int = 0, rx: int = 0) -> tuple[np.ndarray, Placed]:
        """Return those ids, and how each cluster was placed, with tx and rx as the scenario has them."""
        table = self._table(time_s, tx, rx)
        return table.cluster_ids[1:].copy(), self._link(time_s).propagation.scatterers.placements(table)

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
        time_s, frequencies_hz = _checked_time(time_s), self._frequencies_hz(frequency_hz)
        tx, rx = _checked_elements("tx", tx, self.tx_elements), _checked_elements("rx", rx, self.rx_elements)
        shape = (frequencies_hz.size, rx.size, tx.size)
        instead = "ask for fewer frequencies, for a part with tx= and rx=, or for the beamformed response()"
        check_fits(shape, "a matrix", instead)
        matrix = np.zeros(shape, complex)
        for link, weight in self.history.links(time_s):
            add_matrix(
                link.propagation,
                time_s,
                frequencies_hz,
                self._facing(tx, rx),
                subarrays,
                weight,
                oriented(matrix, self.reverse),
            )
        return matrix

    def response(self, time_s: ArrayLike = 0.0, frequency_hz: ArrayLike | None = None) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports): W_Rᴴ·H·W_T, found without forming H.

        With an array of times the result is (times, frequencies, rx ports, tx ports).
        """
        frequencies_hz, is_one = self._frequencies_hz(frequency_hz), _dimensions(time_s) != 1
        times_s = [_checked_time(time) for time in ([time_s] if is_one else time_s)]  # type: ignore[union-attr]
        shape = (len(times_s), frequencies_hz.size, self.rx_ports, self.tx_ports)
        instead = "ask for fewer times or frequencies, give the arrays a beam, or ask matrix() for a part"
        check_fits(shape[is_one:], "a response", instead, copies=1 + 2 / max(len(times_s), 1))
        response, tones = (
            np.zeros(shape, complex),
            (frequencies_hz, self._environment.subband_centres_hz(frequencies_hz)),
        )
        for index in with_progress(range(len(times_s)), "the response"):
            for part in self.history.responses(times_s[index], tones):
                response[index] += oriented(part, self.reverse)
        return np.asarray(response[0]) if is_one else response

    def weights(
        self, time_s: float = 0.0, frequency_hz: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return W_T and W_R, each (elements, ports)."""
        entries = self.tx_elements * self.tx_ports + self.rx_elements * self.rx_ports
        check_fits((entries,), "a set of weights", "give the arrays a beam, or use fewer ports")
        tx, rx = self._link(time_s).weights(time_s, self._one_frequency_hz(frequency_hz))
        return (rx.conj(), tx.conj()) if self.reverse else (tx, rx)

    def codebook_directions_deg(self, end: str) -> np.ndarray:
        """Return (beams, 2) for "tx" or "rx", in the array's frame; NaN for a beam that points nowhere."""
        if end not in ("tx", "rx"):
            raise ThzChannelError(f'end = {end!r}: give "tx" or "rx"')
        return codebook.directions_deg(self._formers()[end == "rx"])

    def beam_gains_db(self, time_s: float = 0.0) -> np.ndarray:
        """Return (rx beams, tx beams): the true power gain at the carrier for every pair of DFT beams.

        With panels or two polarisations it is the gain between the strongest pair of ports. In a reverse
        link, here and in `codebook_directions_deg`, tx is the end that sends.
        """
        tx, rx = self._formers()
        what = f"the gains of {codebook.beam_count(rx)} × {codebook.beam_count(tx)} beams, from a matrix"
        instead = "use smaller arrays, or command the beams that matter and ask response()"
        check_fits((self.rx_elements, self.tx_elements), what, instead, copies=4)
        return codebook.pair_gains_db(self.matrix(time_s)[0], tx, rx)

    def budget(self, time_s: float = 0.0) -> Losses:
        """Return the terms of the link budget on the direct path, at the carrier.

        They are `path_loss_db`, `absorption_db`, `shadowing_db`, `blockage_db`, `tx_gain_db` and
        `rx_gain_db`.
        """
        links = self.history.links(_checked_time(time_s))
        terms = Losses.blended([(link.budget(time_s), weight) for link, weight in links])
        tx_gain_db, rx_gain_db = self._facing(terms.tx_gain_db, terms.rx_gain_db)
        return terms._replace(tx_gain_db=tx_gain_db, rx_gain_db=rx_gain_db)

    def positions(self, time_s: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return where the two first elements are, in metres: (3,) each, or (times, 3)."""
        tx, rx = self._motions(time_s)
        return tx.position_m, rx.position_m

    def velocities(self, time_s: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return the two ends' velocities, shaped as `positions` are."""
        tx, rx = self._motions(time_s)
        return tx.velocity_mps, rx.velocity_mps

    def walked_m(self, time_s: ArrayLike = 0.0) -> Any:
        """Return the sum of the distances that both ends have walked."""
        tx, rx = self._motions(time_s)
        return tx.walked_m + rx.walked_m

    def direct_delay_s(self, time_s: ArrayLike = 0.0) -> Any:
        """Return τ₀, the distance between the first elements over c."""
        tx_m, rx_m = self.positions(time_s)
        return frames.length(rx_m - tx_m) / SPEED_OF_LIGHT_MPS

    def rotations(self, time_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return the rotations from each array's frame to the room's."""
        snapshots = self._link(time_s).propagation.snapshots(np.array([time_s], float))
        return self._facing(snapshots.tx.rotations[0], snapshots.rx.rotations[0])

    def element_positions(self, time_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Return (elements, 3) for each end, in metres."""
        propagation = self._link(time_s).propagation
        snapshots = propagation.snapshots(np.array([time_s], float))
        tx_m, rx_m = (
            np.tile(pose.place(antenna.bare_elements.centres_m)[0], (antenna.polarisations, 1))
            for pose, antenna in ((snapshots.tx, propagation.tx), (snapshots.rx, propagation.rx))
        )
        return self._facing(tx_m, rx_m)

    def command(self, time_s: float, **changes: Any) -> None:
        """Change the channel from `time_s` on. A bad command raises, and changes nothing.

        `changes` are command keys, such as `blockage_db`. In them tx and rx are the scenario's, in a reverse
        link too. In a network they are the two nodes in the order that they were named in.
        """
        self.timeline.command(checked_command_time(time_s), self.command_reader.read(changes))

    def copy(self) -> "Channel":
        """Return the same channel with the commands so far. A later command changes only one of the two."""
        twin = copy.copy(self)
        twin._attach(self.history.network.copy(), self._facing(*self.history.ends), self.commanded)
        return twin

    def forget(self, before_s: float) -> None:
        """Drop the commands that no time from `before_s` on needs.

        Earlier times can then no longer be asked for.
        """
        self.timeline.forget(checked_forget_time(before_s))

    def _facing(self, tx: _Item, rx: _Item) -> tuple[_Item, _Item]:
        return (rx, tx) if self.reverse else (tx, rx)

    def _direction(self) -> str:
        ports = [f"{count} port{'s' * (count != 1)}" for count in (self.tx_ports, self.rx_ports)]
        return f"{self.names[0]} ({ports[0]}) to {self.names[1]} ({ports[1]})"

    def _formers(self) -> tuple[Beamformer, Beamformer]:
        return self._facing(self.history.tx.first_beam.former, self.history.rx.first_beam.former)

    def _link(self, time_s: float) -> Link:
        return self.history.newest(_checked_time(time_s))

    def _table(self, time_s: float, tx: int, rx: int) -> RayTable:
        propagation = self._link(time_s).propagation
        snapshots = propagation.snapshots(np.array([time_s], float))
        return propagation.table(snapshots, self._frequencies_hz(None), self._element_pair(tx, rx)[0])

    def _motions(self, time_s: ArrayLike) -> tuple[Motion, Motion]:
        times_s = np.asarray(time_s, float).ravel()
        scenes = [self.timeline.world.at(_checked_time(time))[0].scenes[-1] for time in times_s]
        ends = [
            [np.empty((times_s.size, 3)), np.empty((times_s.size, 3)), np.empty(times_s.size)]
            for _ in range(2)
        ]
        for end, node in zip(ends, self.history.ends, strict=True):
            mounts = [scene.states[node].mount for scene in scenes]
            for mount in set(mounts):
                chosen = np.array([each is mount for each in mounts])
                for whole, part in zip(end, mount.first_element(times_s[chosen]), strict=True):
                    whole[chosen] = part
        tx, rx = (
            Motion(*(part.reshape(np.shape(time_s) + part.shape[1:])[()] for part in end)) for end in ends
        )
        return self._facing(tx, rx)

    def _element_pair(self, tx: int, rx: int) -> tuple[tuple[Partition, Partition], tuple[int, int]]:
        indices = (
            _checked_elements("tx", tx, self.tx_elements),
            _checked_elements("rx", rx, self.rx_elements),
        )
        if indices[0].size != 1 or indices[1].size != 1:
            raise ThzChannelError("tx and rx must each be one element's index; use matrix() for several")
        tx, rx = self._facing(int(indices[0][0]), int(indices[1][0]))
        tx_array, rx_array = self.history.tx.antenna.array, self.history.rx.antenna.array
        points = (
            self._points.get(
                (0, tx), lambda: Partition.of_points(tx_array.offsets_m(np.array([tx % tx_array.size])))
            ),
            self._points.get(
                (1, rx), lambda: Partition.of_points(rx_array.offsets_m(np.array([rx % rx_array.size])))
            ),
        )
        return points, (tx // tx_array.size, rx // rx_array.size)

    def _one_frequency_hz(self, frequency_hz: float | None) -> float:
        frequencies_hz = self._frequencies_hz(frequency_hz)
        if frequencies_hz.size != 1:
            raise ThzChannelError(
                "frequency_hz must be one number here; use matrix() or response() for several"
            )
        return float(frequencies_hz[0])

    def _frequencies_hz(self, frequency_hz: ArrayLike | None) -> np.ndarray:
        try:
            frequencies_hz = np.array(
                self.scenario.carrier_hz if frequency_hz is None else frequency_hz, float, ndmin=1
            )
        except (TypeError, ValueError):
            raise ThzChannelError(f"frequency_hz = {frequency_hz!r}: give numbers in hertz") from None
        if frequencies_hz.ndim != 1:
            raise ThzChannelError(
                f"frequency_hz has shape {frequencies_hz.shape}; give one number or a flat list"
            )
        inside = (frequencies_hz >= FREQUENCY_RANGE_HZ[0]) & (frequencies_hz <= FREQUENCY_RANGE_HZ[1])
        inside &= self._environment.subband_centres_hz(frequencies_hz) > 0
        if not inside.all():
            raise ThzChannelError(
                f"frequency_hz = {frequencies_hz[~inside][0]:g}: give absolute frequencies, "
                f"{FREQUENCY_RANGE_HZ[0]:g} to {FREQUENCY_RANGE_HZ[1]:g} Hz, not offsets from the carrier"
            )
        return frequencies_hz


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


def _dimensions(values: Any) -> int:
    return np.asarray(values, object).ndim


def _checked_time(time_s: Any, name: str = "time_s") -> float:
    try:
        if np.ndim(time_s) == 0 and abs(float(time_s)) <= 1e12:
            return float(time_s)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ThzChannelError(f"{name} = {shown(time_s)}: give one finite number of seconds, below 1e12")


def checked_command_time(time_s: Any) -> float:
    if _checked_time(time_s) < 0:
        raise ThzChannelError(f"time_s = {time_s!r}: a command cannot come before the start")
    return float(time_s)


def checked_forget_time(before_s: Any) -> float:
    return _checked_time(before_s, "before_s")


def _checked_elements(name: str, chosen: Elements, count: int) -> np.ndarray:
    if chosen is None or isinstance(chosen, slice):
        return np.arange(count)[chosen or slice(None)]
    indices = np.atleast_1d(chosen)
    if indices.ndim != 1 or indices.dtype.kind not in "iu" or ((indices < 0) | (indices >= count)).any():
        raise ThzChannelError(f"{name} = {chosen!r}: give element indices from 0 to {count - 1}")
    return indices.astype(np.int64)
