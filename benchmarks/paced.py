"""`indoor` at a paced 23.04 MS/s, with commands arriving and clusters being born: does a backlog build up?

The backlog is what the wall clock has asked for, less what has reached the sink. The throttle catches up
after a delay, as a radio's queue would.
"""

import argparse
import sys
import time

import numpy as np
import pmt
from gnuradio import analog, blocks, gr

import thzchannel.blocks

SAMPLE_RATE = 23.04e6
LOOK_INTERVAL_S = 0.02
LOOKS_PER_COMMAND = 5
# The medians of the first and last quarters differ by the scheduler's jitter even when nothing grows.
GROWTH_LIMIT_MS = 5.0


def command(index: int, rng: np.random.Generator) -> dict[str, float]:
    """Mostly changes that keep the clusters, so that they live and die; a jump every ten seconds."""
    if index % 100 == 99:
        return {"distance_m": rng.uniform(2, 5)}
    key, low, high = [("snr_db", 10, 30), ("speed_mps", 0.4, 1.2), ("blockage_db", 0, 20)][index % 3]
    return {key: rng.uniform(low, high)}


def measure(duration_s: float = 60.0) -> dict[str, float]:
    """Return the backlog's largest value and its growth, in milliseconds, and what went on meanwhile."""
    channel = thzchannel.blocks.channel("indoor", SAMPLE_RATE, snr_db=20, hardware_rate=SAMPLE_RATE)
    source = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1.0)
    throttle = blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE)
    sink, truth = blocks.null_sink(gr.sizeof_gr_complex), blocks.message_debug()
    sender = blocks.var_to_msg_pair("command")
    graph = gr.top_block()
    graph.connect(source, throttle, channel, sink)
    graph.msg_connect(sender, "msgout", channel, "command")
    graph.msg_connect(channel, "truth", truth, "store")

    rng, backlogs_ms = np.random.default_rng(0), []
    graph.start()
    began = time.perf_counter()
    while time.perf_counter() - began < duration_s:
        time.sleep(LOOK_INTERVAL_S)
        backlogs_ms.append(1e3 * (time.perf_counter() - began - sink.nitems_read(0) / SAMPLE_RATE))
        index, phase = divmod(len(backlogs_ms), LOOKS_PER_COMMAND)
        if not phase:
            sender.message_port_pub(pmt.intern("msgout"), pmt.to_pmt(command(index, rng)))
    graph.stop()
    graph.wait()

    facts = [pmt.to_python(pmt.car(truth.get_message(index))) for index in range(truth.num_messages())]
    quarters = np.array_split(backlogs_ms, 4)
    return {
        "largest_backlog_ms": max(backlogs_ms),
        "median_backlog_ms": float(np.median(backlogs_ms)),
        "growth_ms": float(np.median(quarters[-1]) - np.median(quarters[0])),
        "commands": sum(len(fact["commands"]) for fact in facts),
        "rises_of_cluster_count": int(np.sum(np.diff([fact["cluster_count"] for fact in facts]) > 0)),
        "realtime_margin": channel.realtime_margin(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0)
    results = measure(parser.parse_args().seconds)
    for name, value in results.items():
        print(f"{name:<24}{value:.4g}")
    return int(results["growth_ms"] > GROWTH_LIMIT_MS)


if __name__ == "__main__":
    sys.exit(main())
