"""A replay against the paths that made its file."""

import tracemalloc

import numpy as np
import pytest

import measured
import thzchannel as thz
from measured import (
    DELAYS_S,
    RMS,
    SNAPSHOT_S,
    SWEEP_HZ,
    TAP_S,
    replayed,
    sounded,
    true_gain,
    worst_error_db,
    write_sweep,
)
from signals import error_db, power_db, white

SPACINGS = {"tap_spacing_s": TAP_S, "snapshot_s": SNAPSHOT_S}
GENERATOR = np.random.default_rng(0)
JITTERED_HZ = SWEEP_HZ + np.pad(GENERATOR.uniform(-1e8, 1e8, 79), 1)
RICH = {"delays_s": GENERATOR.uniform(0, 1.1e-9, 200), "gains": white(200)[0], "shifts_hz": 0}


@pytest.fixture
def swept(tmp_path):
    def channel(frequencies_hz=SWEEP_HZ, paths=None, noise=0, **table):
        gains = true_gain(frequencies_hz, **paths or {}) + noise
        return replayed(write_sweep(tmp_path / "sweep.csv", frequencies_hz, gains), **table)

    return channel


@pytest.fixture
def series(tmp_path):
    def channel(taps, **table):
        path = tmp_path / f"{len(taps)}.npy"
        np.save(path, taps)
        return replayed(path, **SPACINGS | table)

    return channel


@pytest.mark.filterwarnings("ignore:.*long before the strongest")
@pytest.mark.parametrize(
    ("frequencies_hz", "paths"),
    [
        (SWEEP_HZ, {}),
        (SWEEP_HZ, {"delays_s": DELAYS_S - DELAYS_S[0] - 5e-12}),
        (SWEEP_HZ, RICH),
        (SWEEP_HZ[36:45], {}),
        (JITTERED_HZ, {}),
        (np.geomspace(280e9, 320e9, 81), RICH),
        (np.union1d(SWEEP_HZ, np.linspace(300e9, 310e9, 101)), {}),
    ],
    ids=["even", "calibrated", "rich", "short", "jittered", "logarithmic", "segments"],
)
def test_a_sweep_holds_up_to_its_edges(swept, frequencies_hz, paths):
    assert worst_error_db(swept(frequencies_hz, paths), band_hz=frequencies_hz[[0, -1]], **paths) < -60


def test_noise_is_replayed_and_not_magnified(swept):
    noise = white(81)[0] * RMS * 10 ** (-55 / 20)
    channel = swept(noise=noise)
    assert error_db(channel.response(0, SWEEP_HZ)[:, 0, 0], true_gain(SWEEP_HZ) + noise) < -120
    assert worst_error_db(channel) < -43
    assert worst_error_db(swept(JITTERED_HZ, noise=noise)) < -43


def test_small_steps_in_a_fine_sweep_do_not_spoil_its_edges(swept):
    """An analyser leaves such steps between its bands. They spread faint power to before the first path."""
    frequencies_hz = np.linspace(299e9, 301e9, 2001)
    steps = 0.05 * RMS * white(21)[0].repeat(100)[50:2051]
    channel = swept(frequencies_hz, noise=steps)
    for edge, low_hz in ((0, 299e9), (-1, 300.99e9)):
        near_hz = low_hz + np.linspace(0, 10e6, 37)
        assert error_db(channel.response(0, near_hz)[:, 0, 0], true_gain(near_hz) + steps[edge]) < -40


def test_late_paths_are_placed_by_the_earliest_delay(swept):
    paths = {"delays_s": DELAYS_S + 33.3e-9}
    channel = swept(paths=paths, earliest_delay_s="33.5 ns")
    assert worst_error_db(channel, **paths) < -60
    assert channel.direct_delay_s() == pytest.approx(paths["delays_s"][0], abs=1e-12)


@pytest.mark.parametrize("later_s", [0.65e-9, 0.9e-9])
def test_coarse_steps_get_a_warning(swept, later_s):
    with pytest.warns(thz.ThzChannelWarning, match="steps of 500 MHz may be too coarse"):
        swept(paths={"delays_s": DELAYS_S + later_s})


@pytest.mark.parametrize("first_tap", [21.4, 0.3, -1.6])
def test_a_sounders_paths_may_lie_between_taps_and_before_the_first(series, first_tap):
    delays_s = DELAYS_S - DELAYS_S[0] + first_tap * TAP_S
    channel = series(sounded(16, delays_s=delays_s))
    assert worst_error_db(channel, np.linspace(0, 15, 23) * SNAPSHOT_S, delays_s=delays_s) < -60


def test_a_filters_taps_are_played_as_they_are(series):
    taps = white(24)[0]
    x = np.fft.ifft(white(2000)[0] * (np.abs(np.fft.fftfreq(2000)) < 0.39))
    y = thz.apply(series(taps[None], tap_spacing_s=1e-7), x, 1e7, level="physical", delay="absolute")
    assert error_db(y[100:-100], np.convolve(x, taps)[100:1900]) < -60


