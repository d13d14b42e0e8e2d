"""A streaming terahertz channel emulator."""

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.stream.emulator import Emulator, apply
from thzchannel.version import __version__

__all__ = ["Channel", "Emulator", "Scenario", "ThzChannelError", "ThzChannelWarning", "__version__", "apply"]
