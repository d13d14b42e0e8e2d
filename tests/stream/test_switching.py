"""Beams that change at a radio's pace, and the thread that works ahead of the samples."""

import gc
import multiprocessing
import pickle
import subprocess
import sys
import threading
from itertools import pairwise

import numpy as np
import pytest

import thzchannel as thz
from reference import C, channel, db, error_db, in_chunks, tone_error_db, white
from thzchannel.stream.filters.maker import FilterMaker
from thzchannel.support.recycling import Recycler

RATE = 23.04e6
ARRAYS = {
    "tx.array": [16, 16],
    "tx.beam": "codebook",
    "rx.array": [2, 4],
    "rx.beam": "codebook",
    "clusters.rays": 10,
}


def random_beam(generator, name, shape):
    """Return a command, and the weights that it stands for, from the array factor alone."""
    rows, columns = np.indices(shape).reshape(2, -1) - (np.array(shape)[:, None] - 1) / 2  # from the centre
    kind = generator.integers(3)
    if kind == 0:
        i, k = generator.integers(shape)
        row_turns, column_turns = np.fft.fftfreq(shape[0])[i], np.fft.fftfreq(shape[1])[k]
        setting, feeds = (
            {"codebook_index": i * shape[1] + k},
            np.exp(-2j * np.pi * (rows * row_turns + columns * column_turns)),
        )
    elif kind == 1:
        azimuth, elevation = np.radians(angles_deg := generator.uniform(-30, 30, 2))
        sines = rows * np.sin(elevation) + columns * np.cos(elevation) * np.sin(azimuth)
        setting, feeds = {"beam_direction_deg": angles_deg}, np.exp(-1j * np.pi * sines)
    else:
        feeds = generator.normal(size=rows.size) + 1j * generator.normal(size=rows.size)
        setting = {"weights": feeds.conj() if name == "rx" else feeds}
    return {f"{name}_{key}": value for key, value in setting.items()}, feeds / np.linalg.norm(feeds)


def random_switches(count, longest, seed=0):
    generator = np.random.default_rng(seed)
    for sample in np.cumsum(generator.integers(1, longest, count)):
        (tx, tx_feeds), (rx, rx_feeds) = (
            random_beam(generator, "tx", (16, 16)),
            random_beam(generator, "rx", (2, 4)),
        )
        yield int(sample), tx | rx, tx_feeds, rx_feeds


