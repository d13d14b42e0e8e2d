"""THz Burst Channel: one link, packet by packet."""

from thzchannel.blocks.burst.block import burst_channel

__all__ = ["burst_channel"]
