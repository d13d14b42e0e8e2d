"""What arrays, speed, ports, blockers and threads cost, each against the plain `Emulator`."""

import numpy as np
from harness import SDR_RATE, WIDE_RATE, Row, noise, ratio, side_by_side, stream_rate
from kernel import peak_rate

FAST = {"rx.velocity_mps": [15.0, 15 * np.sqrt(3), 0.0]}
FOUR_BY_FOUR = {"tx.array": [2, 2], "rx.array": [2, 2]}
ANY_WEIGHTS = {
    "tx.beam": "weights",
    "tx.weights": noise(128 * 128),
    "rx.beam": "weights",
    "rx.weights": noise(16 * 16),
}
# They cross the direct path one after another, through the five seconds that are measured.
BLOCKERS = {
    "blockers": [
        {"position_m": [0.5 + 0.5 * index, -0.5 - 0.5 * index, 0.85], "velocity_mps": [0.0, 1.0, 0.0]}
        for index in range(5)
    ]
}


def rows() -> list[Row]:
    rates = side_by_side(
        {
            "indoor": stream_rate(),
            "massive": stream_rate(preset="ultra-massive"),
            "weights": stream_rate(ANY_WEIGHTS, "ultra-massive"),
            "blockers": stream_rate(BLOCKERS),
            "fast": stream_rate(FAST),
            "4x4": stream_rate(FOUR_BY_FOUR, samples=SDR_RATE / 4),
            "4x4 threads": stream_rate(FOUR_BY_FOUR, samples=SDR_RATE / 4, threads=2),
            "wide": stream_rate(sample_rate=WIDE_RATE, samples=2**26, snr_db=None),
            "wide threads": stream_rate(sample_rate=WIDE_RATE, samples=2**26, snr_db=None, threads=2),
            "steps": stream_rate({"tx.update_interval_s": 0.01}, "ultra-massive", samples=SDR_RATE / 4),
            "2G": stream_rate(sample_rate=2.16e9),
            "2G massive": stream_rate(preset="ultra-massive", sample_rate=2.16e9),
            "loop": lambda: peak_rate(1),
            "loop threads": lambda: peak_rate(2),
        }
    )
    plain = rates["indoor"]
    return [
        ratio("`ultra-massive` against `indoor`", rates["massive"], plain, 0.8),
        ratio("the same with arbitrary weights on all elements", rates["weights"], plain, 0.25),
        ratio("the same with a beam that steps every 10 ms", rates["steps"], plain),
        ratio("`ultra-massive` against `indoor`, both at 2.16 GS/s", rates["2G massive"], rates["2G"]),
        ratio("five moving blockers against none", rates["blockers"], plain, 0.75),
        ratio("30 m/s against 0.6 m/s", rates["fast"], plain, 0.3),
        ratio("4×4 ports, on each, against one port", rates["4x4"], plain, 0.1),
        ratio("two threads against one, 4×4 ports", rates["4x4 threads"], rates["4x4"], 1.6),
        ratio("two threads against one, 69.12 GS/s", rates["wide threads"], rates["wide"], 1.6),
        Row("two threads against one, a bare multiply-add loop", rates["loop threads"] / rates["loop"]),
    ]
