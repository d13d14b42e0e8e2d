"""The stages of the received-signal equation, one block for each."""

from thzchannel.blocks.stages.subbands import (
    receive_combiner,
    subband_channel,
    subband_combine,
    subband_split,
    transmit_beamformer,
)

__all__ = ["receive_combiner", "subband_channel", "subband_combine", "subband_split", "transmit_beamformer"]