@pytest.mark.parametrize("start_s", [0.0, 7.3])
def test_fast_random_switching_matches_the_element_matrix(start_s):
    link, offset_hz = channel(ARRAYS | {"subarrays.error_db": -75}), 0.31 * RATE
    emulator, switches, start = (
        thz.Emulator(link, RATE),
        list(random_switches(16, 30_000)),
        round(start_s * RATE),
    )
    for sample, changes, _, _ in switches:
        emulator.command(start + sample, **changes)
    emulator.seek(start)
    tone = np.exp(2j * np.pi * offset_hz / RATE * np.arange(switches[-1][0] + 100))
    y = in_chunks(emulator, tone)[emulator.latency :]
    found, expected = [], []
    for (first, _, tx_feeds, rx_feeds), (stop, *_) in pairwise(switches[1:]):
        # Nearer to the sender's switch, the output holds samples of both its beams.
        for sample in (first + emulator.span, (first + stop) // 2, stop - 1 - emulator.latency):
            time_s = (start + sample) / RATE
            gain = rx_feeds @ link.matrix(time_s, 300e9 + offset_hz)[0] @ tx_feeds / link.reference_gain
            expected.append(gain * np.exp(2j * np.pi * offset_hz * link.direct_delay_s(time_s)))
            found.append(y[sample] / tone[sample])
    assert db(np.abs(np.subtract(found, expected)).max() / np.sqrt(np.mean(np.abs(expected) ** 2))) < -60


def test_switching_does_not_depend_on_chunks_threads_seeks_or_when_commands_arrive():
    switches, x = list(random_switches(40, 30_000, seed=1)), white(700_000)
    early, late, sought = (thz.Emulator(channel(ARRAYS), RATE, 30, threads=threads) for threads in (2, 1, 1))
    parts = []
    for sample, changes, _, _ in switches:
        early.command(sample, **changes)
        sought.command(sample, **changes)
        parts.append(in_chunks(late, x[late.position : sample]))
        late.command(**changes)
        late.channel.forget((sample - late.latency - 1) / RATE)
    whole = early.process(x)
    assert error_db(np.concatenate([*parts, late.process(x[late.position :])]), whole) < -90
    sought.seek(333_333)
    assert error_db(sought.process(x[333_333:])[sought.span :], whole[333_333 + sought.span :]) < -90


SWEEP = {"tx.array": [8, 8], "tx.beam": "sweep", "tx.sweep_dwell_s": 125e-6, "clusters.rays": 10}
SHAKY = {"rx.array": [4, 4], "rx.beam": "steer", "rx.pointing_error_deg": 5, "rx.update_interval_s": 3e-4}


@pytest.mark.parametrize(
    ("changes", "rate", "options"),
    [
        (SWEEP, RATE, {}),
        (SWEEP | SHAKY, RATE, {"reverse": True}),
        (SWEEP | {"tx.sweep_dwell_s": 1e-8}, 1e6, {"reverse": True}),
        (SWEEP | {"tx.panels": [2, 1], "tx.polarization": "cross", "rx.array": [1, 2]}, RATE, {}),
        (SWEEP | {"tx.phase_bits": 3, "tx.taper": "hann", "tx.true_time_delay": True}, 122.88e6, {}),
        (
            SHAKY | {"tx": {"array": [24, 24], "beam": "fixed", "beam_direction_deg": [[0, 0], [9, 2]]}},
            RATE,
            {},
        ),
        (SWEEP | {"tx.array": [16, 16], "rx.position_m": [3.5, 0, 1.5]}, 1e6, {}),
        (SWEEP | {"rx.velocity_mps": [15, 26, 0]}, RATE, {}),
        (SWEEP | {"rx.velocity_mps": [0, 0, 0]}, RATE, {}),
        (SWEEP | {"tx.rotation_deg_per_s": [200, 0, 0]}, 1e6, {}),
        (SWEEP | {"blockers": [{"position_m": [1.5, -0.2, 0.85], "velocity_mps": [0, 3, 0]}]}, 1e6, {}),
        ({"tx.array": [8, 8], "tx.beam": "strongest", "tx.beam_count": 2, "k_factor_db": -np.inf}, 1e6, {}),
    ],
    ids=[
        "sweep",
        "both ends",
        "every sample",
        "panels",
        "delay lines",
        "two beams",
        "two partitions",
        "fast",
        "still",
        "turning",
        "blocked",
        "strongest",
    ],
)
def test_stepping_beams_are_right(changes, rate, options):
    link = channel(changes, **options)
    emulator = thz.Emulator(link, rate)
    samples = np.random.default_rng(5).integers(emulator.span, 60_000, 30)
    steps = [link.sender.first_beam.switches_s((n + emulator.latency) / rate)[0] * rate for n in samples]
    clear_of_steps = samples[samples + emulator.latency - emulator.span >= steps][:12]
    assert clear_of_steps.size == 12
    assert tone_error_db(link, rate, count=60_000, at=clear_of_steps, emulator=emulator) < -60


def test_a_beam_on_a_weak_cluster_is_right_through_its_whole_life():
    """The error counts against what that beam hears, not against the direct path."""
    link = channel(
        {"tx.array": [16, 16], "tx.beam": "fixed", "rx.velocity_mps": [3, 5, 0], "k_factor_db": 15}
    )
    emulator, paths = thz.Emulator(link, 1e6), link.paths()
    direction_deg = paths.aod_deg[np.argmax(np.abs(paths.gain) * (np.abs(paths.aod_deg[:, 0]) > 25))]
    for sample in range(0, 300_000, 5_000):
        emulator.command(sample, tx_beam_direction_deg=direction_deg)
    assert tone_error_db(link, 1e6, count=300_000, checks=40, emulator=emulator) < -60


def test_a_commanded_beam_passes_smoothly_to_a_fit_of_its_own():
    link = channel({"tx.array": [16, 16], "tx.beam": "codebook", "clusters.rays": 10})
    emulator = thz.Emulator(link, 1e5)
    emulator.command(0, tx_beam_direction_deg=[8, 0])
    assert tone_error_db(link, 1e5, emulator=emulator, count=130_000, at=np.arange(99_990, 100_010)) < -60


def test_switching_serves_rays_that_have_drifted_far_apart():
    wall = {"length_m": 5, "aod_deg": [5, 0], "aoa_deg": [5, 0], "rays": 1}
    away = {
        "rx.velocity_mps": [-2, 0, 0],
        "tx.velocity_mps": [-2, 0, 0],
        "rx.turn_back_after_m": np.inf,
        "clusters.birth_rate": 0,
    }
    link = channel(SWEEP | away | {"clusters.fixed": [wall], "k_factor_db": 0})
    assert np.ptp(link.paths(200.0).delay_s) * 61.44e6 > 128
    assert tone_error_db(link, 61.44e6, start=round(200 * 61.44e6), max_delay_s=3000 / C) < -60


def running_emulator():
    """It is far enough along to have filters queued, and has used its second thread."""
    emulator = thz.Emulator(channel(SWEEP | {"rx.array": [1, 2]}), 1e6, 20, threads=2)
    emulator.process(white(400_000))
    return emulator


def test_threads_end_with_their_emulator():
    before = set(threading.enumerate())
    emulator = running_emulator()
    started = set(threading.enumerate()) - before
    assert started
    del emulator
    gc.collect()
    for thread in started:
        thread.join(30)
        assert not thread.is_alive()


def test_a_pickled_emulator_goes_on_where_it_was():
    emulator, x = running_emulator(), white(200_000, seed=1)
    assert error_db(pickle.loads(pickle.dumps(emulator)).process(x), emulator.process(x)) < -90


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_forked_emulator_goes_on_where_it_was():
    emulator, x, context = running_emulator(), white(200_000, seed=1), multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(emulator.process(x)), daemon=True)
    child.start()
    assert ours.poll(60)
    assert error_db(ours.recv(), emulator.process(x)) < -90
    child.join()


