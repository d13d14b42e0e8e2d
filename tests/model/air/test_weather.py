"""Rain and fog: against itur 0.4.0, along each ray, and as commands."""

import numpy as np
import pytest

import thzchannel as thz
from outside import outside_file
from reference import C, channel, db, tone_error_db
from thzchannel.analysis.budget import link_budget

KILOMETRE = {"rx.position_m": [1000, 0, 1.5], "atmosphere.temperature_k": 288.15}
RAIN_DB_PER_KM, FOG_DB_PER_KM = 12.225, 7.5954  # at 300 GHz: 25 mm/h, vertical; 0.5 g/m³ at 288.15 K


def loss_db_per_km(carrier_hz, **air):
    link = channel(
        {**KILOMETRE, "carrier_hz": carrier_hz, **{f"atmosphere.{k}": air[k] for k in air}}, "free-space"
    )
    return -db(link.response()[0, 0, 0] * 4 * np.pi * 1000 * carrier_hz / C)


@pytest.mark.parametrize(
    ("ghz", "rain_db", "fog_db"),
    [(100, 12.074, 2.2034), (140, 12.702, 3.4839), (300, 12.225, 7.5954), (1000, 10.723, 20.117)],
)
def test_the_loss_is_the_itu_s(ghz, rain_db, fog_db):
    assert loss_db_per_km(ghz * 1e9, rain_mm_per_h=25) == pytest.approx(rain_db, abs=1e-3)
    assert loss_db_per_km(ghz * 1e9, fog_g_m3=0.5) == pytest.approx(fog_db, abs=1e-3)


def test_horizontal_and_circular_rain_and_freezing_fog():
    assert loss_db_per_km(300e9, rain_mm_per_h=25, rain_tilt_deg=0) == pytest.approx(12.360, abs=1e-3)
    assert loss_db_per_km(300e9, rain_mm_per_h=5, rain_tilt_deg=45) == pytest.approx(4.474, abs=1e-3)
    assert loss_db_per_km(300e9, fog_g_m3=0.5, temperature_k=273.15) == pytest.approx(7.179, abs=1e-3)


def test_other_tilts_and_temperatures():
    for row in np.genfromtxt(outside_file("weather/itur_checks.csv"), delimiter=",", names=True):
        hz, rain, tilt_deg, elevation_deg, rain_db, fog, temperature_k, fog_db = row.tolist()
        assert loss_db_per_km(hz, fog_g_m3=fog, temperature_k=temperature_k) == pytest.approx(
            fog_db, abs=1e-4
        )
        found_db = loss_db_per_km(hz, rain_mm_per_h=rain, rain_tilt_deg=tilt_deg)
        if not elevation_deg:  # every path counts as level
            assert found_db == pytest.approx(rain_db, abs=1e-4)


def test_each_ray_loses_by_its_own_length():
    wet, dry = channel({"atmosphere.rain_mm_per_h": 25}).paths(), channel().paths()
    assert db(dry.gain / wet.gain) == pytest.approx(RAIN_DB_PER_KM * dry.delay_s * C / 1e3, abs=1e-4)


def test_the_budget_names_both():
    dry = link_budget(channel(preset="backhaul"))
    wet = link_budget(channel({"atmosphere.rain_mm_per_h": 25, "atmosphere.fog_g_m3": 0.5}, "backhaul"))
    assert (wet.rain_db, wet.fog_db) == pytest.approx((0.3 * RAIN_DB_PER_KM, 0.3 * FOG_DB_PER_KM), abs=1e-3)
    for change_db in (
        wet.absorption_db - dry.absorption_db,
        dry.snr_db - wet.snr_db,
        dry.reference_snr_db - wet.reference_snr_db,
    ):
        assert change_db == pytest.approx(wet.rain_db + wet.fog_db, abs=1e-3)
    assert len(wet.rows()) == len(dry.rows()) + 2


def test_commands_fade_in_and_keep_the_other_weather():
    emulator = thz.Emulator(channel({**KILOMETRE, "atmosphere.fog_g_m3": 0.5}, "free-space"), 1e6)
    emulator.command(1000, rain_mm_per_h=25, fade_s=1e-3)
    emulator.command(3000, fog_g_m3=0, fade_s=1e-3)
    emulator.command(5000, blockage_db=0)
    y = emulator.process(np.ones(7000))[emulator.latency :]
    cleared_db = FOG_DB_PER_KM - RAIN_DB_PER_KM
    assert db(y[[900, 2500, 4500, 6500]]) == pytest.approx(
        [0, -RAIN_DB_PER_KM, cleared_db, cleared_db], abs=0.01
    )
    assert np.abs(np.diff(y[100:])).max() < 2e-3
    assert emulator.channel.budget(4.5e-3).absorption_db == pytest.approx(RAIN_DB_PER_KM, abs=1e-3)


@pytest.mark.parametrize("rate", [5e6, 2.16e9])
def test_the_stream_is_right_through_a_fade(rate):
    link = channel({"clusters.rays": 5})
    link.command(5000 / rate, rain_mm_per_h=500, fog_g_m3=10, fade_s=10_000 / rate)
    assert tone_error_db(link, rate, at=[4000, 9000, 18_000]) < -60


@pytest.mark.parametrize(
    ("overrides", "command", "words"),
    [
        ({}, {"rain_mm_per_h": -1}, "rain_mm_per_h"),
        ({"carrier_hz": 2e12}, {"rain_mm_per_h": 5}, "1 to 1000 GHz"),
        ({"carrier_hz": 1e12}, {"fog_g_m3": 1}, "1 to 1000 GHz"),
        ({"atmosphere.temperature_k": 200}, {"fog_g_m3": 1}, "not liquid"),
    ],
)
def test_unknown_weather_is_refused_and_changes_nothing(overrides, command, words):
    link = channel(overrides, "free-space")
    with pytest.raises(thz.ThzChannelError, match=words):
        thz.Emulator(link, 250e6).command(10, **command)
    assert link.budget(1.0).absorption_db == 0
    with pytest.raises(thz.ThzChannelError, match=words):
        thz.Emulator(channel({**overrides, "atmosphere": command}, "free-space"), 250e6)
