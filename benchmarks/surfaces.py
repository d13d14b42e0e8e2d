"""Reflecting surfaces beside `indoor`'s clusters, in calls of 23,040 samples, against `indoor` alone."""

import itertools

import numpy as np
from beams import CALL, ROUNDS
from harness import SDR_RATE, Rate, Row, afresh, noise, ratio, seconds, side_by_side

import thzchannel as thz

CALLS = 2500
PHASES = np.exp(2j * np.pi * np.random.default_rng(0).random((64, 64 * 64)))


def on_the_wall(side: int) -> dict:
    """The overrides for a square surface, which the receiver walks towards."""
    return {
        "surfaces.panel": {"position_m": [2, 5, 2], "orientation_deg": [-90, 0, 0], "array": [side, side]}
    }


def surface_rate(overrides: dict | None = None, is_commanded: bool = False, calls: int = CALLS) -> Rate:
    """Samples a second. A call lasts 1 ms, and may begin with new coefficients."""
    channel = thz.Channel(thz.Scenario.load("indoor", overrides), seed=1)
    emulator = thz.Emulator(channel, SDR_RATE, 20)
    x = noise((1, CALL))
    out = list(np.empty((1, CALL), np.complex64))
    coefficients = itertools.cycle(PHASES)

    def stream() -> None:
        for _ in range(calls):
            if is_commanded:
                emulator.command(emulator.position, surface="panel", weights=next(coefficients))
                channel.forget(emulator.position / SDR_RATE - 0.1)
            emulator.process(x, out)

    return lambda: calls * CALL / seconds(stream)


def rows() -> list[Row]:
    makers = {
        "plain": surface_rate,
        "following": lambda: surface_rate(on_the_wall(256)),
        "commanded": lambda: surface_rate(on_the_wall(64), is_commanded=True),
    }
    rates = side_by_side({name: afresh(make) for name, make in makers.items()}, ROUNDS)
    return [
        ratio("a 256×256 surface that follows a walking user", rates["following"], rates["plain"], 0.25),
        ratio("a 64×64 surface with new coefficients every 1 ms", rates["commanded"], rates["plain"], 0.15),
    ]
