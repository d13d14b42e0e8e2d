"""The six promises of the stream."""

import gc
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import signal, stats

import thzchannel as thz
from reference import STILL, C, channel, db, error_db, in_chunks, tone_error_db, true_gain, white
from thzchannel.stream.subbands import subband_weight

PORTS = {
    "1x1": {},
    "1x4": {"rx.array": [2, 2]},
    "4x1": {"tx.array": [1, 4]},
    "2x3": {"tx.array": [2, 1], "rx.array": [1, 3]},
}
every_layout = pytest.mark.parametrize("ports", PORTS.values(), ids=PORTS)
both_regimes = pytest.mark.parametrize("rate", [23.04e6, 8.64e9])
FAST = {"rx.velocity_mps": [15, 26, 0]}
BEAMS = {
    "tx.array": [16, 24],
    "tx.beam": "focus",
    "rx.array": [4, 4],
    "rx.beam": "steer",
    "clusters.rays": 10,
}


@every_layout
@both_regimes
def test_right_for_every_layout(ports, rate):
    assert tone_error_db(channel(ports), rate, count=200_000, checks=3) < -60


@pytest.mark.parametrize("delay", ["relative", "absolute"])
@pytest.mark.parametrize("level", ["normalized", "physical"])
@pytest.mark.parametrize("rate", [8e3, 2e6, 61.44e6, 250e6, 2.16e9, 69.12e9])
def test_right_at_every_rate_and_in_every_mode(rate, level, delay):
    link = channel({"k_factor_db": -np.inf if level == "physical" else 7}, seed=2)
    assert tone_error_db(link, rate, start=round(3.3 * rate), level=level, delay=delay) < -60


@pytest.mark.parametrize(
    "overrides",
    [
        FAST,
        {"rx.position_m": [0.3, 0, 1.5], "rx.turn_back_after_m": 0.01, "rx.turn_time_s": 0.004},
        {
            "rx.waypoints": [
                {"time_s": 0.0153, "position_m": [3, 0.01, 1.5]},
                {"time_s": 0.03, "position_m": [3.02, 0, 1.5]},
            ]
        },
        {"blockers": [{"position_m": [1.5, -0.2, 0.85], "velocity_mps": [0, 3, 0]}], "people.rate_per_s": 2},
        {"direct_losses": [{"start_s": 0.01, "duration_s": 0.005, "depth_db": 30, "ramp_s": 0.004}]},
        {"carrier_hz": 557e9, "path_loss.shadowing_db": 6, "path_loss.shadowing_correlation_m": 0.01},
        {"clusters.travel_correlation_m": 0.0005, "k_factor_db": -np.inf},
        {"rx.element": "horn", "rx.rotation_deg_per_s": [300, 0, 100], "tx.polarization": "dual"},
        {**BEAMS, "rx.rotation_deg_per_s": [200, 50, 0], "tx.panels": [2, 1]},
        {**BEAMS, "tx.beam": "sweep", "tx.sweep_dwell_s": 0.003, "rx.beam": "strongest", "rx.phase_bits": 2},
        {
            **BEAMS,
            "tx.beam": "weights",
            "tx.weights": lambda t: np.exp(40j * t * np.arange(384) / 24) + (t > 0.0211),
        },
    ],
    ids=[
        "fast",
        "turns",
        "waypoints",
        "screens",
        "timed loss",
        "water line",
        "births",
        "horn",
        "beams",
        "sweep",
        "function",
    ],
)
def test_right_whatever_changes(overrides):
    assert tone_error_db(channel(overrides), 5e6, count=200_000, checks=40) < -60


@pytest.mark.parametrize("velocity_mps", [[15, 26, 0], [30, 0, 0]])
@pytest.mark.parametrize("k_factor_db", [7, -np.inf])
def test_right_at_speed_while_clusters_ramp_up_and_down(velocity_mps, k_factor_db):
    link = channel({"rx.velocity_mps": velocity_mps, "k_factor_db": k_factor_db}, seed=3)
    assert tone_error_db(link, 23.04e6, start=7 * 23_040_000, count=400_000, checks=25) < -60


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_right_all_along_a_fast_walk(seed):
    link = channel({**FAST, "k_factor_db": [7, -np.inf][seed % 2]}, seed=seed)
    assert tone_error_db(link, 1e6, start=seed * 10**6, count=1_000_000, checks=300) < -60


