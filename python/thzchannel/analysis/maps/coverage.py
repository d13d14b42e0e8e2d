"""Received power over a floor plan, and in a network the SINR and the best server."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.analysis.maps import cases
from thzchannel.analysis.maps.probe import Probe
from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.messages import shown
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.noise import noise_density_dbm_per_hz
from thzchannel.support.progress import with_progress

_TILE_PLACES = 12  # along each side of a tile, whose places are worked out together
_ROOM_TILE_M = 0.8  # in a room they also share a search for paths, which grows with the tile


@dataclass(frozen=True, eq=False)
class Coverage:
    """What a receiver gets at each place of a level grid. The maps are (len(y_m), len(x_m))."""

    x_m: np.ndarray
    """The grid's places along x."""
    y_m: np.ndarray
    """And along y."""
    z_m: float
    """Its height."""
    gain_db: np.ndarray
    """The summed power of the best server's rays at the carrier, with antennas and beams."""
    power_dbm: np.ndarray
    """The same with the server's `tx_power_dbm`."""
    sinr_db: np.ndarray
    """That power over the receiver's thermal noise and all that the other transmitters send."""
    best_server: np.ndarray
    """The index in `transmitters` of the one that brings the most power, or -1 where no ray arrives."""
    transmitters: tuple[str, ...]
    """The names of the ends or nodes that send."""
    receiver: str
    """The name of the one whose antenna listens."""
    is_mean: bool
    """Whether there are random clusters, which count with their mean over drops."""


def coverage(
    scenario: Scenario | str | os.PathLike[str],
    x_m: ArrayLike,
    y_m: ArrayLike,
    z_m: float = 1.2,
    *,
    transmitters: Sequence[str] | str | None = None,
    receiver: str | None = None,
    sample_rate: float = 23.04e6,
    seed: int = 1,
) -> Coverage:
    """Return the coverage at the start, between the strongest pair of ports.

    Random people and pointing errors are left out, and shadowing and `[variation]` take their medians. Of
    one link, each place is the scenario with its receiver put there. In a network a copy of `receiver` goes
    there, each transmitter serves it in turn, and the others keep their beams on their own users.

    Args:
        transmitters: A network's senders. By default the first listed of each pair in which one aims at
            the other, or with no aims all but the last node.
        receiver: The node to copy. By default the last that does not send.
        sample_rate: The bandwidth of the noise.
    """
    scenario = Scenario.load(scenario)
    cases.check_can_be_mapped(scenario)
    roles = cases.roles_of(scenario, transmitters, receiver)
    grid = _Grid(x_m, y_m, z_m, _ROOM_TILE_M if scenario.has_room else math.inf)
    sample_rate = StreamOptions.checked(sample_rate=sample_rate).sample_rate
    cases.check_antennas_and_files(scenario, seed)

    budgets = {name: node.budget for name, node in scenario.nodes.items()}
    sent_dbm = np.array([budgets.get(name, scenario.budget).tx_power_dbm for name in roles.transmitters])
    sent_mw = dict(zip(roles.transmitters, 10 ** (sent_dbm / 10), strict=True))
    wanted_mw = np.zeros((len(sent_mw), *grid.shape))  # were each transmitter the server
    interference_mw = np.zeros_like(wanted_mw)
    for index, server in enumerate(with_progress(roles.transmitters, "the map")):
        if scenario.is_one_link:
            probes = {server: cases.link_probe(scenario, seed)}
        else:
            probes = cases.network_probes(scenario, seed, roles, server)
        wanted_mw[index], interference_mw[index] = _received_mw(grid, probes, server, sent_mw)

    best = wanted_mw.argmax(axis=0)
    power_mw = wanted_mw.max(axis=0)
    density_dbm = noise_density_dbm_per_hz(budgets.get(roles.receiver, scenario.budget))
    noise_mw = sample_rate * 10 ** (density_dbm / 10)
    unwanted_mw = np.take_along_axis(interference_mw, best[None], 0)[0] + noise_mw
    with np.errstate(divide="ignore"):
        power_dbm = 10 * np.log10(power_mw)
    has_clutter = scenario.room is not None and scenario.room.clutter_db is not None
    return Coverage(
        x_m=grid.x_m,
        y_m=grid.y_m,
        z_m=grid.z_m,
        gain_db=power_dbm - sent_dbm[best],
        power_dbm=power_dbm,
        sinr_db=power_dbm - 10 * np.log10(unwanted_mw),
        best_server=np.where(power_mw > 0, best, -1),
        transmitters=roles.transmitters,
        receiver=roles.receiver,
        is_mean=scenario.has_clusters or has_clutter,
    )


class _Grid:
    """The places of a map, cut into tiles."""

    def __init__(self, x_m: ArrayLike, y_m: ArrayLike, z_m: float, widest_tile_m: float) -> None:
        self.x_m = _checked_axis("x_m", x_m)
        self.y_m = _checked_axis("y_m", y_m)
        heights_m = _checked_axis("z_m", z_m)
        if heights_m.size != 1:
            raise ThzChannelError(f"z_m = {shown(z_m)}: give one height; make a map for each")
        self.z_m = float(heights_m[0])
        self.shape = self.y_m.size, self.x_m.size
        if math.prod(self.shape) > limits.MAP_PLACES:
            raise ThzChannelError(
                f"the map has {math.prod(self.shape)} places, over the limit of {limits.MAP_PLACES}; "
                "use a longer step"
            )
        self._widest_tile_m = widest_tile_m

    def tiles(self) -> list[tuple[slice, slice]]:
        """Return the rows and the columns of each tile."""
        return list(product(self._runs(self.y_m), self._runs(self.x_m)))

    def places_m(self, rows: slice, columns: slice) -> np.ndarray:
        x_m, y_m = np.meshgrid(self.x_m[columns], self.y_m[rows])
        return np.column_stack([x_m.ravel(), y_m.ravel(), np.full(x_m.size, self.z_m)])

    def _runs(self, axis_m: np.ndarray) -> Iterator[slice]:
        first = 0
        for index in range(1, axis_m.size):
            if index - first == _TILE_PLACES or abs(axis_m[index] - axis_m[first]) > self._widest_tile_m:
                yield slice(first, index)
                first = index
        yield slice(first, axis_m.size)


def _received_mw(
    grid: _Grid, probes: dict[str, Probe], server: str, sent_mw: dict[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the maps of what the server's best port brings, and of what all others bring with it."""
    wanted_mw = np.zeros(grid.shape)
    interference_mw = np.zeros(grid.shape)
    for tile in with_progress(grid.tiles(), "the map"):
        places_m = grid.places_m(*tile)
        powers_mw = {name: sent_mw[name] * probe.power_gains(places_m) for name, probe in probes.items()}
        served_mw = powers_mw.pop(server).max(axis=2)  # (places, rx ports)
        others_mw = sum((each.sum(axis=2) for each in powers_mw.values()), np.zeros_like(served_mw))
        best_ports = np.arange(len(places_m)), served_mw.argmax(axis=1)
        wanted_mw[tile] = served_mw[best_ports].reshape(wanted_mw[tile].shape)
        interference_mw[tile] = others_mw[best_ports].reshape(wanted_mw[tile].shape)
    return wanted_mw, interference_mw


def _checked_axis(name: str, values_m: ArrayLike) -> np.ndarray:
    try:
        axis_m = np.array(values_m, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        axis_m = np.zeros(0)
    if axis_m.ndim != 1 or not axis_m.size or not (np.abs(axis_m) <= 1e7).all():
        raise ThzChannelError(f"{name} = {shown(values_m)}: give a flat list of places in metres")
    return axis_m
