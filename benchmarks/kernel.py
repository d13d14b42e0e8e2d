"""How near the filter kernel comes to the core's peak, and what one call costs."""

import statistics
from concurrent.futures import ThreadPoolExecutor

import numba
from harness import SDR_RATE, Row, noise, seconds, side_by_side

import thzchannel as thz
from thzchannel.kernels.fir import filter_piece
from thzchannel.kernels.simd import aligned_zeros, full_wide, total
from thzchannel.kernels.vector_type import WIDE

TAPS, SAMPLES, STEPS = 24, 2**15, 2**23
# A tap's complex product is 4 multiply-adds. Following its two parts along their lines takes 2 more.
PRODUCT_FMAS, LINE_FMAS = 4, 2


@numba.njit(nogil=True)
def multiply_adds(steps, factor):
    """Twelve independent chains in registers."""
    a, b, c = full_wide(1.0), full_wide(2.0), full_wide(3.0)
    for _ in range(steps):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    return total(a + b + c)


def peak_rate(threads: int) -> float:
    multiply_adds(1, 0.5)
    with ThreadPoolExecutor(threads) as pool:
        taken_s = seconds(lambda: list(pool.map(multiply_adds, [STEPS] * threads, [0.5] * threads)))
    return threads * 3 * WIDE * STEPS / taken_s


def filter_rate() -> float:
    powers, history = aligned_zeros((2, 64)) + 0.1, aligned_zeros((1, 2, SAMPLES + 256))
    history += noise(history.shape).real
    arguments = (powers, TAPS, -1.0, 2 / SAMPLES, history, 64, aligned_zeros(history.shape), 0, SAMPLES)
    filter_piece(*arguments)
    return 500 * SAMPLES * TAPS / seconds(lambda: [filter_piece(*arguments) for _ in range(500)])


def call_cost(samples: int) -> Row:
    emulator, x = thz.Emulator(thz.Channel("indoor"), SDR_RATE, 20), noise(samples)
    costs_us = [1e6 * seconds(lambda: emulator.process(x)) for _ in range(5000)]
    detail = f"the mean is {statistics.mean(costs_us):.1f} µs"
    return Row(f"median call of {samples:,} samples", statistics.median(costs_us), "µs", detail)


def rows() -> list[Row]:
    rates = side_by_side({"one": lambda: peak_rate(1), "taps": filter_rate}, 20)
    share = 100 * rates["taps"] / rates["one"]
    return [
        Row("one core's peak", rates["one"] / 1e9, "G multiply-adds/s"),
        Row(
            "the filter kernel's share of the peak",
            PRODUCT_FMAS * share,
            "%",
            f"{(PRODUCT_FMAS + LINE_FMAS) * share:.0f}% if moving the taps is counted",
        ),
        *(call_cost(samples) for samples in (64, 1024, 23_040)),
    ]