@pytest.mark.parametrize("true_time_delay", [False, True])
def test_right_with_squinting_beams_on_a_wide_stream(true_time_delay):
    link = channel(
        {
            **BEAMS,
            "tx.array": [2, 200],
            "tx.orientation_deg": [50, 0, 0],
            "tx.true_time_delay": true_time_delay,
        }
    )
    assert tone_error_db(link, 17.28e9) < -60


def test_right_on_the_papers_link():
    assert tone_error_db(channel({}, "ultra-massive"), 1e6, count=1_000_000, checks=20) < -60


@pytest.mark.parametrize("rate", [23.04e6, 2.16e9])
@pytest.mark.parametrize(("passband", "tolerance_db"), [(0.45, -80), (0.2, -40)])
def test_passband_and_tolerance_are_options(rate, passband, tolerance_db):
    link = channel({"subband_hz": 1e10, "k_factor_db": -np.inf})
    offsets_hz = np.array([-1, 0.3, 1]) * passband * rate
    assert (
        tone_error_db(link, rate, offsets_hz=offsets_hz, passband=passband, tolerance_db=tolerance_db)
        < tolerance_db
    )


@pytest.mark.parametrize("rate", [250e6, 2.16e9])
def test_between_sub_bands_a_tone_gets_their_blend(rate):
    # Rays that live for one sub-band make neighbours differ as much as they can.
    link = channel(
        {**STILL, "k_factor_db": -np.inf, "clusters.frequency_correlation_hz": 4e6, "clusters.rays": 3}
    )
    emulator = thz.Emulator(link, rate)
    impulse = emulator.process(np.arange(emulator.span) == 0)
    offsets_hz = np.linspace(0, 100e6, 21)
    found = (
        np.exp(-2j * np.pi * np.outer(offsets_hz / rate, np.arange(emulator.span) - emulator.latency))
        @ impulse
    )
    expected = 0
    for centre_hz in (0, 100e6):
        paths = link.paths(0, 300e9 + centre_hz)
        gains = np.exp(-2j * np.pi * np.outer(offsets_hz - centre_hz, paths.delay_s)) @ paths.gain
        expected += subband_weight(offsets_hz - centre_hz, 100e6) * gains
    expected *= np.exp(2j * np.pi * offsets_hz * 3 / C) / link.reference_gain
    assert db(np.abs(found - expected).max() / np.sqrt(np.mean(np.abs(expected) ** 2))) < -60
    assert error_db(emulator.response(0, offsets_hz).ravel(), expected) < -100


def test_the_filters_sum_to_one_and_own_their_central_halves():
    offsets = np.linspace(-2, 2, 4001)
    np.testing.assert_allclose(
        sum(subband_weight(offsets - index, 1.0) for index in range(-3, 4)), 1, atol=1e-12
    )
    assert (subband_weight(offsets[np.abs(offsets) <= 0.25], 1.0) == 1).all()


@pytest.mark.parametrize("rate", [23.04e6, 250e6, 69.12e9])
def test_a_flat_channel_is_flat_at_the_sub_band_edges(rate):
    emulator = thz.Emulator(channel({"carrier_hz": 3e12}, "free-space"), rate)
    spectrum = np.fft.fft(emulator.process(np.arange(2**16) == 0))
    frequencies_hz = np.fft.fftfreq(2**16, 1 / rate)
    inside = np.abs(frequencies_hz) <= 0.4 * rate
    assert db(np.abs(spectrum) * (1 + frequencies_hz / 3e12) - 1)[inside].max() < -70


def test_one_out_for_one_in_with_a_fixed_latency():
    emulator = thz.Emulator(channel(), 23.04e6)
    assert emulator.latency <= 32
    assert thz.Emulator(channel(), 69.12e9).subband_count == 691
    y = np.concatenate([emulator.process([sample]) for sample in np.arange(100) == 7])
    assert (y.dtype, y.shape, np.abs(y).argmax()) == (np.complex64, (100,), 7 + emulator.latency)


