import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from reference import error_db, white
from thzchannel.kernels import vector_math
from thzchannel.kernels.fft import SMALLEST_SIZE, twiddles
from thzchannel.kernels.gaussian import add_gaussian
from thzchannel.kernels.overlap_save import filter_by_fft, transform_taps
from thzchannel.kernels.simd import aligned_zeros, load, store
from thzchannel.kernels.vector_type import LANES, WIDE


@numba.njit
def elementary(x, out):
    for index in range(0, x.size, LANES):
        value = load(x, index)
        cosine, sine = vector_math.phasor(value)
        store(out, (0, index), cosine)
        store(out, (1, index), sine)
        store(out, (2, index), vector_math.exp(value))
        store(out, (3, index), vector_math.log(value * value))
        store(out, (4, index), vector_math.arctan2(value * value, value + 1.0))


def test_elementary_functions_match_numpy():
    x = np.linspace(-9, 9, 64_000).astype(np.float32)
    out = np.zeros((5, x.size), np.float32)
    elementary(x, out)
    x = x.astype(float)
    np.testing.assert_allclose(out[0] + 1j * out[1], np.exp(2j * np.pi * x), rtol=0, atol=4e-7)
    np.testing.assert_allclose(out[2], np.exp(x), rtol=2e-6)
    np.testing.assert_allclose(out[3], np.log(x * x), rtol=3e-7, atol=3e-7)
    np.testing.assert_allclose(out[4], np.arctan2(x * x, x + 1), rtol=0, atol=6e-7)


def threefry(counter, key):
    """Threefry-2x32-13, word by word."""
    mask, keys = 2**32 - 1, [key % 2**32, key >> 32]
    keys.append(keys[0] ^ keys[1] ^ 0x1BD11BDA)
    x0, x1 = (counter + keys[0]) & mask, ((counter >> 32) + keys[1]) & mask
    for done in range(1, 14):
        turn = (13, 15, 26, 6, 17, 29, 16, 24)[(done - 1) % 8]
        x0 = (x0 + x1) & mask
        x1 = ((x1 << turn | x1 >> 32 - turn) & mask) ^ x0
        if done % 4 == 0:
            x0, x1 = (x0 + keys[done // 4 % 3]) & mask, (x1 + keys[(done // 4 + 1) % 3] + done // 4) & mask
    return x0, x1


def test_noise_is_threefry_through_box_muller():
    assert threefry(0, 0) == (0x9D1C5EC6, 0x8BD50731)  # Random123's known answer
    first, key = 2**40 - 101, 0x0123456789ABCDEF  # the low word of the counter wraps on the way
    samples = np.zeros(300, np.complex64)
    add_gaussian(samples, first, key, 2.0, np.zeros(2 * WIDE, np.float32))
    size, angle = np.array([threefry(first + index, key) for index in range(300)]).T
    expected = np.sqrt(-2 * np.log((size // 2 + 0.5) / 2**31)) * np.exp(2j * np.pi * angle / 2**32)
    assert error_db(samples, expected) < -115


@pytest.mark.parametrize("size", [SMALLEST_SIZE, 2 * SMALLEST_SIZE, 8 * SMALLEST_SIZE, 16 * SMALLEST_SIZE])
def test_fft_filter_matches_convolution(size):
    taps, count = 128, 2 * size + 7
    filters, x = white((2, 3, 2, taps), 1), white((2, taps + count + 64), 2)
    spectra = aligned_zeros((2, 6, size // LANES, 2, LANES))
    transform_taps(filters.view(np.float32).reshape(2, -1), twiddles(size), spectra)
    out, blocks = aligned_zeros((3, 2, count + 64)), aligned_zeros((3, size // LANES, 2, LANES))
    history = np.stack([x.real, x.imag], axis=1)
    filter_by_fft(spectra, twiddles(size), taps, -1.0, 2 / count, history, taps, blocks, out, 0, count)
    u = np.arange(count) * 2 / count - 1
    for output in range(3):
        expected = sum(
            u**power * np.convolve(x[port], filters[power, output, port])[taps : taps + count]
            for power in range(2)
            for port in range(2)
        )
        assert error_db(out[output, 0, :count] + 1j * out[output, 1, :count], expected) < -115


@pytest.mark.slow
@pytest.mark.skipif(LANES == 8, reason="the other tests already use these vectors")
def test_the_promises_hold_with_the_narrower_vectors_of_avx2(tmp_path):
    narrow = {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    tests = [
        "kernels",
        "stream/test_promises.py",
        "stream/test_switching.py",
        "model/antennas/test_beams.py",
        "model/test_golden.py",
    ]
    command = [sys.executable, "-m", "pytest", "-q", *(Path(__file__).parents[1] / name for name in tests)]
    subprocess.run(command, env=os.environ | narrow, check=True)
