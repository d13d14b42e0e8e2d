"""A data set's axes, and the pieces in which it is computed."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.batch.dataset.pieces import Link, Piece, user_channel
from thzchannel.batch.dataset.quantities import QUANTITIES
from thzchannel.batch.dataset.users import check_has_room
from thzchannel.batch.swept_keys import listed, swept_scenarios, swept_values
from thzchannel.errors import ThzChannelError
from thzchannel.formats.scenario_files import files_read_by
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.scenario import SHORTHANDS
from thzchannel.version import __version__

_VALUES_PER_PIECE = 2**21
_CALLS_PER_PIECE = 32
_CALLS_PER_NETWORK_PIECE = 256  # more, since each such piece must first place every node
# A mean is by default over these tones, across the 2.16 GHz of an IEEE 802.15.3d channel.
_MEAN_OFFSETS_HZ = ((np.arange(32) + 0.5) / 32 - 0.5) * 2.16e9


class DatasetPlan:
    """The axes of a data set. It tries every scenario, so that a mistake shows before the work starts.

    The axes are the `links` or the `users`, the swept `keys`, the seeds, the times and the frequencies.
    """

    def __init__(
        self,
        quantity: str,
        scenario: Scenario,
        *,
        links: Sequence[Link],
        keys: Mapping[str, Sequence[Any]],
        seeds: Sequence[int],
        times_s: np.ndarray,
        frequencies_hz: np.ndarray | None,
        offsets_hz: np.ndarray | None,
        users: int = 0,
    ) -> None:
        if frequencies_hz is not None and offsets_hz is not None:
            raise ThzChannelError("--frequencies and --offsets are both given; drop one")
        if not -(2**63) <= min(seeds) <= max(seeds) < 2**63:
            raise ThzChannelError("--seeds: a data set stores seeds as 64-bit integers; keep them under 2^63")
        if users > limits.DATASET_POINTS:
            raise ThzChannelError(f"--users {users}: ask for at most {limits.DATASET_POINTS}")
        if users:
            scenario.check_one_link()
        if links and any(map(_depends_on_the_link, keys)):
            # Each link then has scenarios of its own, and cannot share a network with the others.
            keys = {"link": links, **keys}
            links = ()
        swept = listed(keys)

        self.quantity = QUANTITIES[quantity]
        self.scenario = scenario
        self._links = links
        self._users = range(users)
        self._seeds = seeds
        self._scenarios = swept_scenarios(scenario, swept)
        self._key_counts = tuple(len(values) for values in swept.values())

        self.axes: dict[str, np.ndarray] = {}
        if links:
            self.axes["link"] = _coordinates(links)
        if users:
            self.axes["user"] = np.arange(users)
        for key, values in swept_values(swept, self._scenarios).items():
            self.axes[key] = _coordinates(values)
        self.axes["seed"] = np.array(seeds, np.int64)
        self.axes["time_s"] = times_s
        self._last_time_s = max(float(times_s.max()), 0.0)
        self.axes |= self._frequency_axis(frequencies_hz, offsets_hz)
        self.points = math.prod(len(values) for values in self.value_axes.values())
        if self.points > limits.DATASET_POINTS:
            raise ThzChannelError(
                f"the axes make {self.points} points; ask for at most {limits.DATASET_POINTS}"
            )
        self.values_per_point = self._checked_values_per_point()
        self._cut_into_pieces()

    @property
    def label_axes(self) -> dict[str, np.ndarray]:
        """The axes but for the frequencies, which come last."""
        return dict(list(self.axes.items())[:-1])

    @property
    def value_axes(self) -> dict[str, np.ndarray]:
        """The axes of the quantity, before its own."""
        return self.label_axes if self.quantity.is_band_mean else self.axes

    @property
    def piece_count(self) -> int:
        per_drop = len(self._link_slices) * len(self._time_slices) * len(self._frequency_slices)
        return len(self._scenarios) * len(self._seeds) * per_drop

    @property
    def expected_bytes(self) -> int:
        """The size of the values; for paths an estimate, since their number varies."""
        return self.points * self.values_per_point * self.quantity.dtype.itemsize

    def pieces(self) -> Iterator[Piece]:
        """Yield the tasks, which do not depend on who runs them."""
        for key_indices, scenario in zip(np.ndindex(self._key_counts), self._scenarios, strict=True):
            frequencies_hz = self._frequencies_hz(scenario)
            parts = product(
                range(len(self._seeds)), self._link_slices, self._time_slices, self._frequency_slices
            )
            for seed_index, links, times, frequencies in parts:
                place: tuple[int | slice, ...] = (*key_indices, seed_index, times, frequencies)
                yield Piece(
                    quantity=self.quantity.name,
                    scenario=scenario,
                    seed=self._seeds[seed_index],
                    links=self._links[links],
                    users=self._users[links],
                    last_time_s=self._last_time_s,
                    times_s=self.axes["time_s"][times],
                    frequencies_hz=frequencies_hz[frequencies],
                    place=(links, *place) if self._links or self._users else place,
                )

    def fingerprint(self) -> str:
        """Return a digest of all that decides the values, the content of the scenarios' files included."""
        axes = {name: values.tolist() for name, values in self.axes.items()}
        description = (__version__, self.quantity.name, self.scenario.to_toml(), axes, self.piece_count)
        digest = hashlib.sha256(repr(description).encode())
        for file in self.input_files():
            with file.open("rb") as content:
                while block := content.read(2**20):
                    digest.update(block)
        return digest.hexdigest()

    def input_files(self) -> list[Path]:
        """Return the files that the scenarios read."""
        return sorted({file for scenario in self._scenarios for file in files_read_by(scenario)})

    def _frequency_axis(
        self, frequencies_hz: np.ndarray | None, offsets_hz: np.ndarray | None
    ) -> dict[str, np.ndarray]:
        if frequencies_hz is not None:
            return {"frequency_hz": frequencies_hz}
        if offsets_hz is not None:
            return {"offset_hz": offsets_hz}
        if self.quantity.is_band_mean:
            return {"offset_hz": _MEAN_OFFSETS_HZ}
        carriers_hz = {scenario.carrier_hz for scenario in self._scenarios}
        if len(carriers_hz) == 1:
            return {"frequency_hz": np.array(list(carriers_hz))}
        return {"offset_hz": np.zeros(1)}

    def _frequencies_hz(self, scenario: Scenario) -> np.ndarray:
        if "offset_hz" in self.axes:
            return scenario.carrier_hz + self.axes["offset_hz"]
        return self.axes["frequency_hz"]

    def _checked_values_per_point(self) -> int:
        shapes = [shape for scenario in self._scenarios for shape in self._tried_shapes(scenario)]
        values = math.prod(np.max(shapes, axis=0).tolist())
        if values > limits.DATASET_MATRIX_VALUES:
            raise ThzChannelError(
                f"one {self.quantity.name} has {values} values, over the limit of "
                f"{limits.DATASET_MATRIX_VALUES}; use smaller arrays, or set a beam and ask for "
                "--quantity response"
            )
        return max(values, 1)

    def _tried_shapes(self, scenario: Scenario) -> Iterator[tuple[int, ...]]:
        """Try both ends of every axis, and yield the shape of one point's values at each."""
        links = _one_link_for_each_node(self._links)
        for end in (min, max):
            seed = end(self._seeds)
            time_s = end(self.axes["time_s"])
            frequency_hz = end(self._frequencies_hz(scenario))
            if links:
                network = Network(scenario, seed)
                channels = [network.channel(*link) for link in links]
                links = links[:1]  # the others' shapes are known now
            elif self._users:
                check_has_room(scenario)
                channels = [user_channel(scenario, seed, 0, self._last_time_s)]
                Network(scenario, seed)  # warns of the radios' keys, which each user's link does not
            else:
                channels = [Channel(scenario, seed)]
            channels[0].paths(time_s, frequency_hz)  # raises if the time or the frequency is out of range
            for channel in channels:
                yield self.quantity.own_shape(channel, time_s, frequency_hz)

    def _cut_into_pieces(self) -> None:
        """A piece takes as many frequencies as it can, then as many times, and then links or users."""
        time_count = len(self.axes["time_s"])
        frequency_count = len(self._frequencies_hz(self.scenario))
        most_calls = _CALLS_PER_NETWORK_PIECE if self._links else _CALLS_PER_PIECE
        most_points = most_calls
        if self.quantity.takes_frequencies_together:
            most_points = max(1, _VALUES_PER_PIECE // self.values_per_point)

        frequencies = min(frequency_count, most_points)
        if self.quantity.is_band_mean:
            frequencies = frequency_count
            most_points = max(most_points, frequencies)
        times = min(time_count, most_calls, most_points // frequencies)
        links = min(most_calls // times, most_points // (frequencies * times))
        self._frequency_slices = _slices(frequency_count, frequencies)
        self._time_slices = _slices(time_count, times)
        self._link_slices = _slices(max(len(self._links), len(self._users), 1), links)


def _depends_on_the_link(key: str) -> bool:
    """Return whether a key means an end of whichever link is chosen."""
    return key in SHORTHANDS or key.partition(".")[0] in ("tx", "rx")


def _one_link_for_each_node(links: Sequence[Link]) -> list[Link]:
    """Return a few links among which each sender sends, and each receiver listens."""
    by_sender = {sender: (sender, receiver) for sender, receiver in links}
    by_receiver = {receiver: (sender, receiver) for sender, receiver in links}
    return [*by_sender.values(), *by_receiver.values()]


def _slices(count: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, count, step)]


def _coordinates(values: Sequence[Any]) -> np.ndarray:
    """Return an axis of numbers as such. Any other holds text, with lists in JSON."""
    if all(type(value) in (int, float) for value in values):
        return np.array(values)
    return np.array([value if isinstance(value, str) else json.dumps(value) for value in values], object)
