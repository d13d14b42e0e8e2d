"""A campaign's threshold and formulas, and fits to its table of links."""

import math

import numpy as np
import pytest

import thzchannel as thz
from reference import ISOTROPIC, NO_RANDOM, C, channel
from thzchannel.analysis.fitting import Campaign, fit
from thzchannel.analysis.fitting.reading import read_measurements
from thzchannel.analysis.validation.measured import NYU_LINKS
from thzchannel.cli import main

LINKS = "distance_m,{},delay_spread_ns\n" + "".join(f"{10 + n},{{}},{n + 1}\n" for n in range(7))
WITH_DIRECT = [1, 0, 1, 0, 1, 0, 1]


def echo(k_factor_db, rays=1, aoa_deg=90):
    """A direct path of 3 m with 91.5 dB of loss, and an echo 6 m longer."""
    cluster = {"length_m": 9, "aod_deg": [2, 0], "aoa_deg": [aoa_deg, 0], "rays": rays}
    spreads = {"clusters.tx_spread_deg": [0, 0], "clusters.rx_spread_deg": [0, 0], "atmosphere.model": "none"}
    return channel(
        ISOTROPIC | NO_RANDOM | spreads | {"k_factor_db": k_factor_db, "clusters.fixed": [cluster]}
    )


def test_two_paths_give_the_closed_forms():
    both = math.sqrt(10) / 11  # the root of the product of their shares
    circular = math.degrees(math.sqrt(-2 * math.log(math.hypot(10, 1) / 11)))
    assert Campaign().spreads(echo(10)) == pytest.approx((both * 6 / C, circular, both * 2), rel=1e-3)
    assert Campaign(angle_formula="rms").spreads(echo(10)).asa_deg == pytest.approx(both * 90, rel=1e-3)
    assert Campaign(scan_step_deg=10).spreads(echo(10, aoa_deg=93))[1:] == pytest.approx(
        (circular, 0), abs=1e-3
    )


@pytest.mark.parametrize(
    ("campaign", "link", "is_seen"),
    [
        (Campaign(), {"k_factor_db": 24}, True),
        (Campaign(), {"k_factor_db": 26}, False),
        (Campaign(), {"k_factor_db": 20, "rays": 10}, False),
        (Campaign(resolution_s=2e-9), {"k_factor_db": 20, "rays": 10}, True),
        (Campaign(scan_step_deg=8), {"k_factor_db": 40}, True),
        (Campaign(scan_step_deg=8), {"k_factor_db": 26, "aoa_deg": 177}, False),
        (Campaign(scan_step_deg=8, max_loss_db=132), {"k_factor_db": 40}, True),
        (Campaign(scan_step_deg=8, max_loss_db=131), {"k_factor_db": 40}, False),
    ],
)
def test_an_echo_is_seen_only_above_its_profiles_threshold_and_the_noise(campaign, link, is_seen):
    assert (campaign.spreads(echo(**link)).delay_spread_s > 1e-12) == is_seen


def test_a_link_under_the_noise_is_an_outage():
    assert np.isnan(Campaign(max_loss_db=80).spreads(echo(10))).all()