@both_regimes
def test_apply_removes_the_latency_and_keeps_the_length(rate):
    x = np.exp(2j * np.pi * 0.001 * np.arange(3000)) * signal.get_window("hann", 3000)
    link = channel({}, "free-space")
    assert error_db(thz.apply(link, x, rate), x * link.response().item() / link.reference_gain) < -60
    assert thz.apply(link, x[:0], rate).shape == (0,)


def test_absolute_delay_drifts_and_ends_at_its_limit():
    link = channel({"rx.velocity_mps": [30, 0, 0]}, "free-space")
    emulator = thz.Emulator(link, 1e9, delay="absolute", max_delay_s=300e-9)
    for time_s in (0, 1, 2):
        emulator.seek(round(time_s * 1e9))
        assert np.abs(emulator.process(np.arange(500) == 0)).argmax() - emulator.latency == round(
            (3 + 30 * time_s) / C * 1e9
        )
    emulator.seek(4 * 10**9)
    with pytest.raises(thz.ThzChannelError, match="max_delay_s"):
        emulator.process([1])


@every_layout
@both_regimes
def test_chunking_seeking_and_threads_are_invisible(ports, rate):
    link = channel({**ports, **FAST, "clusters.rays": 10})
    x = white((link.tx_ports, 130_000))
    whole = thz.Emulator(link, rate, 10).process(x)
    assert error_db(in_chunks(thz.Emulator(link, rate, 10), x, longest=20_000), whole) < -90
    assert error_db(thz.Emulator(link, rate, 10, threads=2).process(x), whole) < -90
    emulator = thz.Emulator(link, rate, 10)
    emulator.process(x[:, :777])
    emulator.seek(90_001)
    assert (
        error_db(emulator.process(x[:, 90_001:])[..., emulator.span :], whole[..., 90_001 + emulator.span :])
        < -90
    )


@every_layout
@pytest.mark.parametrize(("rate", "count"), [(1e5, 2**17), (23.04e6, 2**19), (8.64e9, 2**19)])
def test_updates_births_and_deaths_make_no_spurs(ports, rate, count):
    births = {"clusters.travel_correlation_m": 0.02, "clusters.rays": 10, "k_factor_db": 0}
    link, speed_mps = channel({**ports, **births, **(FAST if rate > 1e6 else {})}), 30 if rate > 1e6 else 0.6
    emulator = thz.Emulator(link, rate)
    y = np.atleast_2d(emulator.process(np.ones((link.tx_ports, count + emulator.span))))[
        :, emulator.span :
    ].astype(complex)
    spectrum = np.abs(np.fft.fft(y * signal.get_window(("kaiser", 16), count))) ** 2
    outside = np.abs(np.fft.fftfreq(count, 1 / rate)) > 1.2 * speed_mps * 300e9 / C + 8 * rate / count
    assert 10 * np.log10(spectrum[:, outside].sum() / spectrum.sum()) < -60
    assert (
        db(np.abs(np.diff(y, 3)).max() / np.sqrt(np.mean(np.abs(y) ** 2)) / 2) < -60
    )  # a step shows doubled


@both_regimes
@pytest.mark.parametrize("by_command", [False, True])
def test_a_beam_switches_at_its_very_sample(rate, by_command):
    sweep = {"tx.beam": "sweep", "tx.sweep_dwell_s": 7001 / rate, "tx.sweep_indices": [0, 0, 0, 3]}
    link = channel({"tx.array": [1, 8], **({"tx.beam": "codebook"} if by_command else sweep)}, "free-space")
    emulator = thz.Emulator(link, rate)
    if by_command:
        assert emulator.command(21_003, tx_codebook_index=3) == 21_003
    sizes = np.abs(emulator.process(np.ones(25_000)))
    np.testing.assert_allclose(
        sizes[21_003 + emulator.latency + np.array([-2, -1, 0, 1])], [1, 1, 0, 0], atol=0.02
    )


