"""The SNR and the scale that radios get, measured from the samples that they receive."""

import warnings

import numpy as np
import pytest

import lte
import thzchannel as thz
from bridge_bench import RATE, fitted, noise, places
from lte import Cell, RecordedCell, decibels, power_db
from thzchannel.cli.bridge import status_line

RECORDED = [RecordedCell(6), RecordedCell(25)]
MADE = [Cell(blocks) for blocks in lte.FFT_SIZES]


def snr_db(heard, sent, latency, level_db, band_share):
    """Return the SNR, within the band, that a part of the sent signal at this level has in `heard`."""
    gain_db, noise_db = fitted(heard, latency, sent)
    return level_db + gain_db - noise_db - decibels(band_share)


def cell_bench(new_bench, cell, asked_db, repeats=1, **options):
    bench = new_bench(
        snr_db=asked_db, sample_rate=repeats * cell.sample_rate, signal_bandwidth=cell.bandwidth_hz, **options
    )
    bench.start_all()
    return bench


def check_cell(new_bench, cell, load, asked_db, repeats=1):
    """Run a cell from its start, and hold the SNRs from 100 ms after the first data to those asked."""
    bench = cell_bench(new_bench, cell, asked_db, repeats)
    subframe = repeats * cell.subframe
    share = cell.bandwidth_hz / (repeats * cell.sample_rate)
    down = np.repeat(cell.downlink(155, load), repeats)
    up = np.repeat(cell.uplink(155), repeats)
    heard = bench.exchange(subframe, tx=down, rx=up)

    def uplink_snr_db(time_ms):
        part = slice(time_ms * subframe, (time_ms + 1) * subframe)
        return snr_db(heard["tx"][part], up[part], bench.latency, power_db(np.trim_zeros(up[part])), share)

    late = slice(104 * subframe, 114 * subframe)
    down_db = snr_db(heard["rx"][late], down[late], bench.latency, lte.FULL_LOAD_DB, share)
    up_db = uplink_snr_db(152)
    print(f"{cell}, load {load}, {repeats}x, asked {asked_db} dB: {down_db:.2f} down, {up_db:.2f} up")
    assert down_db == pytest.approx(asked_db, abs=0.5)
    assert up_db == pytest.approx(asked_db, abs=0.7)
    assert bench.status("rx")["snr_db"] == pytest.approx(down_db, abs=0.5)
    assert bench.status("tx")["snr_db"] == pytest.approx(up_db, abs=0.7)

    # While the level settles, no burst gets less than was asked.
    preamble_ms, first_data_ms = np.flatnonzero(up.reshape(-1, subframe).any(axis=1))[:2]
    assert uplink_snr_db(preamble_ms) > asked_db - 0.5
    assert uplink_snr_db(first_data_ms) > asked_db - 0.5
    assert len(bench.said("measured and now held")) == 2
    assert not bench.said("than stated|clip")
    return bench


@pytest.mark.parametrize("cell", RECORDED + MADE, ids=str)
def test_an_idle_cell_gets_the_snr_that_was_asked(new_bench, cell):
    bench = check_cell(new_bench, cell, load=0, asked_db=20)
    assert not bench.said("--sample-rate")


@pytest.mark.parametrize(
    "cell", [*RECORDED, MADE[1], *(pytest.param(cell, marks=pytest.mark.slow) for cell in MADE[2:])], ids=str
)
def test_a_busy_cell_gets_the_snr_that_was_asked(new_bench, cell):
    check_cell(new_bench, cell, load=1, asked_db=10)