@pytest.mark.parametrize(
    ("preset", "count", "medians"),
    [("street", 16, [16.0e-9, 10.1, 4.2]), ("urban-142ghz-nlos", 11, [23.6e-9, 41.3, 5.5])],
)
def test_the_scenario_picks_its_links(preset, count, medians):
    (loss, *spreads), notes = read_measurements(NYU_LINKS, thz.Scenario.load(preset))
    assert loss.values.size == count
    assert [np.median(each.samples) for each in spreads] == pytest.approx(medians, rel=0.01)
    assert f"of {count} links" in notes[0]


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("LoS", ("0", "1.0")),
        ("los", ("FALSE", "TRUE")),
        ("Condition", ("NLOS", "LoS")),
        ("nlos", ("yes", "no")),
        ("LOS flag", ("0", "1")),
        ("hasLoS", ("False", "True")),
        ("Link is non-line-of-sight?", ("1", "0")),
        ("LOS state (0 = LOS; 1 = NLOS)", ("1", "0")),
        ("Kind", ("Non line of sight", "Line of sight")),
        ("Kind", ("OLoS", "LoS")),
        ("Scenario", ("InH-NLOS", "InH-LOS")),
    ],
)
def test_the_direct_path_may_be_written_in_many_ways(tmp_path, heading, words):
    (tmp_path / "links.csv").write_text(LINKS.format(heading, *(words[each] for each in WITH_DIRECT)))
    (spreads,), _ = read_measurements(tmp_path / "links.csv", thz.Scenario.load("office"))
    assert spreads.samples == pytest.approx([1e-9, 3e-9, 5e-9, 7e-9])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (LINKS.format("los", 1, 0, 1, -1, 1, 0, 1), "line 5: los does not say"),
        (LINKS.format("kind", "LOS", "partly", *["NLOS"] * 5), "line 3: kind does not say"),
        (LINKS.format("NLOS/LOS", *WITH_DIRECT), "line 2: NLOS/LOS does not say"),
        (LINKS.format("los", *[0] * 7), "0 links with a direct path .*-inf.* too few"),
        ("los,path_loss_db,ASA\n" + "1,100,5\n" * 3, "no column asa_deg"),
        ("los,path_loss_db,RMS DS (ns)\n" + "1,100,5\n" * 3, "no column delay_spread_s"),
        (LINKS.format("asd_deg", *range(-1, 6)), "line 2: asd_deg is negative"),
    ],
)
def test_a_bad_table_is_named(tmp_path, text, named):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(thz.ThzChannelError, match=f"bad.csv.*{named}"):
        fit("office", tmp_path / "bad.csv", "k_factor_db", workers=1)


def test_another_band_gets_a_warning():
    with pytest.warns(thz.ThzChannelWarning, match="measured at 1.42e.11 Hz are fitted at 3e.11"):
        read_measurements(NYU_LINKS, thz.Scenario.load("indoor"))


def test_the_command_fits_the_published_exponent_and_says_how(tmp_path, capsys):
    options = ["--scenario", "urban-142ghz-nlos", "--set", "path_loss.exponent=2", "--seeds", "1..11"]
    options += ["--free", "path_loss.exponent", "--workers", "1"]
    options += ["--out", str(tmp_path / "out.toml")]
    assert main(["fit", str(NYU_LINKS), *options, "--resolution", "2ns", "--scan-step-deg", "8"]) == 0
    assert thz.Scenario.load(tmp_path / "out.toml").path_loss.exponent == pytest.approx(2.88, abs=0.01)
    assert "scan_step_deg 8.0, resolution_s 2e-09" in (tmp_path / "out.toml").read_text(encoding="utf-8")
    assert "11 links without a direct path" in capsys.readouterr().out
    assert main(["fit", str(NYU_LINKS), *options, "--threshold-db", "-25"]) == 1


@pytest.mark.slow
def test_a_median_and_its_variation_are_recovered(tmp_path):
    start = thz.Scenario.load("urban-142ghz-nlos")
    truth = {"clusters.mean_gap_m": 7.0, "variation.delay_spread_log10": 0.35}
    place, rows = start.replace(truth), ["los,delay_spread_ns"]
    for seed in range(10_000, 10_400):
        paths = thz.Channel(place, seed).paths()
        power = np.abs(paths.gain) ** 2
        power *= power > power.max() / 100
        rows.append(f"0,{math.sqrt(np.cov(paths.delay_s * 1e9, aweights=power, bias=True))}")
    (tmp_path / "links.csv").write_text("\n".join(rows))
    result = fit(start, tmp_path / "links.csv", truth, campaign=Campaign(20), seeds=range(400), workers=1)
    for key, value in truth.items():
        assert abs(result.values[key] - value) < 3 * result.uncertainties[key] < 0.4 * value