@both_regimes
def test_commands_keep_the_promises(rate):
    commands = {
        30_000: {"rx_velocity_mps": [0, -9, 0], "snr_db": 25},
        45_000: {"distance_m": 4, "fade_s": 9000 / rate},
        50_000: {"seed": 4, "blockage_db": 10, "fade_s": 9000 / rate},
        52_000: {"speed_mps": 20},
    }
    x, live, planned = white(70_000), *(thz.Emulator(channel({"clusters.rays": 10}), rate) for _ in range(2))
    parts = []
    for sample, changes in commands.items():
        planned.command(sample, **changes)
        parts.append(live.process(x[live.position : sample]))
        assert live.command(**changes) == sample
    assert error_db(np.concatenate([*parts, live.process(x[live.position :])]), planned.process(x)) < -90

    quiet = thz.Emulator(planned.channel, rate)
    y = quiet.process(np.ones(70_000))[quiet.latency :]
    at = [29_999, 30_000, 46_000, 51_000, 52_000, 56_000, 60_000]
    assert error_db(y[at], np.array([true_gain(planned.channel, n / rate, 0).item() for n in at])) < -60


@both_regimes
def test_the_same_seed_gives_the_same_samples_in_another_process(rate, tmp_path):
    run = f"thz.apply(thz.Channel('indoor', 5), np.ones(3000), {rate}, 10)"
    code = f"import sys, numpy as np, thzchannel as thz; np.save(sys.argv[1], {run})"
    subprocess.run([sys.executable, "-c", code, tmp_path / "y.npy"], check=True)
    np.testing.assert_array_equal(
        np.load(tmp_path / "y.npy"), thz.apply(channel(seed=5), np.ones(3000), rate, 10)
    )
    assert error_db(thz.apply(channel(seed=6), np.ones(3000), rate, 10), np.load(tmp_path / "y.npy")) > -20


@every_layout
@both_regimes
@pytest.mark.parametrize("snr_db", [-13, 27])
def test_noise_has_its_power_and_is_independent_between_ports(ports, rate, snr_db):
    link = channel({**ports, "clusters.rays": 2})
    y = np.atleast_2d(
        thz.Emulator(link, rate, snr_db, signal_power=4).process(np.zeros((link.tx_ports, 100_000)))
    )
    np.testing.assert_allclose(
        y @ y.conj().T / 100_000 / (4 * 10 ** (-snr_db / 10)), np.eye(link.rx_ports), atol=0.015
    )


def test_noise_is_white_gaussian_and_never_repeats():
    emulator = thz.Emulator(channel({}, "free-space"), 1e6, 0)
    y = emulator.process(np.zeros(2**20)).astype(complex)
    assert stats.kstest(np.abs(y) ** 2, "expon").pvalue > 1e-3
    assert stats.kstest(y.real * np.sqrt(2), "norm").pvalue > 1e-3
    assert np.abs(np.fft.ifft(np.abs(np.fft.fft(y)) ** 2)[1:]).max() / y.size < 0.005
    emulator.seek(2**32)
    others = [
        emulator.process(np.zeros(2**20)),
        thz.Emulator(channel({}, "free-space", reverse=True), 1e6, 0).process(0 * y),
    ]
    assert max(abs(np.vdot(y, other)) for other in others) / y.size < 0.005


def test_noise_stays_at_the_reference_level_in_physical_mode_and_follows_commands():
    link = channel()
    emulator = thz.Emulator(link, 1e6, 20, level="physical")
    emulator.command(50_000, snr_db=None)
    y = emulator.process(np.zeros(60_000))
    assert np.mean(np.abs(y[:50_000] / link.reference_gain) ** 2) == pytest.approx(0.01, rel=0.02)
    assert np.flatnonzero(y)[-1] == 50_000 + emulator.latency - 1


@every_layout
@pytest.mark.parametrize("rate", [8e3, 23.04e6, 8.64e9])
def test_sample_two_to_the_forty_is_as_accurate(ports, rate):
    assert (
        tone_error_db(channel({**ports, "clusters.rays": 10}), rate, start=2**40, count=3000, checks=3) < -60
    )


@pytest.mark.parametrize(("rate", "step"), [(1e5, 10**6), (2.16e9, 2 * 10**10)])
def test_memory_is_flat(rate, step):
    """Python keeps up to 2,000 freed tuples of each length, which count as memory until a full collection."""
    emulator = thz.Emulator(channel({"clusters.rays": 10}), rate, 10)
    sizes = []
    tracemalloc.start()
    for index in range(90):
        emulator.seek(index * step)
        emulator.process(np.ones(2000))
        if index % 9 == 8:
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert np.median(sizes[7:]) < np.median(sizes[1:4]) + 400_000


