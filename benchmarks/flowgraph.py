"""The block against GNU Radio's own, each as source → head → block → null sink with default buffers."""

import numpy as np
from gnuradio import blocks, channels, filter, gr
from harness import SDR_RATE, WIDE_RATE, Rate, Row, noise, ratio, seconds, side_by_side

import thzchannel.blocks


def graph_rate(make_block, samples: float) -> Rate:
    def rate() -> float:
        source = blocks.vector_source_c(noise(2**16).tolist(), True)
        head, sink = blocks.head(gr.sizeof_gr_complex, int(samples)), blocks.null_sink(gr.sizeof_gr_complex)
        block, graph = make_block(), gr.top_block()
        graph.connect(source, head, block, sink)
        return samples / seconds(graph.run)

    return rate


def selective_fading() -> gr.basic_block:
    delays, sizes = np.linspace(0, 2.3, 20), np.exp(-np.linspace(0, 4.5, 20))
    return channels.selective_fading_model(50, 600 / SDR_RATE, True, 5.0, 1, list(delays), list(sizes), 16)


def rows() -> list[Row]:
    rates = side_by_side(
        {
            "ours": graph_rate(
                lambda: thzchannel.blocks.channel("indoor", SDR_RATE, snr_db=20), 5 * SDR_RATE
            ),
            "fixed": graph_rate(lambda: channels.channel_model(0.1, 0.0, 1.0, noise(16).tolist()), SDR_RATE),
            "copy": graph_rate(lambda: blocks.copy(gr.sizeof_gr_complex), 5 * SDR_RATE),
            "fading": graph_rate(selective_fading, 5e4),
            "wide": graph_rate(lambda: thzchannel.blocks.channel("indoor", WIDE_RATE, snr_db=None), 1e8),
            "fft": graph_rate(lambda: filter.fft_filter_ccc(1, noise(8192).tolist()), 1e8),
        }
    )
    return [
        ratio("23.04 MS/s with noise, against `channel_model`", rates["ours"], rates["fixed"]),
        ratio("the same against `selective_fading_model`", rates["ours"], rates["fading"]),
        ratio("the same against `copy`, which does no arithmetic", rates["ours"], rates["copy"]),
        ratio("69.12 GS/s without noise, against `fft_filter_ccc`", rates["wide"], rates["fft"], 1),
    ]