def test_a_series_repeats_without_a_step(series):
    channel = series(sounded(16))
    gains = channel.response(np.linspace(14, 18, 401) * SNAPSHOT_S)[:, 0, 0, 0]
    assert np.abs(np.diff(gains, 2)).max() < 2e-3 * RMS
    assert channel.response(1603.3 * SNAPSHOT_S).item() == pytest.approx(true_gain(300e9, 3.3e-3), rel=1e-3)


def test_coarse_snapshots_get_a_warning(series):
    with pytest.warns(thz.ThzChannelWarning, match="snapshots 1 ms apart may be too coarse"):
        series(sounded(16, shifts_hz=np.array([0, 480, 0])))


def test_ten_times_the_snapshots_take_no_more_memory(tmp_path):
    def peak_bytes(count):
        path = tmp_path / f"{count}.npy"
        np.save(path, np.exp(0.3j * np.arange(count))[:, None] * white(128)[0])
        tracemalloc.start()
        channel = replayed(path, **SPACINGS)
        for snapshot in np.linspace(0.5, count - 1.5, 40):
            gains = channel.paths(snapshot * SNAPSHOT_S).gain
            assert error_db(gains, np.exp(0.3j * snapshot) * white(128)[0]) < -60
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_bytes(2000) > 0.8 * peak_bytes(20_000)


def test_a_file_that_changes_under_a_replay_is_named(series):
    channel = series(np.ones((3000, 64), complex))
    series(np.ones((3000, 65), complex))
    with pytest.raises(thz.ThzChannelError, match="has changed"):
        channel.response(1.5)


def test_nothing_is_made_up_outside_the_band(swept):
    channel = swept()
    thz.Emulator(channel, 50e9)
    for outside in (
        lambda: channel.response(0, [300e9, 320.1e9]),
        lambda: thz.Emulator(channel, 51e9),
        lambda: thz.Channel(channel.scenario.replace({"carrier_hz": 140e9})),
    ):
        with pytest.raises(thz.ThzChannelError, match="280 to 320 GHz"):
            outside()


@pytest.mark.parametrize("rate", [2e3, 23.04e6, 40e9])
def test_the_stream_follows_the_paths(series, rate):
    delays_s = DELAYS_S + 0.4 * TAP_S
    emulator = thz.Emulator(series(sounded(40, delays_s=delays_s)), rate, level="physical", delay="absolute")
    start = round(2.5e-3 * rate)
    emulator.seek(start)
    samples = np.arange(2 * emulator.latency + 200)
    tone = np.exp(2j * np.pi * 0.37 * samples)
    checked = emulator.latency + np.arange(0, 50, 7) + round(2e-9 * rate)
    gains = [true_gain(300e9 + 0.37 * rate, (start + sample) / rate, delays_s) for sample in checked]
    errors = emulator.process(tone)[checked + emulator.latency] - gains * tone[checked]
    assert np.abs(errors).max() < 1e-3 * RMS


def test_the_snr_the_seed_and_a_blockage_work(tmp_path):
    channel = replayed(**measured.any_kind("paths", tmp_path))
    assert channel.reference_gain_db == pytest.approx(10 * np.log10(1e-6 + 10**-6.6 + 10**-7.1))
    noises = [thz.apply(thz.Channel(channel.scenario, seed), np.zeros(20_000), 1e6, 10) for seed in (1, 2)]
    assert power_db(noises[0]) == pytest.approx(-10, abs=0.2)
    assert not np.allclose(*noises)
    channel.command(1, blockage_db=20, seed=5)
    assert channel.response(2) == pytest.approx(channel.response(0) / 10)


@pytest.mark.parametrize(
    "keys",
    [
        {"tx.beam": "steer"},
        {"rx.array": [2, 2]},
        {"rx.velocity_mps": [1, 0, 0]},
        {"path_loss.exponent": 3},
        {"atmosphere.rain_mm_per_h": 5},
        {"profile.name": "TDL-A"},
    ],
)
def test_keys_of_the_model_are_refused(keys):
    with pytest.raises(thz.ThzChannelError, match="has no meaning with a replay"):
        replayed("link.s2p", keys)


@pytest.mark.parametrize(
    "keys", [{"distance_m": 2}, {"speed_mps": 1}, {"tx_codebook_index": 0}, {"rain_mm_per_h": 1}]
)
def test_commands_of_the_model_are_refused(tmp_path, keys):
    emulator = thz.Emulator(replayed(**measured.any_kind("paths", tmp_path)), 1e6)
    with pytest.raises(thz.ThzChannelError, match=f"{next(iter(keys))} has no meaning with a replay"):
        emulator.command(**keys)


def test_a_carrier_beyond_the_model_of_the_air(tmp_path):
    taps = measured.any_kind("paths", tmp_path)
    assert replayed(keys={"carrier_hz": 3e12}, **taps).response() == pytest.approx(
        replayed(**taps).response()
    )
