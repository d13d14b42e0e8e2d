"""A scenario that is being tried out. A drag changes its keys, so what is saved is what was seen."""

import warnings
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.stream.network import Names, checked_links, checked_names
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.noise import noise_density_dbm_per_hz
from thzchannel.stream.reception import PortPowers
from thzchannel.viewer.subjects import Sighting

_DIGITS = 9  # to which a sum is rounded, so that the file does not hold 2.3000000000000003


class Draft:
    """A `Subject` with thermal noise, at any `time_s`."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 1,
        sample_rate: float = 23.04e6,
        transmitters: Names = None,
        receivers: Names = None,
    ) -> None:
        self.scenario = scenario
        self.time_s = 0.0
        self._network = Network(scenario, seed)
        if scenario.is_one_link:
            transmitter, receiver = scenario.link or ("tx", "rx")
            transmitters, receivers = [transmitter], [receiver]
        self._powers = _thermal_powers(self._network, sample_rate, transmitters, receivers)

    def sighting(self) -> Sighting:
        return Sighting(self._network.timeline, self.time_s, self._powers, faces_its_aim=True)

    def command(self, keys: dict[str, Any]) -> None:
        """Make a thing be there, or face that way, at `time_s`. A refused change raises, and is not made."""
        scene = self._network.timeline.first
        if "blocker" in keys:
            table = f"blockers.{keys['blocker']}"
            place_m = scene.blockers[keys["blocker"]].place_m(self.time_s)
        elif "target" in keys:
            table = f"targets.{keys['target']}"
            place_m = scene.state_of(keys["target"]).trajectory.place_m(self.time_s)
        else:
            table = f"nodes.{keys['node']}" if self.scenario.nodes else keys["node"]
            place_m = scene.state_of(keys["node"]).trajectory.place_m(self.time_s)

        present = self.scenario.value(table)
        if "position_m" in keys:
            changes = _shifted(present, keys["position_m"] - place_m)
        else:
            changes = _turned(present, keys["orientation_deg"], self.time_s)
        with warnings.catch_warnings():  # a drag would repeat them many times a second
            warnings.simplefilter("ignore", ThzChannelWarning)
            scenario = self.scenario.replace({f"{table}.{key}": value for key, value in changes.items()})
            self._network = Network(scenario, self._network.seed)
        self.scenario = scenario


def _shifted(table: dict[str, Any], shift_m: np.ndarray) -> dict[str, Any]:
    """Return the keys that move a thing with its whole walk."""
    changes = {"position_m": _rounded(table["position_m"] + shift_m)}
    for index, point in enumerate(table.get("waypoints", [])):
        if point["position_m"] is not None:
            changes[f"waypoints.{index}.position_m"] = _rounded(point["position_m"] + shift_m)
    return changes


def _turned(end: dict[str, Any], orientation_deg: tuple[float, ...], time_s: float) -> dict[str, Any]:
    """As the command does, this ends tracking and the waypoints' orientations, but not a steady rotation."""
    at_start_deg = orientation_deg - time_s * np.array(end["rotation_deg_per_s"])
    waypoints = [
        {"time_s": point["time_s"], "position_m": point["position_m"]}
        for point in end["waypoints"]
        if point["position_m"] is not None
    ]
    return {"orientation_deg": _rounded(at_start_deg), "facing": None, "waypoints": waypoints}


def _rounded(values: np.ndarray) -> list[float]:
    return [round(value, _DIGITS) + 0.0 for value in values.tolist()]


def _thermal_powers(
    network: Network, sample_rate: float, transmitters: Names, receivers: Names
) -> PortPowers:
    """Return the powers in milliwatts."""
    options = StreamOptions.checked(sample_rate=sample_rate)
    transmitters = checked_names(network, "transmitters", transmitters)
    receivers = checked_names(network, "receivers", receivers)
    budgets = {node.name: node.budget for node in network.timeline.nodes}
    return PortPowers(
        links=checked_links(network, transmitters, receivers),
        sent={name: 10 ** (budgets[name].tx_power_dbm / 10) for name in transmitters},
        noise={
            name: options.sample_rate * 10 ** (noise_density_dbm_per_hz(budgets[name]) / 10)
            for name in receivers
        },
        passband_hz=options.passband_hz,
    )
