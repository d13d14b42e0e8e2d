import json
import pickle
import sys

import numpy as np
import pytest
from scipy import constants

from outside import outside_file
from saved_forms import ENCODINGS, FORMS
from thzchannel import Scenario, ThzChannelError, ThzChannelWarning
from thzchannel.formats.hitran import read_lines
from thzchannel.model.air.absorption import Absorption
from thzchannel.model.air.state import Air
from thzchannel.scenario.sections import Atmosphere

HZ_PER_WAVENUMBER = 100 * constants.c
LINE_HZ = 18.577385 * HZ_PER_WAVENUMBER


def db_per_km(frequency_hz, **air):
    return 1e3 * Absorption(Atmosphere(**air)).db_per_m(np.asarray(frequency_hz))


def record(molecule=1, wavenumber=18.577385, energy=23.7944):
    """A line like water's at 557 GHz."""
    return (
        f"{molecule:2}1{wavenumber:12.6f} 5.240E-20 3.477E-03.10390.486{energy:10.4f}0.750.000000".ljust(160)
        + "\n"
    )


def written(tmp_path, content, name="lines.par"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def test_p676_gives_the_itus_figures_on_two_lines_and_in_a_window():
    air = {"temperature_k": 288.15, "water_vapour_g_m3": 7.5, "pressure_hpa": 1013.25 + 7.5 * 288.15 / 216.7}
    assert db_per_km([60e9, 183e9, 300e9], **air) == pytest.approx([14.778317, 27.677742, 5.247089], rel=1e-6)


def test_p676_matches_the_itus_validation_values():
    rows = np.loadtxt(outside_file("absorption/p676_validation.csv"), delimiter=",", skiprows=2)
    ((dry_hpa, temperature_k, density),) = np.unique(rows[:, 1:4], axis=0)
    air = {"temperature_k": temperature_k, "water_vapour_g_m3": density}
    found = db_per_km(rows[:, 0] * 1e9, pressure_hpa=dry_hpa + density * temperature_k / 216.7, **air)
    np.testing.assert_allclose(found, rows[:, 6], rtol=1e-9)


@pytest.mark.parametrize(
    ("column", "air"), [(1, {}), (2, {"relative_humidity": 0.1}), (3, {"temperature_k": 273.15})]
)
def test_p676_follows_am_up_to_1_thz(column, air):
    rows = np.loadtxt(outside_file("absorption/am_db_per_km.csv"), delimiter=",", skiprows=1)[:901]
    assert np.median(np.abs(db_per_km(rows[:, 0] * 1e9, **air) / rows[:, column] - 1)) < 0.1


def test_humidity_gives_the_steam_tables_pressure():
    air = Air.of(Atmosphere(temperature_k=293.15, relative_humidity=0.5))
    assert air.vapour_hpa == pytest.approx(23.39 / 2, rel=0.005)


@pytest.mark.parametrize(("column", "humidity"), [(1, 0.5), (2, 0.1)])
def test_hitran_is_within_a_tenth_of_am_from_1_to_9_thz(column, humidity):
    rows = np.loadtxt(outside_file("absorption/am_db_per_km.csv"), delimiter=",", skiprows=1)[900:8901]
    files = [outside_file("absorption/h2o_296K.par"), outside_file("absorption/o2.par")]
    found = db_per_km(rows[:, 0] * 1e9, model="hitran", files=files, relative_humidity=humidity)
    assert np.median(np.abs(found / rows[:, column] - 1)) < 0.1


@pytest.mark.parametrize(("temperature_k", "pressure_hpa"), [(296, 1013.25), (230, 300), (330, 1013.25)])
def test_hitran_oxygen_follows_p676_over_temperature_and_pressure(tmp_path, temperature_k, pressure_hpa):
    air = {"temperature_k": temperature_k, "pressure_hpa": pressure_hpa, "relative_humidity": 0}
    line = f"{7:2}1{14.1686:12.6f} 2.430E-25 0.000E+00.05600.056{2.08:10.4f}0.720.000000".ljust(160)
    found = db_per_km([424.763e9], model="hitran", files=written(tmp_path, line), **air)
    np.testing.assert_allclose(found, db_per_km([424.763e9], **air), rtol=0.15)


@pytest.mark.parametrize(("temperature_k", "pressure_hpa"), [(296, 1013.25), (230, 300), (330, 1013.25)])
def test_so_does_hitrans_whole_list(temperature_k, pressure_hpa):
    air = {"temperature_k": temperature_k, "pressure_hpa": pressure_hpa, "relative_humidity": 0}
    peaks_hz = [424.763e9, 487.249e9, 773.839e9]
    found = db_per_km(peaks_hz, model="hitran", files=outside_file("absorption/o2.par"), **air)
    np.testing.assert_allclose(found, db_per_km(peaks_hz, **air), rtol=0.15)


@pytest.mark.parametrize("temperature_k", [296, 250])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_one_line_has_the_lorentzians_peak_and_width(tmp_path, encoding, temperature_k):
    per_cm3, ratio, c2 = 0.5 / 18.015 * constants.N_A / 1e6, 296 / temperature_k, 1.438777
    own_atm = per_cm3 * 1e6 * constants.k * temperature_k / 101325
    width = (0.1039 * (0.5 - own_atm) + 0.486 * own_atm) * ratio**0.75
    intensity = 5.24e-20 * ratio**1.5 * np.exp(-c2 * 23.7944 * (1 / temperature_k - 1 / 296))
    intensity *= (1 - np.exp(-c2 * 18.577385 / temperature_k)) / (1 - np.exp(-c2 * 18.577385 / 296))
    air = {"temperature_k": temperature_k, "pressure_hpa": 506.625, "water_vapour_g_m3": 0.5}
    file = written(tmp_path, ENCODINGS[encoding](record()))
    frequency_hz = LINE_HZ + np.array([-1, 0, 1]) * width * HZ_PER_WAVENUMBER
    below, peak, above = db_per_km(frequency_hz, model="hitran", files=[file, file], **air)
    assert peak == pytest.approx(per_cm3 * intensity / (np.pi * width) * 1e5 * 4.342945, rel=1e-3)
    assert below + above == pytest.approx(peak, rel=1e-3)


def test_a_line_is_cut_off_at_750_ghz(tmp_path):
    far = written(tmp_path, record(wavenumber=(LINE_HZ + 750e9) / HZ_PER_WAVENUMBER), "far.par")
    near, frequency_hz = written(tmp_path, record()), LINE_HZ + np.array([-20e9, 20e9])
    added = db_per_km(frequency_hz, model="hitran", files=[near, far]) - db_per_km(
        frequency_hz, model="hitran", files=near
    )
    assert added[0] == pytest.approx(0, abs=1e-9)
    assert added[1] > 0.01


def test_hapi_columns_come_from_the_header(tmp_path):
    formats = {"nu": "%12.6f", "molec_id": "%2d", "sw": "%10.3E", "elower": "%10.4f", "gamma_air": "%6.4f"}
    header = {"order": list(formats), "format": formats, "extra": ["n_air", "delta_air", "gamma_self"]}
    written(tmp_path, json.dumps(header).encode("utf-16"), "H2O.header")
    written(tmp_path, "   18.577385 1 5.240E-20   23.79440.1039,0.75,0.0,0.486\n", "H2O.data")
    for name in ("H2O.data", "H2O.header"):
        assert read_lines(tmp_path / name).tolist() == read_lines(written(tmp_path, record())).tolist()


def test_the_outside_hapi_table_is_read_and_misses_the_band():
    file = outside_file("absorption/hapi_infrared.data")
    lines = read_lines(file)
    assert (len(lines), lines[0].tolist()) == (
        300,
        (1, 3400.00675, 1.091e-23, 0.0369, 0.271, 1080.3853, 0.31, -0.008509),
    )
    with pytest.raises(ThzChannelError, match=r"hapi_infrared.*miss 300 GHz"):
        db_per_km([300e9], model="hitran", files=[file, outside_file("absorption/o2.par")])


@pytest.mark.parametrize(
    ("text", "air", "cause"),
    [
        (record(wavenumber=10), {}, "miss 556"),
        (record(wavenumber=5) + record(wavenumber=100), {}, "miss 556"),
        (record(energy=-1), {"temperature_k": 273}, "296 K only"),
        (record() + record()[:50], {}, "line 2: not a whole"),
        (record().lstrip(), {}, "line 1: not a whole"),
        (record().replace("5.240E-20", "5.240E+20"), {}, "line 1: sw"),
        (record(molecule=11), {}, "no line of a gas in air"),
        ("# none\n", {}, "no spectral line"),
    ],
    ids=range(8),
)
def test_lines_that_cannot_serve_are_named(tmp_path, text, air, cause):
    with pytest.raises(ThzChannelError, match=f"lines.par.*{cause}"):
        db_per_km([LINE_HZ], model="hitran", files=written(tmp_path, text), **air)


@pytest.mark.parametrize(
    ("text", "cause"), [(record(7), "no water lines"), (record() + record(11), "molecule 11")], ids=range(2)
)
def test_gases_left_out_get_a_warning(tmp_path, text, cause):
    with pytest.warns(ThzChannelWarning, match=cause):
        db_per_km([LINE_HZ], model="hitran", files=written(tmp_path, text))


@pytest.mark.parametrize("form", FORMS)
def test_a_table_is_interpolated_but_not_extrapolated(tmp_path, form):
    file = written(tmp_path, FORMS[form]("f_GHz,db_per_km\n400,20.5\n200,10.5\n"), "t.csv")
    np.testing.assert_allclose(db_per_km([200e9, 250e9, 400e9], model="table", files=file), [10.5, 13, 20.5])
    with pytest.raises(ThzChannelError, match=r"t\.csv: covers 200 to 400 GHz, which misses 400\.1 GHz"):
        db_per_km([300e9, 400.1e9], model="table", files=file)


def test_a_tables_column_and_unit(tmp_path):
    air = {
        "model": "table",
        "files": written(tmp_path, "f_THz,Dry (dB/m),Wet (dB/km),k (1/m)\n1,1,2,3\n2,1,2,3\n"),
    }
    assert [db_per_km(1.5e12, column=name, **air) for name in ("dry (db/m)", "Wet (dB/km)")] == [1000, 2]
    with pytest.raises(ThzChannelError, match=r"set atmosphere\.column to one of 'Dry"):
        db_per_km(1.5e12, **air)
    with pytest.raises(ThzChannelError, match="not in dB/km"):
        db_per_km(1.5e12, column="k (1/m)", **air)


def test_a_column_with_no_unit_is_not_read_silently(tmp_path):
    file = written(tmp_path, "f_GHz,dry,damp\n200,0.5,3\n400,1.5,21\n", "air.csv")
    with pytest.warns(ThzChannelWarning, match="names no unit, and is read as dB/km"):
        assert db_per_km(300e9, model="table", files=file, column="damp") == pytest.approx(12)


def test_water_lines_that_miss_the_band_are_not_made_up_for_by_oxygen(tmp_path):
    lines = record(wavenumber=3400) + record(molecule=7, wavenumber=10)
    with pytest.raises(ThzChannelError, match="miss 300 GHz"):
        db_per_km([300e9], model="hitran", files=written(tmp_path, lines))


def test_a_table_is_not_interpolated_across_the_gap_between_two_bands(tmp_path):
    rows = "".join(f"{ghz},{ghz}\n" for ghz in (*range(100, 201, 5), *range(600, 701, 5)))
    air = {"model": "table", "files": written(tmp_path, "f_GHz,db_per_km\n" + rows)}
    np.testing.assert_allclose(db_per_km([102e9, 200e9, 600e9, 699e9], **air), [102, 200, 600, 699])
    with pytest.raises(ThzChannelError, match="covers 100 to 200 and 600 to 700 GHz, which misses 557 GHz"):
        db_per_km([557e9], **air)


def test_a_changed_table_is_read_again(tmp_path):
    for value in (1, 22):
        file = written(tmp_path, f"f_GHz,db_per_km\n1,{value}\n999,{value}\n")
        assert db_per_km(3e11, model="table", files=file) == pytest.approx(value)


def test_results_keep_their_shape_and_are_the_callers_own():
    absorption = pickle.loads(pickle.dumps(Absorption(Atmosphere())))
    frequency_hz = np.array([[557e9, 300e9], [300e9, 140e9]])
    absorption.db_per_m(frequency_hz)[:] = 0
    one_by_one = [[absorption.db_per_m(hz) for hz in row] for row in frequency_hz]
    np.testing.assert_allclose(absorption.db_per_m(frequency_hz), one_by_one, rtol=1e-12)
    assert absorption.db_per_m(np.empty(0)).shape == (0,)


@pytest.mark.parametrize(
    ("frequency_hz", "air", "cause"),
    [
        (1.001e12, {}, "above 1 THz.*gr-thzchannel.am.*table.*hitran"),
        (3e11, {"model": "am"}, "needs the package am-python"),
        (1.001e12, {"model": "p676"}, "1 to 1000 GHz"),
        (np.nan, {}, "NaN"),
        (3e11, {"pressure_hpa": 5}, "relative_humidity.*more than the total"),
    ],
)
def test_what_no_model_covers_names_the_way_forward(monkeypatch, frequency_hz, air, cause):
    monkeypatch.setitem(sys.modules, "am", None)
    with pytest.raises(ThzChannelError, match=cause):
        db_per_km([frequency_hz], **air)


def test_a_tone_sweep_through_the_stream_shows_the_557_ghz_line():
    from thzchannel import Channel, apply

    rate, size, distance_m = 40e9, 8000, 1.0
    link = Scenario.load("free-space", {"carrier_hz": 552e9}).with_distance(distance_m)
    offsets_hz = np.arange(-15, 16) * 1e9
    tones = np.exp(2j * np.pi * np.outer(offsets_hz / rate, np.arange(3 * size)))
    levels_db = []
    for model in ("none", "p676"):
        channel = Channel(link.replace({"atmosphere.model": model}))
        received = apply(channel, tones.sum(axis=0), sample_rate=rate, level="physical")
        levels_db.append(20 * np.log10(np.abs(tones.conj()[:, size:-size] @ received[size:-size])))
    loss_db = levels_db[0] - levels_db[1]
    assert 552e9 + offsets_hz[loss_db.argmax()] == 557e9
    assert loss_db.max() > 15 > 2 > loss_db[0]
    np.testing.assert_allclose(loss_db, db_per_km(552e9 + offsets_hz) / 1e3 * distance_m, atol=0.1)