@pytest.mark.parametrize("speed_mps", [0.0, 0.6, 1.5])
def test_many_ports_are_right_by_fft_and_keep_a_nan_to_their_taps(speed_mps):
    link = channel(
        {"tx.array": [2, 2], "rx.array": [1, 5], "rx.velocity_mps": [speed_mps, 0, 0], "clusters.rays": 5}
    )
    assert tone_error_db(link, RATE, count=30_000, checks=3) < -60
    x, emulator = white((4, 30_000)), thz.Emulator(link, RATE)
    clean = in_chunks(emulator, x)
    x[2, 12_345] = np.nan
    spoilt = thz.Emulator(link, RATE).process(x)
    reached = np.flatnonzero(np.isnan(spoilt).any(axis=0))
    assert 12_345 <= reached[0] <= reached[-1] < 12_345 + emulator.span
    assert error_db(np.delete(spoilt, reached, axis=1), np.delete(clean, reached, axis=1)) < -90


@pytest.mark.parametrize(
    ("tx", "rx", "speed_mps", "rate"),
    [
        ([3, 3], [1, 7], 0.6, RATE),
        ([4, 4], [2, 2], 6.0, RATE),
        ([2, 2], [2, 2], 0.6, 491.52e6),
        ([2, 4], [3, 3], 0.0, RATE),
    ],
)
def test_many_ports_follow_their_own_taps_in_any_chunks(tx, rx, speed_mps, rate):
    link = channel({"tx.array": tx, "rx.array": rx, "rx.velocity_mps": [0, speed_mps, 0], "clusters.rays": 5})
    assert tone_error_db(link, rate, count=12_000, checks=3) < -60
    x, emulator = white((link.tx_ports, 12_000)), thz.Emulator(link, rate)
    y = emulator.process(x)
    assert error_db(in_chunks(thz.Emulator(link, rate), x), y) < -90
    for n in range(emulator.span, 12_000, 997):
        taps = emulator.taps(n - emulator.latency)
        assert error_db(y[:, n], np.einsum("rtk,tk->r", taps, x[:, n - np.arange(emulator.span)])) < -90