@both_regimes
def test_a_nan_sample_spoils_only_the_filters_span(rate):
    x = white(100_000)
    x[20_000] = 0
    emulator = thz.Emulator(channel(), rate)
    clean = emulator.process(x)
    x[20_000] = np.nan
    emulator.seek(0)
    y = emulator.process(x)
    spoilt = np.flatnonzero(~np.isfinite(y))
    assert 20_000 <= spoilt[0] <= 20_000 + emulator.latency <= spoilt[-1] < 20_000 + emulator.span
    assert error_db(np.delete(y, spoilt), np.delete(clean, spoilt)) < -90


def test_a_nan_sample_spoils_only_the_span_where_many_ports_run_by_fft():
    x = white(4 * 20_000).reshape(4, -1)
    x[2, 9_000] = 0
    emulator = thz.Emulator(channel({"tx.array": [2, 2], "rx.array": [2, 2]}), 23.04e6)
    clean = emulator.process(x)
    x[2, 9_000] = np.nan
    emulator.seek(0)
    y = emulator.process(x)
    spoilt = np.flatnonzero(~np.isfinite(y).all(axis=0))
    assert 9_000 <= spoilt[0] <= 9_000 + emulator.latency <= spoilt[-1] < 9_000 + emulator.span
    assert error_db(np.delete(y, spoilt, axis=1), np.delete(clean, spoilt, axis=1)) < -90


@both_regimes
def test_the_reverse_link_streams_the_transpose(rate):
    assert tone_error_db(channel(PORTS["2x3"], reverse=True), rate, checks=2) < -60


def test_a_tone_sweep_shows_the_water_line_at_557_ghz():
    link, rate = (
        channel(
            {"carrier_hz": 550e9, "atmosphere.model": "p676", "rx.position_m": [1, 0, 1.5]}, "free-space"
        ),
        69.12e9,
    )
    emulator, offsets_hz = thz.Emulator(link, rate, level="physical"), np.arange(-20e9, 25e9, 1e9)
    samples = np.arange(emulator.span)
    gains_db = np.array(
        [db(emulator.process(np.exp(2j * np.pi * offset / rate * samples))[-1]) for offset in offsets_hz]
    )
    assert 550e9 + offsets_hz[gains_db.argmin()] == 557e9
    assert gains_db[0] - gains_db.min() > 15


@pytest.mark.parametrize(("distance_m", "speed_mps"), [(1e4, 30), (1e6, 7000)])
def test_right_with_absolute_delay_on_a_long_fast_link(distance_m, speed_mps):
    link = channel(
        {"rx.position_m": [distance_m, 0, 1.5], "rx.velocity_mps": [speed_mps, 0, 0]}, "free-space"
    )
    assert tone_error_db(link, 23.04e6, start=10**8, delay="absolute", offsets_hz=[-9e6, 1e6]) < -60


def test_right_when_rays_drift_thousands_of_taps_apart():
    walls = [{"length_m": 3.2, "aod_deg": [angle, 0], "aoa_deg": [179, 0], "rays": 3} for angle in (170, 100)]
    away = {"rx.velocity_mps": [1, 0.3, 0], "tx.velocity_mps": [1, 0.3, 0], "rx.turn_back_after_m": np.inf}
    link = channel({**away, "subband_hz": 100e9, "clusters.birth_rate": 0, "clusters.fixed": walls})
    assert np.ptp(link.paths(40).delay_s) * 20e9 > 4000
    assert tone_error_db(link, 20e9, start=40 * 20 * 10**9) < -60


def test_right_under_a_deep_loss_with_a_beam():
    loss = {"start_s": 0, "duration_s": 5, "depth_db": 120}
    link = channel({"k_factor_db": np.inf, "tx.array": [4, 4], "tx.beam": "steer", "direct_losses": [loss]})
    assert tone_error_db(link, 1e5, start=10**5, count=10**5) < -60
