"""From a new process to the first sample."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import SDR_RATE, WIDE_RATE, Row, seconds


def first_sample_s(rate: float, overrides: dict | None = None, **environment: str) -> float:
    code = (
        "import thzchannel as thz; "
        f"thz.Emulator(thz.Channel(thz.Scenario.load('indoor', {overrides!r})), {rate}, 20).process([1])"
    )
    command = [sys.executable, "-c", code]
    return seconds(lambda: subprocess.run(command, check=True, env=os.environ | environment))


def warm_s(rate: float, overrides: dict | None = None) -> float:
    return statistics.median([first_sample_s(rate, overrides) for _ in range(6)][1:])


def cold_s(rate: float) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return first_sample_s(rate, NUMBA_CACHE_DIR=cache)


def write_lines(path: Path, count: int) -> None:
    """Made-up water lines in HITRAN's format. All lie below 1 THz, so that each is near enough to count."""
    lines = (
        f" 11{wavenumber:12.6f} 1.000E-24 1.000E-03.09000.400  100.00000.70-.001000".ljust(160)
        for wavenumber in np.linspace(1, 33, count)
    )
    path.write_text("\n".join(lines))


def rows() -> list[Row]:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        write_lines(path := Path(folder, "lines.par"), 20_000)
        hitran = {"atmosphere.model": "hitran", "atmosphere.files": str(path)}
        for label, rate in ("23.04 MS/s", SDR_RATE), ("69.12 GS/s", WIDE_RATE):
            plain_s = warm_s(rate)
            found += [
                Row(f"warm cache, {label}", plain_s, "s", at_most=2),
                Row(f"cold cache, {label}", cold_s(rate), "s", at_most=20),
                Row(f"20,000 spectral lines add, {label}", warm_s(rate, hitran) - plain_s, "s", at_most=1),
            ]
    return found
