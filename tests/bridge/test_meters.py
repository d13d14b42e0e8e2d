"""The two meters, on signals whose levels are known from how they were made."""

import numpy as np
import pytest

import lte
from bridge_bench import noise
from lte import Cell, RecordedCell, decibels, power_db
from thzchannel.bridge.levels.downlink import DownlinkMeter
from thzchannel.bridge.levels.uplink import UplinkMeter


def measured(kind, samples, sample_rate, bandwidth_hz, seed=0):
    """Return a meter that has heard the samples in pieces of random sizes, until it settled."""
    meter = kind(sample_rate, bandwidth_hz)
    rng = np.random.default_rng(seed)
    while not meter.is_settled:
        assert samples.size, "it has not settled"
        piece, samples = np.split(samples, [rng.integers(1, 3e-3 * sample_rate)])
        if piece.any():
            meter.hear(piece.astype(np.complex64))
        else:
            meter.hear_silence(piece.size)
    return meter


@pytest.mark.parametrize("blocks", lte.FFT_SIZES)
@pytest.mark.parametrize(("load", "levels"), [(0, 2), (0.3, 4), (1, 8), (1, 16)])
def test_the_downlinks_level_is_that_of_a_full_cell_at_any_load_and_from_any_sample(blocks, load, levels):
    cell = Cell(blocks)
    downlink = cell.downlink(16, load, levels)
    for seed, first in enumerate(np.random.default_rng(blocks).integers(0, 14 * cell.subframe, 3)):
        meter = measured(DownlinkMeter, downlink[first:], cell.sample_rate, cell.bandwidth_hz, seed)
        assert decibels(meter.power) == pytest.approx(lte.FULL_LOAD_DB, abs=0.3)
        assert meter.repeats == 1


@pytest.mark.parametrize("blocks", [6, 25])
def test_every_part_of_a_recorded_downlink_gives_its_level(blocks):
    cell = RecordedCell(blocks)
    downlink = cell.downlink(30)
    for first in range(0, 24 * cell.subframe, cell.subframe // 3 + 1):
        meter = measured(DownlinkMeter, downlink[first:], cell.sample_rate, cell.bandwidth_hz, first)
        assert decibels(meter.power) == pytest.approx(lte.FULL_LOAD_DB, abs=0.5)


def test_subcarriers_30_khz_apart_are_found_too():
    cell = Cell(50)
    meter = measured(DownlinkMeter, cell.downlink(14), 2 * cell.sample_rate, 2 * cell.bandwidth_hz)
    assert decibels(meter.power) == pytest.approx(lte.FULL_LOAD_DB, abs=0.1)


def narrow_noise(count, width):
    return np.fft.ifft(np.fft.fft(noise(count)) * (np.abs(np.fft.fftfreq(count)) < width / 2))


@pytest.mark.parametrize("kind", [DownlinkMeter, UplinkMeter])
@pytest.mark.parametrize(
    "steady",
    [
        noise(40_000),
        narrow_noise(40_000, 0.2),
        np.exp(2j * np.pi * np.arange(40_000) / 64),
        np.ones(40_000),
        np.repeat(lte.qam(np.random.default_rng(0), 10_000), 4),
    ],
    ids=["noise", "narrow noise", "tone", "constant", "square symbols"],
)
def test_a_signal_that_is_not_cellular_keeps_its_mean_power(kind, steady):
    meter = measured(kind, np.concatenate([np.zeros(777), 3 * steady]), 5.76e6, 4.5e6)
    assert decibels(meter.power) == pytest.approx(power_db(3 * steady), abs=0.3)


@pytest.mark.parametrize("blocks", lte.FFT_SIZES)
@pytest.mark.parametrize("data_db", [45, 78])
def test_the_uplinks_level_is_that_of_its_data_whether_the_rest_is_stronger_or_weaker(blocks, data_db):
    cell = Cell(blocks)
    meter = measured(UplinkMeter, cell.uplink(110, data_db), cell.sample_rate, cell.bandwidth_hz, blocks)
    assert decibels(meter.power) == pytest.approx(data_db, abs=0.1)


@pytest.mark.parametrize("blocks", [6, 25])
def test_every_part_of_a_recorded_uplink_gives_its_level_even_with_no_bandwidth(blocks):
    cell = RecordedCell(blocks)
    uplink = cell.uplink(240)
    for first in range(0, 100 * cell.subframe, 3 * cell.subframe + 311):
        meter = measured(UplinkMeter, uplink[first:], cell.sample_rate, cell.sample_rate, first)
        assert decibels(meter.power) == pytest.approx(cell.data_db, abs=0.7)


@pytest.mark.parametrize("form", ["format 0", "format 3", "short"])
def test_preambles_that_get_no_answer_and_control_do_not_settle_the_level(form):
    cell = Cell(25)
    rng = np.random.default_rng(0)
    preamble = np.trim_zeros(cell.preamble(rng))
    if form == "format 3":
        preamble = np.resize(preamble[-12 * cell.fft_size :], round(2.284 * cell.subframe))
    if form == "short":
        preamble = lte.at_power(np.tile(narrow_noise(cell.fft_size, 139 / cell.fft_size), 12), 72)
    attempt = np.concatenate([preamble, np.zeros(10 * cell.subframe)])
    control = [cell.control(rng) for _ in range(20)]
    uplink = np.concatenate([*[attempt] * 12, *control, cell.uplink(110, data_db=66)])
    meter = measured(UplinkMeter, uplink, cell.sample_rate, cell.bandwidth_hz)
    assert decibels(meter.power) == pytest.approx(66, abs=0.1)
