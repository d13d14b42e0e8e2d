"""`Emulator` on `indoor` against Sionna's `TimeChannel` with CDL-C: one antenna at each end, noise on."""

import torch
from harness import SDR_RATE, Row, noise, ratio, seconds, side_by_side, stream_rate
from sionna.phy.channel import TimeChannel
from sionna.phy.channel.tr38901 import CDL, AntennaArray

SAMPLES = 23_040


def rows() -> list[Row]:
    antenna = AntennaArray(1, 1, "single", "V", "omni", 300e9)
    model = CDL("C", 10e-9, 300e9, antenna, antenna, min_speed=0.6, max_speed=0.6)
    # As many taps as ours, and not the default of 3 µs.
    peer = TimeChannel(model, SDR_RATE, SAMPLES, l_min=-11, l_max=12)
    x = torch.from_numpy(noise((1, 1, 1, SAMPLES)))
    peer(x, 0.01)
    rates = side_by_side({"ours": stream_rate(), "peer": lambda: SAMPLES / seconds(lambda: peer(x, 0.01))})
    return [ratio("`Emulator` against `TimeChannel`", rates["ours"], rates["peer"], 3000)]
