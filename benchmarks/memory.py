"""The peak resident memory of a whole process that streams."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from flowgraph import graph_rate
from harness import SDR_RATE, WIDE_RATE, Row
from streams import ANY_WEIGHTS
from surfaces import on_the_wall

import thzchannel as thz
import thzchannel.blocks

MILLION_ELEMENTS = {"tx.array": [1024, 1024]}


def stream(preset: str, overrides: dict, sample_rate: float, samples: float) -> tuple[float, float]:
    scenario = thz.Scenario.load(preset, overrides)
    rate = graph_rate(lambda: thzchannel.blocks.channel(scenario, sample_rate, snr_db=20), samples)()
    # ru_maxrss would start from the parent's size.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3, rate


def peak(name: str, at_most_mb: float, *job) -> Row:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        peak_mb, rate = pool.submit(stream, *job).result()
    return Row(name, peak_mb, "MB", f"at {rate / 1e6:.3g} MS/s", at_most=at_most_mb)


def rows() -> list[Row]:
    for rate in SDR_RATE, WIDE_RATE:  # so that no process measured has to compile
        thz.Emulator(thz.Channel("indoor"), rate, 20)
    return [
        peak("`indoor`, 23.04 MS/s, 10⁸ samples", 500, "indoor", {}, SDR_RATE, 1e8),
        peak("the same, 2·10⁹ samples", 500, "indoor", {}, SDR_RATE, 2e9),
        peak("`indoor`, 69.12 GS/s, 10⁹ samples", 500, "indoor", {}, WIDE_RATE, 1e9),
        peak("`ultra-massive`", 1000, "ultra-massive", {}, SDR_RATE, 1e8),
        peak("the same with arbitrary weights", 1000, "ultra-massive", ANY_WEIGHTS, SDR_RATE, 1e8),
        peak("the same with a 1024×1024 array", 2000, "ultra-massive", MILLION_ELEMENTS, SDR_RATE, 1e7),
        peak("`indoor` with a 256×256 surface", 500, "indoor", on_the_wall(256), SDR_RATE, 1e8),
        peak("the same with 1024×1024 cells", 2000, "indoor", on_the_wall(1024), SDR_RATE, 1e8),
    ]
