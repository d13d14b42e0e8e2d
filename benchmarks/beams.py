"""Changing beams, sliders and many ports, in calls of 23,040 samples, against a plainer link on `indoor`."""

import itertools
from collections.abc import Callable

import numpy as np
from harness import SDR_RATE, Rate, Row, afresh, noise, ratio, seconds, side_by_side

import thzchannel as thz

CALL = 23_040
ROUNDS, CALLS = 3, 2500
TRAINING_DWELL, TRAINING_CALLS = 4096, 500
ARRAY = {"tx.array": [16, 16], "tx.beam": "codebook"}
SWEEP = ARRAY | {"tx.beam": "sweep", "tx.sweep_dwell_s": 125e-6}
WEIGHTS = noise((64, 256))

Command = Callable[[int], dict]


def codebook(count: int) -> dict:
    return {"tx_codebook_index": count * 37 % 256}


def direction(count: int) -> dict:
    return {"tx_beam_direction_deg": (count * 0.618 % 40 - 20, count * 0.414 % 10 - 5)}


def commanded_rate(
    overrides: dict | None = None,
    command: Command | None = None,
    every_s: float = 1.0,
    preset: str = "indoor",
    calls: int = CALLS,
    rate: float = SDR_RATE,
    is_scheduled: bool = False,
) -> Rate:
    """Samples a second on each port. Commands come just before their call, or all in one schedule."""
    channel = thz.Channel(thz.Scenario.load(preset, overrides), seed=1)
    emulator, counts = thz.Emulator(channel, rate, 20), itertools.count(1)
    x, out = noise((channel.tx_ports, CALL)), list(np.empty((channel.rx_ports, CALL), np.complex64))
    count = next(counts)

    def stream() -> None:
        nonlocal count
        for _ in range(calls):
            while command and (sample := round(count * every_s * rate)) < emulator.position + CALL:
                emulator.command(sample, **command(count))
                count = next(counts)
            emulator.process(x, out)

    def stream_a_schedule() -> None:
        assert command is not None
        numbers = np.arange(1, calls * CALL / (every_s * rate), dtype=int)
        (key,) = command(1)
        emulator.schedule(np.rint(numbers * every_s * rate), **{key: [command(n)[key] for n in numbers]})
        for _ in range(calls):
            emulator.process(x, out)

    return lambda: calls * CALL / seconds(stream_a_schedule if is_scheduled else stream)


def ports(tx: list[int], rx: list[int], calls: int) -> Rate:
    return commanded_rate({"tx.array": tx, "rx.array": rx}, calls=calls)


def cases() -> dict[str, tuple[Callable[[], Rate], float | None]]:
    """Each case with its target."""
    return {
        "16×16, a sweep with 125 µs on each beam": (lambda: commanded_rate(SWEEP), 0.25),
        "16×16, a codebook command every 1 ms": (lambda: commanded_rate(ARRAY, codebook, 1e-3), 0.5),
        "16×16, a direction command every 1 ms": (lambda: commanded_rate(ARRAY, direction, 1e-3), 0.5),
        "16×16, a codebook command every 125 µs": (lambda: commanded_rate(ARRAY, codebook, 125e-6), 0.15),
        "`ultra-massive`, a direction command every 1 ms": (
            lambda: commanded_rate(None, direction, 1e-3, "ultra-massive"),
            0.2,
        ),
        "16×16, a scheduled direction every 1 ms": (
            lambda: commanded_rate(ARRAY, direction, 1e-3, is_scheduled=True),
            0.5,
        ),
        "`ultra-massive`, a scheduled direction every 1 ms": (
            lambda: commanded_rate(None, direction, 1e-3, "ultra-massive", is_scheduled=True),
            0.2,
        ),
        "16×16, new arbitrary weights every 1 ms": (
            lambda: commanded_rate(ARRAY, lambda count: {"tx_weights": WEIGHTS[count % 64]}, 1e-3),
            0.2,
        ),
        "a speed slider at 30 Hz": (
            lambda: commanded_rate(None, lambda count: {"speed_mps": 0.5 + count % 20 / 100}, 1 / 30),
            0.6,
        ),
        "a distance slider at 30 Hz": (
            lambda: commanded_rate(None, lambda count: {"distance_m": 3 + count % 20 / 10}, 1 / 30),
            0.6,
        ),
        "4×4 ports, on each": (lambda: ports([2, 2], [2, 2], 1000), 0.2),
        "8×8 ports, on each": (lambda: ports([2, 4], [2, 4], 500), 0.06),
        "64×4 ports, on each": (lambda: ports([8, 8], [2, 2], 200), 0.02),
    }


def training_rows(rate: float, sweep_target: float, direction_target: float | None) -> list[Row]:
    """A new beam every 4,096 samples, against the same link with a still beam."""
    dwell_s = TRAINING_DWELL / rate
    sweep = SWEEP | {"tx.sweep_dwell_s": dwell_s}
    makers = {
        "still": lambda: commanded_rate(ARRAY, rate=rate),
        "a sweep": lambda: commanded_rate(sweep, calls=TRAINING_CALLS, rate=rate),
        "a direction command": lambda: commanded_rate(
            ARRAY, direction, dwell_s, calls=TRAINING_CALLS, rate=rate
        ),
    }
    rates = side_by_side({name: afresh(make) for name, make in makers.items()}, ROUNDS)
    return [
        ratio(
            f"16×16 at {rate / 1e9:g} GS/s, {name} every 4,096 samples", rates[name], rates["still"], target
        )
        for name, target in (("a sweep", sweep_target), ("a direction command", direction_target))
    ]


def rows() -> list[Row]:
    chosen = cases()
    rates = side_by_side(
        {"plain": afresh(commanded_rate), **{name: afresh(make) for name, (make, _) in chosen.items()}},
        ROUNDS,
    )
    return [
        *(ratio(name, rates[name], rates["plain"], target) for name, (_, target) in chosen.items()),
        *training_rows(1.76e9, sweep_target=0.1, direction_target=0.08),
        *training_rows(10.56e9, sweep_target=0.05, direction_target=None),
    ]
