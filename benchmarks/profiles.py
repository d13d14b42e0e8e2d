"""TDL-C and CDL-C against `indoor`, and TDL-C against GNU Radio's fading block with the same taps."""

import warnings
from functools import partial

import numpy as np
from flowgraph import graph_rate
from gnuradio import channels, gr
from harness import SDR_RATE, Row, ratio, side_by_side
from streams import ROUNDS, rate

import thzchannel as thz
import thzchannel.blocks
from thzchannel.model.sources.profile.tables import rows_of

DOPPLER_HZ = 600  # that of `indoor`
TDL = {"profile.name": "TDL-C", "rms_delay_spread_s": 30e-9}
CDL = {"profile.name": "CDL-C", "rms_delay_spread_s": 30e-9}
BEAMS = {"tx.array": [16, 16], "tx.beam": "strongest", "rx.array": [4, 4], "rx.beam": "strongest"}
STEERED = BEAMS | {"tx.beam": "steer", "rx.beam": "steer"}
LONG = {"rms_delay_spread_s": 300e-9}


def selective_fading(sinusoids: int) -> gr.basic_block:
    """It gets TDL-C's delays and powers, and a filter as long as ours."""
    scenario = thz.Scenario.load("indoor", TDL)
    emulator = thz.Emulator(thz.Channel(scenario), SDR_RATE)
    taps = rows_of(scenario)
    delays = [emulator.latency + tap.delay_s * SDR_RATE for tap in taps]
    sizes = [np.sqrt(tap.power) for tap in taps]
    length = round(max(delays)) + emulator.latency + 1
    return channels.selective_fading_model(
        sinusoids, DOPPLER_HZ / SDR_RATE, False, 0.0, 1, delays, sizes, length
    )


def our_block() -> gr.basic_block:
    return thzchannel.blocks.channel(thz.Scenario.load("indoor", TDL), SDR_RATE, snr_db=None)


def rows() -> list[Row]:
    warnings.filterwarnings("ignore", ".*up to 100 GHz")
    rates = side_by_side(
        {
            "indoor": rate(),
            "tdl": rate(TDL),
            "long tdl": rate(TDL | LONG),
            "cdl": rate(CDL | STEERED),
            "long cdl": rate(CDL | STEERED | LONG),
            "strongest": rate(CDL | BEAMS),
            "block": graph_rate(our_block, 5 * SDR_RATE),
            "32": graph_rate(partial(selective_fading, 32), 5e4),
            "8": graph_rate(partial(selective_fading, 8), 1e5),
        },
        ROUNDS,
    )
    plain = rates["indoor"]
    return [
        ratio("TDL-C of 30 ns against `indoor`", rates["tdl"], plain, 0.8),
        ratio("the same of 300 ns", rates["long tdl"], plain),
        ratio("CDL-C of 30 ns, from a 16×16 to a 4×4 steered beam", rates["cdl"], plain, 0.5),
        ratio("the same of 300 ns", rates["long cdl"], plain),
        ratio("the same of 30 ns, with both beams on the strongest cluster", rates["strongest"], plain),
        ratio(
            "the block with TDL-C against `selective_fading_model` with 32 sinusoids a tap",
            rates["block"],
            rates["32"],
        ),
        ratio("the same against it with 8", rates["block"], rates["8"]),
    ]
