"""A streaming terahertz channel emulator."""

import importlib
from typing import TYPE_CHECKING, Any

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.version import __version__

if TYPE_CHECKING:
    from thzchannel.analysis.maps import coverage
    from thzchannel.batch.sweep import sweep
    from thzchannel.batch.workers import Workers
    from thzchannel.model.channel import Channel
    from thzchannel.model.network import Network
    from thzchannel.scenario import Scenario
    from thzchannel.stream.emulator import Emulator, apply
    from thzchannel.stream.network import NetworkEmulator

__all__ = [
    "Channel",
    "Emulator",
    "Network",
    "NetworkEmulator",
    "Scenario",
    "ThzChannelError",
    "ThzChannelWarning",
    "Workers",
    "__version__",
    "apply",
    "coverage",
    "sweep",
]

# Numba is slow to import, and the command line should be able to catch Ctrl-C by then.
_LOADED_ON_USE = {
    "Channel": "model.channel",
    "Emulator": "stream.emulator",
    "Network": "model.network",
    "NetworkEmulator": "stream.network",
    "Scenario": "scenario",
    "Workers": "batch.workers",
    "apply": "stream.emulator",
    "coverage": "analysis.maps",
    "sweep": "batch.sweep",
}


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_LOADED_ON_USE[name]}"), name)
    return globals()[name]
