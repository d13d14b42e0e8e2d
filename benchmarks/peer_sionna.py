"""`Emulator` on `indoor` against Sionna's `TimeChannel` with CDL-C: one antenna at each end, noise on."""

import torch
from harness import SDR_RATE, Rate, Row, noise, ratio, seconds, side_by_side, stream_rate
from sionna.phy.channel import TimeChannel
from sionna.phy.channel.tr38901 import CDL, AntennaArray

SAMPLES = 23_040


def peer_rate(**taps: int) -> Rate:
    antenna = AntennaArray(1, 1, "single", "V", "omni", 300e9)
    model = CDL("C", 10e-9, 300e9, antenna, antenna, min_speed=0.6, max_speed=0.6)
    peer, x = TimeChannel(model, SDR_RATE, SAMPLES, **taps), torch.from_numpy(noise((1, 1, 1, SAMPLES)))
    peer(x, 0.01)
    return lambda: SAMPLES / seconds(lambda: peer(x, 0.01))


def rows() -> list[Row]:
    rates = side_by_side({"ours": stream_rate(), "usual": peer_rate(), "cut": peer_rate(l_min=-11, l_max=12)})
    return [
        ratio("against `TimeChannel` with its default taps", rates["ours"], rates["usual"], 3000),
        ratio("against it cut to 24 taps, as many as ours", rates["ours"], rates["cut"]),
    ]
