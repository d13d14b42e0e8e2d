"""A streaming terahertz channel emulator."""

import importlib
from typing import TYPE_CHECKING, Any

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.stream.emulator import Emulator, apply
from thzchannel.version import __version__

if TYPE_CHECKING:
    from thzchannel.analysis.sweep import sweep
    from thzchannel.analysis.workers import Workers

__all__ = [
    "Channel",
    "Emulator",
    "Scenario",
    "ThzChannelError",
    "ThzChannelWarning",
    "Workers",
    "__version__",
    "apply",
    "sweep",
]

_LOADED_ON_USE = {"sweep": "analysis.sweep", "Workers": "analysis.workers"}


def __getattr__(name: str) -> Any:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LOADED_ON_USE[name]}"), name)
