"""The GNU Radio blocks. This is the only code that imports gnuradio or pmt."""

import sys

from thzchannel.blocks import editor as editor  # for the definitions in grc/
from thzchannel.blocks.burst import burst_channel
from thzchannel.blocks.channels.block import channel
from thzchannel.blocks.networks.block import network
from thzchannel.blocks.runtime.parts import part
from thzchannel.blocks.runtime.scenarios import scenario
from thzchannel.blocks.stages import (
    receive_combiner,
    subband_channel,
    subband_combine,
    subband_split,
    transmit_beamformer,
)
from thzchannel.blocks.stages.noise import noise
from thzchannel.blocks.views.channel_view import channel_view
from thzchannel.blocks.views.scene_view import scene_view

__all__ = [
    "burst_channel",
    "channel",
    "channel_view",
    "network",
    "noise",
    "part",
    "receive_combiner",
    "scenario",
    "scene_view",
    "subband_channel",
    "subband_combine",
    "subband_split",
    "transmit_beamformer",
]

# Releases 1.0 and 1.1 defined these names in modules that have since moved. Imports from there still work.
_FORMER_MODULES = {
    "fused": channel,
    "fused_network": network,
    "link": scenario,
    "stage_noise": noise,
    "view": channel_view,
}
for _former, _defined in _FORMER_MODULES.items():
    _module = sys.modules[_defined.__module__]
    sys.modules[f"{__name__}.{_former}"] = _module
    globals()[_former] = _module
