"""Path losses in closed form, in tables that mix bands or kinds of link, or that other programs wrote."""

import numpy as np
import pytest

import thzchannel as thz
from reference import C
from thzchannel.analysis.fitting import fit

pytestmark = pytest.mark.filterwarnings("error::thzchannel.ThzChannelWarning")

DISTANCES_M = [1, 2, 4, 8, 16, 32]
EXPONENT = "path_loss.exponent"


def loss_db(distance_m, exponent, carrier_hz=300e9):
    return 20 * np.log10(4 * np.pi * carrier_hz / C) + 10 * exponent * np.log10(distance_m)


def fitted(tmp_path, text, free=EXPONENT, **keys):
    (tmp_path / "loss.csv").write_text(text)
    return fit(thz.Scenario.load("free-space", keys), tmp_path / "loss.csv", free, workers=1)


def two_bands(heading, low, high):
    rows = [
        f"{cell},{d},{loss_db(d, 2.5, hz)}\n"
        for cell, hz in ((low, 140e9), (high, 300e9))
        for d in DISTANCES_M
    ]
    return f"{heading},Distance (m),Path loss (dB)\n" + "".join(rows)


@pytest.mark.parametrize(
    "band",
    [
        ("Freq (GHz)", 140, 300),
        ("Band", "140 GHz", "0.3THz"),
        ("Carrier [MHz]", 140e3, 3e5),
        ("fc", 140, 300),
    ],
)
def test_only_the_carriers_band_is_fitted(tmp_path, band):
    with pytest.warns(thz.ThzChannelWarning, match=r"6 rows of other bands, measured at 1.4e\+11"):
        assert fitted(tmp_path, two_bands(*band)).values[EXPONENT] == pytest.approx(2.5, abs=1e-3)


def test_bands_with_no_frequency_are_named(tmp_path):
    with pytest.warns(thz.ThzChannelWarning, match="bands 'D', 'H'"):
        fitted(tmp_path, two_bands("Band", "D", "H"))


def test_obstructed_links_count_as_blocked_and_the_notes_say_so(tmp_path):
    kinds = {"LoS": 2, "OLoS": 2.5, "NLoS": 3}
    rows = [f"{d},Los Angeles,{kind},{loss_db(d, n)}\n" for d in DISTANCES_M for kind, n in kinds.items()]
    result = fitted(tmp_path, "distance_m,Site,Environment,path_loss_db\n" + "".join(rows))
    assert result.values[EXPONENT] == pytest.approx(2, abs=1e-3)
    assert "6 OLoS rows count as NLOS" in result.notes[0]


def test_nyusims_table_is_read_without_the_links_that_it_could_not_hear(tmp_path):
    text = "T-R Separation Distance (m)\tReceived Power (dBm)\tPath Loss (dB)\tRMS Delay Spread (ns)\t"
    text += "".join(f"\n{d:12.1f}\t   -70.0\t{loss_db(d, 2.5):12.1f}\t{3 + d / 9:9.1f}" for d in DISTANCES_M)
    with pytest.warns(thz.ThzChannelWarning, match="line 8: 1 link"):
        result = fitted(tmp_path, text + "\n   900.0\t  NaN\t  NaN\t  NaN")
    assert result.values[EXPONENT] == pytest.approx(2.5, abs=0.005)
    assert "not fitted: 'Received Power (dBm)', 'delay_spread_ns'" in result.notes[-1]


def test_shadowing_is_the_scatter_about_the_scenarios_own_line(tmp_path):
    rows = [f"{d},{loss_db(d, 2) + 10 + ripple}\n" for d in (1, 10, 100) for ripple in (1, -1, -1, 1)]
    result = fitted(
        tmp_path, "distance_m,path_loss_db\n" + "".join(rows), [EXPONENT, "path_loss.shadowing_db"]
    )
    # The close-in line misses the data by 10, 4 and -2 dB.
    assert list(result.values.values()) == pytest.approx([2.6, np.sqrt(41)], abs=2e-3)
