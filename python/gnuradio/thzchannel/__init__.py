"""Lets `from gnuradio import thzchannel` give the blocks, as for any out-of-tree module."""

from thzchannel.blocks import *  # noqa: F403
