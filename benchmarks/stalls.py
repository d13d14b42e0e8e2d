"""The longest calls of a bare `Emulator` paced at 23.04 MS/s for up to a minute, each call 1 ms of samples.

A plain copy of the same samples is timed before each call, to show what the machine itself adds.
"""

import time
from collections.abc import Callable

import numpy as np
from harness import SDR_RATE, Row, noise

import thzchannel as thz

CALL, DURATION_S = 23_040, 60
RANKED_CALLS = 8000
NOTICE = 50 * CALL  # how far ahead a planned command is given

Commands = Callable[[thz.Emulator, int], None]


def beams(emulator: thz.Emulator, call: int) -> None:
    """A new beam every 10 ms, at once. The first comes before the stream starts."""
    if call % 10 == 0:
        emulator.command(tx_beam_direction_deg=(call * 0.618 % 4 - 2, 0))


def world(notice: int) -> Commands:
    """Ten commands a second of SNR, speed and blockage, and a jump or a new drop every five seconds."""
    changes = [
        {"snr_db": 25},
        {"speed_mps": 0.8},
        {"blockage_db": 10},
        {"speed_mps": 0.5},
        {"blockage_db": 0},
    ]

    def give(emulator: thz.Emulator, call: int) -> None:
        if call % 100 == 99:
            jump = {"seed": call} if call % 10_000 > 5_000 else {"distance_m": 3.0}
            emulator.command(
                emulator.position + notice, **(jump if call % 5_000 == 4_999 else changes[call // 100 % 5])
            )

    return give


def measure(
    preset: str, commands: Commands | None, duration_s: float = DURATION_S
) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each call, commands included, and that of each copy, in milliseconds."""
    emulator = thz.Emulator(thz.Channel(preset), SDR_RATE, 20)
    x, out = noise(CALL), np.empty(CALL, np.complex64)
    if commands:
        commands(emulator, 0)
    emulator.process(x, out)
    marks, began = np.empty((round(duration_s * 1000), 3)), time.perf_counter()
    for call in range(len(marks)):
        time.sleep(max(began + call / 1000 - time.perf_counter(), 0))
        marks[call, 0] = time.perf_counter()
        np.copyto(out, x)
        marks[call, 1] = time.perf_counter()
        if commands:
            commands(emulator, call + 1)
        emulator.process(x, out)
        marks[call, 2] = time.perf_counter()
        emulator.channel.forget(call / 1000 - 0.01)
    copies_ms, calls_ms = np.diff(marks, axis=1).T * 1e3
    return calls_ms, copies_ms


CASES = {
    "`indoor`, no commands": ("indoor", None),
    "`indoor`, commands 50 ms ahead": ("indoor", world(NOTICE)),
    "`indoor`, commands at once": ("indoor", world(0)),
    "`ultra-massive`, no commands": ("ultra-massive", None),
    "`ultra-massive`, a beam command every 10 ms": ("ultra-massive", beams),
}


def third_longest_row() -> Row:
    """The two longest calls are left out, so that one pause of the host does not decide it."""
    calls_ms, copies_ms = measure("ultra-massive", None, duration_s=RANKED_CALLS / 1000)
    median_ms = np.median(calls_ms)
    third_ms = np.sort(calls_ms)[-3]
    detail = (
        f"median {median_ms:.2f} ms, third longest {third_ms:.2f} ms; "
        f"the copy's third longest {np.sort(copies_ms)[-3]:.2f} ms"
    )
    name = f"third longest of {RANKED_CALLS:,} calls over the median, `ultra-massive`"
    return Row(name, third_ms / median_ms, "×", detail, at_most=10)


def rows() -> list[Row]:
    found = [third_longest_row()]
    for name, case in CASES.items():
        calls_ms, copies_ms = measure(*case)
        median_ms, high_ms, most_ms = np.percentile(calls_ms, [50, 99.9, 100])
        detail = (
            f"median {median_ms:.2f} ms, 99.9% {high_ms:.2f} ms, longest {most_ms:.1f} ms; "
            f"the copy's longest {copies_ms.max():.2f} ms"
        )
        found.append(
            Row(f"longest call over the median, {name}", most_ms / median_ms, "×", detail, at_most=10)
        )
    return found
