"""A streaming terahertz channel emulator."""

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.version import __version__

__all__ = ["Channel", "Scenario", "ThzChannelError", "ThzChannelWarning", "__version__"]
