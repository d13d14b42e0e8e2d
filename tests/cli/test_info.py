import json

import numpy as np
import pytest

from thzchannel import Scenario
from thzchannel.cli import main
from thzchannel.model.channel import Channel
from thzchannel.stream.emulator import Emulator

HORNS = {"tx.element": "horn", "rx.element": "horn"}


def info(capsys, scenario, changes, *options):
    settings = [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]
    assert main(["info", scenario, *settings, *options, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("changes", "sample_rate"),
    [
        ({"budget.tx_power_dbm": 20}, 2e6),
        ({**HORNS, "budget.noise_figure_db": 7, "atmosphere.model": "p676", "carrier_hz": 380e9}, 2.16e9),
        ({**HORNS, "rx.orientation_deg": [172, 0, 30]}, 23.04e6),
        ({"tx.array": [16, 16], "tx.beam": "steer", "rx.element": "dipole"}, 23.04e6),
    ],
)
def test_power_and_snr_on_a_physical_stream_are_those_of_info(capsys, changes, sample_rate):
    stated = info(capsys, "free-space", changes, "--sample-rate", str(sample_rate))
    channel = Channel(Scenario.load("free-space", changes))
    milliwatts = 10 ** (stated["tx_power_dbm"] / 10)
    sent = np.sqrt(milliwatts) * np.exp(2j * np.pi * 0.01 * np.arange(200_000))

    def received(**options):
        emulator = Emulator(channel, sample_rate, level="physical", signal_power=milliwatts, **options)
        return emulator.process(sent)[emulator.span :].astype(complex)

    clean = received()
    signal_dbm, noise_dbm = (
        10 * np.log10(np.mean(np.abs(y) ** 2)) for y in (clean, received(thermal_noise=True) - clean)
    )
    assert signal_dbm == pytest.approx(stated["rx_power_dbm"], abs=0.1)
    assert signal_dbm - noise_dbm == pytest.approx(stated["snr_db"], abs=0.1)


def test_free_space_by_hand(capsys):
    stated = info(capsys, "free-space", {}, "--sample-rate", "1 MHz")
    assert stated["path_loss_db"] == pytest.approx(91.53, abs=0.01)
    assert stated["thermal_noise_dbm"] == pytest.approx(-113.98, abs=0.01)
    assert stated["snr_db"] == pytest.approx(10 - 91.53 + 113.98 - 10, abs=0.02)
    assert stated["fading_db"] == pytest.approx(0, abs=0.001)
    assert stated["k_factor_db"] is None


def test_the_figures_that_size_a_receiver(capsys):
    stated = info(
        capsys, "indoor", {"tx.array": [60, 60], "tx.beam": "focus"}, "--sample-rate", "1G", "--time", "5"
    )
    emulator = Emulator(Channel(Scenario.load("indoor", {"tx.array": [60, 60], "tx.beam": "focus"})), 1e9)
    assert (stated["latency_samples"], stated["subband_count"]) == (emulator.latency, emulator.subband_count)
    assert stated["largest_doppler_hz"] == pytest.approx(600.4, abs=0.1)
    assert stated["distance_m"] == pytest.approx(np.sqrt(27))
    assert (stated["tx_rayleigh_distance_m"], stated["rx_rayleigh_distance_m"]) == pytest.approx(
        (3.48, 0), abs=0.005
    )


def test_the_largest_doppler_covers_a_walk_that_starts_later(capsys):
    walk = "[{time_s=1, position_m=[3,0,1.5]}, {time_s=2, position_m=[5,0,1.5]}]"
    assert info(capsys, "free-space", {"rx.waypoints": walk})["largest_doppler_hz"] == pytest.approx(
        2001, abs=1
    )


def test_arrays_too_large_to_stream_still_have_a_budget(capsys):
    stated = info(capsys, "free-space", {"tx.array": [128, 128], "rx.array": [64, 64]})
    assert stated["rx_power_dbm"] == pytest.approx(10 - 91.53, abs=0.01)
    assert (stated["tx_ports"], stated["latency_samples"]) == (128 * 128, None)


def test_the_printed_terms_add_up(capsys):
    assert main(["info", "office", "--set", "blockers=[{position_m=[4,0,1.2], size_m=[0.5,2.4]}]"]) == 0
    level, totals = 0.0, 0
    for line in capsys.readouterr().out.splitlines():
        if line.startswith(("Transmit power", "+", "-", "=")):
            value = float(line.split()[-2])
            if line.startswith("="):
                assert value == pytest.approx(level, abs=0.05)
                totals += 1
            else:
                level += -value if line.startswith("-") else value
    assert totals == 2


def test_set_takes_a_distance_and_a_speed(capsys):
    stated = info(capsys, "free-space", {"distance_m": "50cm", "speed_mps": 2})
    assert stated["distance_m"] == pytest.approx(0.5)
    assert stated["largest_doppler_hz"] == pytest.approx(2 * 300e9 / 299_792_458)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("seed=5", "--seed"),
        ("snr_db=5", "--snr-db"),
        ("distance_m=far", "distance_m"),
        ("speed_mps=-1", "speed_mps"),
    ],
)
def test_set_names_the_cure_for_what_is_no_key_or_no_value(capsys, setting, words):
    assert main(["info", "--set", setting]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("setting", "last_words"),
    [
        ("tx.anchor=first", "[0, 0.0315, 1.5315] m"),
        ("tx.anchor=centre", "[0, 0, 1.5] m"),
        ("distance_m=9", None),
    ],
)
def test_an_arrays_centre_is_shown_within_its_rayleigh_distance(capsys, setting, last_words):
    array = ["--set", "tx.array=[64,64]", "--set", "tx.spacing_m=[0.001,0.001]", "--set", "tx.beam=fixed"]
    assert main(["info", "free-space", "--set", "carrier_hz=150e9", *array, "--set", setting]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Centre")]
    assert [line.endswith(last_words) for line in lines] == ([True] if last_words else [])


def test_the_evm_of_a_networks_link_has_the_senders_amplifier(capsys):
    for node, is_counted in (("ap1", False), ("ue1", True)):
        keys = {"link": "ue1,ap1", f"nodes.{node}.radio.amplifier_backoff_db": 2}
        assert ("evm_tx_amplifier_percent" in info(capsys, "two-cells", keys)) == is_counted


@pytest.mark.parametrize(("name", "says"), [("office", True), ("four-users", True), ("indoor", False)])
def test_a_gain_over_the_apertures_is_pointed_out(capsys, name, says):
    assert main(["info", "--scenario", name]) == 0
    assert ("3.0 dB more gain than its aperture allows" in capsys.readouterr().out) == says


def test_two_scenarios_are_refused(capsys):
    assert main(["info", "office", "--scenario", "street"]) == 1
    assert "give only one" in capsys.readouterr().err


def test_a_surfaces_path_stands_beside_the_direct_one(capsys):
    """32×32 cells, 10 m from each end, at 0° and 45°: physical optics gives -135.34 dB."""
    changes = {
        "tx.position_m": [10, 0, 0],
        "rx.position_m": [50**0.5, 50**0.5, 0],
        "atmosphere.model": "none",
    }
    changes |= {"tx.element": "isotropic", "rx.element": "isotropic", "reference_path": "panel"}
    changes |= {"surfaces.panel.position_m": [0, 0, 0], "surfaces.panel.array": [32, 32]}
    stated = info(capsys, "free-space", changes | {"surfaces.panel.phase_bits": 2})
    direct, panel = stated["paths"]
    assert (direct["name"], panel["name"]) == ("direct", "panel")
    assert direct["power_dbm"] == pytest.approx(10 - 81.99 - 20 * np.log10(direct["length_m"]), abs=0.01)
    assert panel["length_m"] == pytest.approx(20)
    assert stated["path_loss_db"] == panel["path_loss_db"] == pytest.approx(135.34, abs=0.01)
    assert panel["power_dbm"] - panel["peak_power_dbm"] == pytest.approx(-0.91, abs=0.05)

    assert main(["info", "free-space", *(f"--set={key}={value}" for key, value in changes.items())]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[:3] == ["panel", "20.00", "135.34"]
