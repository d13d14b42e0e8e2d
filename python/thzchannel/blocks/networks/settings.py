"""The nodes' settings: command keys that hold from the start, and that sliders move."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzchannel.blocks.runtime.control import Control, Request, snapshot
from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.stream.network import NetworkEmulator

NodeSettings = Mapping[str, Mapping[str, Any]]  # {node: {key: value}}


def checked_settings(nodes: Any) -> dict[str, dict[str, Any]]:
    """Return a copy of the settings, without the values that are None."""
    if nodes is None:
        return {}
    if not isinstance(nodes, Mapping) or not all(isinstance(keys, Mapping) for keys in nodes.values()):
        raise ThzChannelError("give the nodes' settings by name, as in {'ue1': {'speed_mps': 2}}")
    settings = {}
    for name, keys in nodes.items():
        settings[name] = {key: snapshot(value) for key, value in keys.items() if value is not None}
    return settings


def start_with(network: Network, settings: NodeSettings) -> None:
    """Put the settings in force from time 0, but for phase noise, which belongs to the stream."""
    for name, keys in settings.items():
        changes = {key: value for key, value in keys.items() if key != "phase_noise_gain_db"}
        changes["fade_s"] = 0.0
        network.command(0.0, name, **changes)


@dataclass
class _SettingsRequest(Request):
    """All of one node's settings. Only the work thread knows which of them are in force already."""

    settings: dict[str, Any]

    def subject(self) -> Any:
        return super().subject(), set(self.settings)


class NetworkControl(Control):
    """A control that takes the nodes' settings too, and commands those that have changed."""

    def __init__(
        self, emulator: NetworkEmulator, settings: NodeSettings, fade_s: float, noise_seed: int | None
    ) -> None:
        super().__init__(emulator, {"seed": emulator.network.seed}, fade_s, noise_seed)
        self._settings = checked_settings(settings)

    def settings(self) -> dict[str, dict[str, Any]]:
        """Return each node's last settings that have not been refused."""
        pending = self._pending()  # first, so that a request that is accepted meanwhile is not missed
        latest = dict(self._settings)
        for request in pending:
            if isinstance(request, _SettingsRequest):
                latest[request.changes["node"]] = request.settings
        return checked_settings({name: keys for name, keys in latest.items() if keys})

    def submit_settings(self, settings: dict[str, dict[str, Any]]) -> None:
        """Queue the settings of each node for which they are not the last ones."""
        latest = self.settings()
        for name in {**latest, **settings}:
            new = settings.get(name, {})
            old = latest.get(name, {})
            if new.keys() != old.keys() or _changed(new, old):
                self._queue.append(_SettingsRequest(sample=None, changes={"node": name}, settings=new))

    def _accept(self, request: Request, default_sample: int | None) -> bool:
        if not isinstance(request, _SettingsRequest):
            return super()._accept(request, default_sample)
        name = request.changes["node"]
        changes = _changed(request.settings, self._settings.get(name, {}))
        changes.pop("fade_s", None)
        if changes:
            changes["node"] = name
            if "fade_s" in request.settings:
                changes["fade_s"] = request.settings["fade_s"]
            if not super()._accept(Request(None, changes), default_sample):
                return False
        self._settings[name] = request.settings
        return True


def _changed(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in new.items() if key not in old or not np.array_equal(value, old[key])}