@pytest.mark.parametrize(
    ("cell", "repeats", "cure"),
    [
        (Cell(50), 2, "11.52e6"),
        (RecordedCell(6), 3, "1.92e6"),
        pytest.param(RecordedCell(6), 12, "1.92e6", marks=pytest.mark.slow),
        pytest.param(RecordedCell(25), 4, "5.76e6", marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_repeated_samples_keep_their_snr_and_the_rate_that_fits_is_named(new_bench, cell, repeats, cure):
    bench = check_cell(new_bench, cell, load=0, asked_db=20, repeats=repeats)
    assert len(bench.said(f"^tx sends each sample {repeats} times.* --sample-rate {cure},")) == 1


def test_the_noise_stays_when_the_load_changes(new_bench):
    cell = Cell(6)
    bench = cell_bench(new_bench, cell, 20)
    for load in (0, 1, 0):
        down = cell.downlink(550, load)
        heard = bench.exchange(22 * cell.subframe, tx=down, rx=0 * down)["rx"]
        late = slice(100 * cell.subframe, None)
        got_db = snr_db(heard[late], down[late], bench.latency, lte.FULL_LOAD_DB, 72 / 128)
        assert got_db == pytest.approx(20, abs=0.2)
        assert bench.status("rx")["snr_db"] == pytest.approx(20, abs=0.3)
    assert not bench.said("than stated")


def test_a_level_is_held_until_its_radio_restarts_and_the_status_follows_what_is_sent(new_bench):
    bench = new_bench(snr_db=15, sample_rate=400e3, signal_bandwidth=100e3)
    bench.start_all()
    tone = np.exp(2j * np.pi * np.arange(250_000) / 64)

    def check(level_db, wanted_db):
        down = 10 ** (level_db / 20) * tone
        heard = bench.exchange(10_000, tx=down, rx=tone)["rx"]
        assert fitted(heard, bench.latency, down)[0] == pytest.approx(0, abs=0.05)
        assert snr_db(heard, down, bench.latency, level_db, 1 / 4) == pytest.approx(wanted_db, abs=0.1)
        assert bench.status("rx")["snr_db"] == pytest.approx(wanted_db, abs=0.05)

    check(46, 15)
    assert bench.said(r"^tx sends at a power of 3.981e\+04 \(\+46.0 dB\), measured and now held.$")
    check(38, 7)
    assert bench.said("^tx sends .* 8.0 dB lower than stated; --signal-power tx=6310 ")
    bench.stop("tx")
    bench.start("tx")
    assert bench.ask(snr_db=25)["ok"]
    check(3, 25)


@pytest.mark.filterwarnings("ignore:the input's power is")
def test_a_given_power_serves_one_radio_and_the_others_are_measured(new_bench):
    scenario = places(gnb=(0, 0), ue1=(3, 0), ue2=(0, 3))
    bench = new_bench(scenario, 20, signal_powers={"ue1": 1e6})
    bench.start_all()
    loud = 10**3.5 * noise(150_000, seed=1)  # 10 dB over what was given
    faint = 3 * noise(150_000, seed=2)
    heard = bench.exchange(gnb=noise(150_000), ue1=loud, ue2=faint)["gnb"]
    loud_gain_db, faint_gain_db, noise_db = fitted(heard, bench.latency, loud, faint)
    got_db = {"ue1": 70 + loud_gain_db - noise_db, "ue2": power_db(faint) + faint_gain_db - noise_db}
    assert got_db == pytest.approx({"ue1": 30, "ue2": 20}, abs=0.1)
    assert bench.status("gnb")["snr_db_from"] == pytest.approx(got_db, abs=0.1)
    assert "gnb running, SNR 30.4 dB (30.0 from ue1, 20.0 from ue2) |" in status_line(bench.ask())
    assert bench.said("^ue1 .* 10.0 dB higher than stated; leave out --signal-power to have it measured")


def test_a_ue_that_restarts_does_not_move_the_noise_of_the_other(new_bench):
    cell = Cell(6)
    scenario = places(gnb=(0, 0), ue1=(3, 0), ue2=(0, 3))
    bench = new_bench(scenario, 20, sample_rate=cell.sample_rate, signal_bandwidth=cell.bandwidth_hz)
    bench.start_all()
    down = cell.downlink(110)
    up = cell.uplink(110)
    later_up = np.roll(Cell(6, seed=1).uplink(110), 3 * cell.subframe)
    bench.exchange(cell.subframe, gnb=down, ue1=up, ue2=later_up)
    bench.stop("ue1")
    bench.start("ue1")
    heard = bench.exchange(cell.subframe, gnb=down, ue1=100 * up, ue2=later_up)["gnb"].reshape(110, -1)
    is_silent = ~(up + later_up + np.roll(up + later_up, 100)).reshape(110, -1).any(axis=1)
    noises_db = [power_db(subframe) for subframe in heard[is_silent]]
    assert noises_db == pytest.approx([cell.data_db - 20 + decibels(128 / 72)] * len(noises_db), abs=0.5)


@pytest.mark.parametrize("cell", [RecordedCell(6), Cell(6), Cell(25)], ids=str)
@pytest.mark.parametrize("small", ["tx", "rx"])
def test_a_radio_that_sends_under_full_scale_gets_nothing_that_would_clip(new_bench, cell, small):
    bench = cell_bench(new_bench, cell, 20)
    sent = {"tx": cell.downlink(110), "rx": np.tile(cell.uplink(55), 2)}
    sent[small] = sent[small] * 0.9 / np.abs(sent[small]).max()
    heard = bench.exchange(cell.subframe, **sent)[small]
    # A UE's scale is unknown until its preamble.
    heard = heard[lte.PREAMBLE_MS * cell.subframe + cell.subframe * (small == "rx") :]
    assert 0.05 < np.abs(heard.view(np.float32)).max() < 1
    assert bench.status(small)["snr_db"] == pytest.approx(20, abs=0.5)


def test_a_given_receive_power_is_kept_and_what_would_clip_is_counted(new_bench):
    bench = new_bench(receive_powers={"tx": 0.4, "rx": 1e4})
    bench.start_all()
    heard = bench.exchange(tx=0.1 * noise(100_000), rx=1e3 * noise(100_000, seed=1))
    assert power_db(heard["tx"]) == pytest.approx(decibels(0.4), abs=0.05)
    assert power_db(heard["rx"]) == pytest.approx(40, abs=0.05)
    clipped = np.count_nonzero((np.abs(heard["tx"].real) > 1) | (np.abs(heard["tx"].imag) > 1))
    assert bench.status("tx")["clipped_samples"] == clipped > 4000
    assert f", {clipped} samples clip" in status_line(bench.ask())
    assert len(bench.said("^tx gets samples of up to .* --receive-power tx=-2\\ddB")) == 1


def test_the_status_counts_no_port_that_has_no_radio(new_bench):
    names = ["ue1", "ue2", "ue3", "ue4"]
    scenario = thz.Scenario.load("four-users", {f"nodes.{name}.velocity_mps": [0, 0, 0] for name in names})
    bench = new_bench(scenario, 40, sample_rate=1.92e6)
    bench.start("ap", transmitters=1, receivers=1)
    bench.start("ue1")
    bench.start("ue2")
    bench.pass_time(1)
    x = np.concatenate([noise(100_000), np.zeros(100_000)])
    heard = bench.exchange(ap=x, ue1=0 * x, ue2=x)
    for name in ("ue1", "ue2", "ap"):
        both_db, noise_db = (power_db(half[100:]) for half in np.split(heard[name], 2))
        got_db = decibels(10 ** ((both_db - noise_db) / 10) - 1)
        assert bench.status(name)["snr_db"] == pytest.approx(got_db, abs=0.5)
    assert bench.status("ue2")["snr_db"] < bench.status("ue1")["snr_db"] - 10


@pytest.mark.parametrize("bits", [0x7FC00000, 0x7FA00000, 0x7F800000, 0x7F000000], ids=hex)
def test_a_first_subframe_that_is_not_numbers_counts_as_zeros(new_bench, bits):
    """They are a quiet NaN, a signalling one, infinity and a number whose square overflows."""
    bench = new_bench(snr_db=20, sample_rate=RATE / 12)
    bench.start_all()
    x = noise(20_000)
    broken = x.copy()
    broken[:1920].view(np.uint32)[:] = bits
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        heard = bench.exchange(1000, tx=broken, rx=broken)
    for name in ("tx", "rx"):
        assert np.isfinite(heard[name]).all()
        assert snr_db(heard[name][14_000:], x[14_000:], bench.latency, 0, 1) == pytest.approx(20, abs=0.3)
        assert len(bench.said(f"^{name} sent samples that are not finite")) == 1
