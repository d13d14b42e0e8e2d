"""The radios' faults on `indoor` at 23.04 MS/s, as source → head → block → null sink."""

from flowgraph import graph_rate
from gnuradio import channels, gr
from harness import SDR_RATE, Row, noise, ratio, side_by_side

import thzchannel.blocks

RADIO = {
    "phase_noise": "tr38803",
    "iq_gain_db": 0.5,
    "iq_phase_deg": 2,
    "amplifier": "ieee80211ad",
    "amplifier_backoff_db": 8,
    "adc_bits": 8,
}
ALL_FAULTS = {
    "tx.radio": {**RADIO, "frequency_offset_hz": 3e3},
    "rx.radio": {**RADIO, "frequency_offset_hz": -2e3},
}


class Peer(gr.hier_block2):
    """`channel_model` with 16 fixed taps and noise, then one `impairments` block."""

    def __init__(self) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("peer", stream, stream)
        self.channel = channels.channel_model(0.1, 0.0, 1.0, noise(16).tolist())
        self.radio = channels.impairments(-20, 0.5, 2, 0, 0, 2e-4, 0.01, 0.01)
        self.connect(self, self.channel, self.radio, self)


def ours(overrides: dict | None) -> gr.basic_block:
    return thzchannel.blocks.channel("indoor", SDR_RATE, snr_db=20, overrides=overrides)


def rows() -> list[Row]:
    rates = side_by_side(
        {
            "all": graph_rate(lambda: ours(ALL_FAULTS), 2 * SDR_RATE),
            "none": graph_rate(lambda: ours(None), 5 * SDR_RATE),
            "peer": graph_rate(Peer, SDR_RATE / 2),
            "fixed": graph_rate(lambda: channels.channel_model(0.1, 0.0, 1.0, noise(16).tolist()), SDR_RATE),
        }
    )
    return [
        ratio(
            "all faults at both ends, against `channel_model` + `impairments`", rates["all"], rates["peer"], 2
        ),
        ratio("no faults, against `channel_model`", rates["none"], rates["fixed"]),
        ratio("all faults, against none", rates["all"], rates["none"]),
    ]
