"""Air that thins with height, against a plain integral of ITU-R P.835's profile."""

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from reference import C, channel, db, tone_error_db

GROUND = {"atmosphere.model": "p676", "atmosphere.temperature_k": 288.15, "atmosphere.water_vapour_g_m3": 7.5}
ISOTROPIC = {"tx.element": "isotropic", "rx.element": "isotropic"}
STANDARD = {**GROUND, **ISOTROPIC, "atmosphere.profile": "standard"}
CLIMB = {"tx.position_m": [0, 0, 0], "rx.position_m": [3000, 0, 3000]}


def db_per_m_at(height_km):
    """The loss of a level link in uniform air of that height's state."""
    temperature_k = 288.15 - 6.5 * min(height_km, 11)
    pressure_hpa = 1013.25 * (temperature_k / 288.15) ** (34.1632 / 6.5)
    pressure_hpa *= np.exp(-34.1632 * max(height_km - 11, 0) / temperature_k)
    air = {
        "atmosphere.model": "p676",
        "atmosphere.temperature_k": temperature_k,
        "atmosphere.pressure_hpa": pressure_hpa,
        "atmosphere.water_vapour_g_m3": 7.5 * np.exp(-height_km / 2),
    }
    link = channel(air, "free-space")
    return link.budget().absorption_db / link.scenario.distance_m


def integral_db(one_m, other_m):
    nodes, weights = np.polynomial.legendre.leggauss(16)
    heights_km = (one_m[2] + (other_m[2] - one_m[2]) * (nodes + 1) / 2) / 1e3
    return np.linalg.norm(np.subtract(one_m, other_m)) * weights @ [db_per_m_at(z) for z in heights_km] / 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("tx_m", "rx_m"),
    [([0, 0, 0], [3000, 0, 3000]), ([0, 0, 20e3], [500, 0, 10]), ([0, 0, 2000], [5000, 0, 2000])],
)
def test_the_loss_is_the_integral_along_the_path(tx_m, rx_m):
    link = channel({**STANDARD, "tx.position_m": tx_m, "rx.position_m": rx_m}, "free-space")
    wanted_db = integral_db(tx_m, rx_m)
    assert wanted_db > 5
    assert link.budget().absorption_db == pytest.approx(wanted_db, abs=0.01)
    spreading_db = db(4 * np.pi * link.scenario.distance_m * 300e9 / C)
    assert -db(link.response().item()) - spreading_db == pytest.approx(wanted_db, abs=0.01)


def test_uniform_air_is_warned_of_where_it_is_wrong():
    with pytest.warns(
        thz.ThzChannelWarning, match=r"22\.1 dB in uniform air, but 10\.4 dB.*atmosphere.profile"
    ):
        channel({**GROUND, **ISOTROPIC, **CLIMB}, "free-space")
    network = network_of({"a": [0, 0, 0], "b": [3000, 0, 0]}, atmosphere__model="p676")
    network.channel("b", "a")
    with pytest.warns(thz.ThzChannelWarning, match="a and b: at 2 s .*atmosphere.profile"):
        network.command(2.0, "b", position_m=[3000, 0, 3000])


def test_a_reflection_loses_what_its_own_legs_pass_through(tmp_path):
    tx_m, ground_m, rx_m = np.array([[0, 0, 2000.0], [1500, 0, 0], [3000, 0, 2000]])
    elevation_deg = -np.degrees(np.arctan2(2000, 1500))
    rows = [f"{3000 / C},-150,0,0,0,180,0", f"{5000 / C},-160,0,0,{elevation_deg},180,{elevation_deg}"]
    heading = "delay_s,gain_db,phase_deg,aod_azimuth_deg,aod_elevation_deg,aoa_azimuth_deg,aoa_elevation_deg"
    (tmp_path / "paths.csv").write_text("\n".join([heading, *rows]))
    keys = {"paths.file": tmp_path / "paths.csv", "paths.conventions": [], "tx.position_m": tx_m}
    paths = channel({**STANDARD, **keys}, "free-space").paths()
    wanted_db = [-150 - integral_db(tx_m, rx_m), -160 - 2 * integral_db(tx_m, ground_m)]
    assert db(paths.gain) == pytest.approx(wanted_db, abs=0.02)


def test_a_climbing_link_streams_within_the_tolerance():
    keys = {**STANDARD, **CLIMB, "rx.velocity_mps": [0, 0, 20], "atmosphere.dispersion": True}
    assert tone_error_db(channel(keys, "free-space"), 50e6, start=50_000_000) < -60


def test_the_flat_earth_and_a_table_are_named():
    with pytest.warns(thz.ThzChannelWarning, match="takes the earth as flat"):
        channel({**STANDARD, "rx.position_m": [60e3, 0, 30]}, "free-space")
    with pytest.raises(thz.ThzChannelError, match="a table holds one kind of air"):
        channel({"atmosphere.profile": "standard", "atmosphere.model": "table", "atmosphere.files": "a.csv"})