@pytest.mark.parametrize("tx", [{"tx.beam": "codebook"}, {"tx.beam": "sweep", "tx.sweep_dwell_s": 125e-6}])
def test_many_commands_in_one_call_give_what_they_give_one_by_one(tx):
    """Some share a sample, where the last one counts, and all are of one kind, so they are taken together."""
    samples, x = np.cumsum(np.random.default_rng(2).choice([0, 1, 700, 5000], 100)), white(250_000)
    early, late, sought = (thz.Emulator(channel(ARRAYS | tx), RATE) for _ in range(3))
    parts = []
    for count, sample in enumerate(samples):
        changes = {"rx_codebook_index": count * 3 % 8}
        if tx["tx.beam"] == "codebook" and count % 3:
            changes = {"tx_codebook_index": count * 37 % 256}
        early.command(sample, **changes)
        sought.command(sample, **changes)
        parts.append(late.process(x[late.position : sample]))
        late.command(**changes)
    whole = early.process(x)
    assert error_db(np.concatenate([*parts, late.process(x[late.position :])]), whole) < -90
    sought.seek(77_777)
    assert error_db(sought.process(x[77_777:])[sought.span :], whole[77_777 + sought.span :]) < -90
    assert tone_error_db(sought.channel, RATE, emulator=sought, count=150_000, checks=40) < -60


def test_no_command_makes_a_running_stream_compile():
    """A fresh process, since this one has long had every kernel."""
    code = f"""
import gc, numba, numpy as np, thzchannel as thz
def compiled():
    kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
    return {{(each.__name__, str(kinds)) for each in kernels for kinds in each.signatures}}
emulator = thz.Emulator(thz.Scenario.load("indoor", {SWEEP}), 1e5, 20)
before = compiled()
for changes in (
    {{"tx_codebook_index": 3}}, {{"speed_mps": 2}}, {{"distance_m": 5}}, {{"seed": 7}},
    {{"tx_weights": np.ones(64)}}, {{"tx_beam_direction_deg": [5, 0]}}, {{"blockage_db": 9}},
):
    emulator.command(**changes)
    emulator.process(np.ones(120_000))
assert compiled() == before, compiled() - before
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_recycled_terms_never_share_memory_with_terms_in_use():
    recycler = Recycler()
    kept, dropped = recycler.zeros((4, 64)), recycler.zeros((4, 64))
    kept[:], dropped[:], address = 1, 2, dropped.ctypes.data
    del dropped
    again, larger = recycler.zeros((3, 64)), recycler.zeros((9, 64))
    assert again.ctypes.data == address
    assert (kept.min(), again.any(), larger.any(), np.shares_memory(again, larger)) == (
        1,
        False,
        False,
        False,
    )


def test_a_fault_in_the_second_thread_is_logged_and_changes_no_sample(prefetch_errors):
    x = white(600_000)
    sound = thz.Emulator(channel(), 1e5).process(x)
    make = FilterMaker.make

    def make_in_first_thread(maker, sample=None):
        if threading.current_thread() is not threading.main_thread():
            raise KeyError("a planted fault")
        return make(maker, sample)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FilterMaker, "make", make_in_first_thread)
        emulator = thz.Emulator(channel(), 1e5)
        assert error_db(in_chunks(emulator, x), sound) < -90
    assert "a planted fault" in str(prefetch_errors[0].exc_info[1])
    prefetch_errors.clear()


@pytest.mark.parametrize(("seed", "velocity_mps"), [(1, [0.3, 0.5, 0]), (2, [0, 0, 0]), (3, [-2, 6, 0])])
def test_a_large_array_is_right_under_any_beam_though_it_skips_weak_rays(seed, velocity_mps):
    """Half of the beams lie on a ray, and the others hear all through side lobes. Each has its own scale."""
    link = channel({"rx.velocity_mps": velocity_mps}, "ultra-massive", seed)
    emulator, generator, paths = thz.Emulator(link, RATE), np.random.default_rng(seed), link.paths()
    directions_deg = generator.uniform([-40, -15], [40, 15], (12, 2))
    directions_deg[::2] = generator.choice(paths.aod_deg[np.abs(paths.aod_deg[:, 0]) < 60], 6)
    starts = 50_000 * np.arange(12)
    emulator.schedule(starts, tx_beam_direction_deg=directions_deg)
    cycles = np.linspace(-0.4, 0.4, 5)
    delays = np.arange(emulator.span) - emulator.latency
    for start in starts:
        samples = start + np.array([100, 17_000, 33_000, 49_000])
        found = [np.exp(-2j * np.pi * np.outer(cycles, delays)) @ emulator.taps(n)[0, 0] for n in samples]
        expected = [emulator.response(n, cycles * RATE)[:, 0, 0] for n in samples]
        assert error_db(np.array(found), np.array(expected)) < -60
