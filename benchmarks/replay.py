"""What a replayed measurement costs: its rate against `indoor`, and its memory against the series' length."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from harness import SDR_RATE, Row, noise, ratio, side_by_side
from streams import ROUNDS, rate

import thzchannel as thz

SNAPSHOT_S = 1e-3
DOPPLER_HZ = 200.0


def series(path: Path, snapshots: int, taps: int, tap_spacing_s: float) -> dict:
    """Save taps that decay by 20 dB, each the sum of eight Doppler shifts, and return the scenario's keys."""
    shifts_hz = DOPPLER_HZ * np.cos(np.random.default_rng(0).uniform(0, np.pi, (8, taps)))
    times_s = np.arange(snapshots) * SNAPSHOT_S
    gains = sum(
        gain * np.exp(2j * np.pi * np.outer(times_s, shifts))
        for gain, shifts in zip(noise((8, taps)), shifts_hz, strict=True)
    )
    np.save(path, (gains * np.geomspace(1e-3, 1e-4, taps)).astype(np.complex64))
    return {"replay": {"file": path, "tap_spacing_s": tap_spacing_s, "snapshot_s": SNAPSHOT_S}}


def peak_bytes(keys: dict, snapshots: int) -> int:
    """The most that is allocated while a series is opened and visited from end to end."""
    tracemalloc.start()
    channel = thz.Channel(thz.Scenario.load("indoor", keys))
    channel.response(np.arange(0, snapshots, 50) * SNAPSHOT_S)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rates = side_by_side(
            {
                "indoor": rate(),
                "still": rate(series(folder / "still.npy", 1, 24, 1 / SDR_RATE)),
                "series": rate(series(folder / "series.npy", 6000, 24, 1 / SDR_RATE)),
            },
            ROUNDS,
        )
        peak_bytes(series(folder / "first.npy", 100, 256, 1e-10), 100)  # what only the first use loads
        short, long = (
            peak_bytes(series(folder / f"{count}.npy", count, 256, 1e-10), count) for count in (2_000, 20_000)
        )
    return [
        ratio("a replay of 24 taps against `indoor`", rates["still"], rates["indoor"], 0.8),
        ratio("the same with 200 Hz of Doppler, in a snapshot each ms", rates["series"], rates["indoor"]),
        Row(
            "memory for 20,000 snapshots against 2,000",
            long / short,
            detail=f"{long / 1e6:.3g} against {short / 1e6:.3g} MB",
            at_most=1.1,
        ),
    ]
