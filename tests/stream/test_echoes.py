"""Echoes on a stream: each within the tolerance by itself, under a leak, a direct path or other echoes."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from radar import HERE_M, bistatic, echo, monostatic
from reference import db, error_db
from signals import white

PLAIN = {"level": "physical", "delay": "absolute"}
DRONE = {
    "position_m": [9, 2, 3],
    "velocity_mps": [-3, 2, 0.5],
    "rcs_dbsm": -12.8,
    "vibration_m": [0.001, 0, 0.0005],
    "vibration_hz": 300,
}
DRONE_DB = db(echo(DRONE))


class Tone:
    """One tone in the middle of a sub-band, and what a target sends back of it."""

    def __init__(self, rate, count):
        self.rate = rate
        self._centre_hz = 300e9 + round(0.3 * rate / 1e8) * 1e8
        self._offset_hz = 0.3 * rate if rate < 1e8 else self._centre_hz - 300e9 + 7e6
        self._times_s = np.arange(count) / rate
        self.x = np.exp(2j * np.pi * self._offset_hz * self._times_s).astype(np.complex64)
        self.steady = slice(count // 4, -count // 8)

    def through(self, link, **options):
        return thz.apply(link, self.x, self.rate, **PLAIN, **options)[..., self.steady].astype(complex)

    def echo(self, target, **ends):
        gains = echo(target, self._times_s, 300e9 + self._offset_hz, centre_hz=self._centre_hz, **ends)
        return (gains * self.x)[self.steady]


RATES = [(1e6, 40_000), (23.04e6, 60_000), (3.52e9, 30_000)]


@pytest.mark.parametrize(("rate", "count"), RATES)
@pytest.mark.parametrize(("under_db", "allowed_db"), [(40, -60), (80, -60), (100, -40)])
def test_an_echo_under_the_leak_is_right_down_to_the_floor(rate, count, under_db, allowed_db):
    tone = Tone(rate, count)
    isolation_db = -DRONE_DB - under_db
    heard = tone.through(monostatic({"drone": DRONE}, isolation_db))
    leak = 10 ** (-isolation_db / 20) * tone.x[tone.steady].astype(complex)
    assert error_db(heard - leak, tone.echo(DRONE)) < allowed_db


@pytest.mark.parametrize(("rate", "count"), RATES[1:])
def test_an_echo_adds_nothing_but_itself_to_a_moving_link_with_clusters(rate, count):
    tone = Tone(rate, count)
    keys = {"preset": "indoor", "clusters__rays": 5, "rx__velocity_mps": [0, 1, 0], "reverse": True}
    link = bistatic({"drone": DRONE}, **keys)
    added = tone.through(link) - tone.through(bistatic({}, **keys))
    rx_m = np.array([3, 0, 1.5]) + np.outer(np.arange(count) / rate, [0, 1, 0])
    assert db(link.reference_gain) - DRONE_DB > 50
    assert error_db(added, tone.echo(DRONE, rx_m=rx_m)) < -60


@pytest.mark.parametrize(("count", "reference_path"), [(3, None), (8, "drone")])
def test_a_weak_echo_is_right_beside_strong_ones(count, reference_path):
    tone = Tone(23.04e6, 60_000)
    lorry = {"velocity_mps": [0, -5, 0], "rcs_dbsm": 25}
    lorries = {f"lorry{index}": lorry | {"position_m": [2, -1 - index, 1.5]} for index in range(count)}
    with_drone = monostatic(lorries | {"drone": DRONE}, reference_path=reference_path)
    added = tone.through(with_drone) - tone.through(monostatic(lorries))
    assert db(echo(lorries["lorry0"])) - DRONE_DB > 60
    assert error_db(added, tone.echo(DRONE)) < -60


@pytest.mark.parametrize(("rate", "count"), RATES[:2])
def test_a_weak_echo_among_many_is_followed_by_itself(rate, count):
    tone = Tone(rate, count)
    posts = {f"post{index}": {"position_m": [1, index, 1], "rcs_dbsm": 30} for index in range(6)}
    heard = tone.through(monostatic(posts | {"drone": DRONE}))
    assert db(echo(posts["post0"])) - DRONE_DB > 75
    # Still targets, and their errors, only scale the tone.
    x = tone.x[tone.steady].astype(complex)
    wrong = heard - tone.echo(DRONE)
    wrong -= x * np.vdot(x, wrong) / np.vdot(x, x)
    assert db(np.linalg.norm(wrong) / np.linalg.norm(tone.echo(DRONE))) < -45


def test_the_leak_joins_each_port_to_each_port_whatever_the_beams():
    array = {"array": [8, 8], "beam": "fixed", "beam_direction_deg": [[0, 0], [20, 0]], "element": "3gpp"}
    link = monostatic({}, 30, tx=array, rx__array=[1, 3], rx__spacing_m=[0.1, 0.1], rx__anchor="first")
    assert link.reference_gain_db == -30
    assert np.allclose(link.response(0.0, [299e9, 300e9]), 10**-1.5, rtol=1e-9, atol=0)
    paths = link.paths(tx=5, rx=2)
    assert (list(paths.source), list(paths.delay_s), list(paths.doppler_hz)) == (["direct"], [0], [0])
    x = white(5000, ports=2)
    emulator = thz.Emulator(link, 1e9)
    emulator.command(1000, tx_beam_direction_deg=[[5, 0], [-40, 0]])
    y = emulator.process(x)[:, emulator.latency :]
    assert error_db(y, np.tile(x.sum(axis=0)[: y.shape[1]], (3, 1))) < -135
    assert emulator.taps(0).sum(axis=2) == pytest.approx(emulator.taps(0)[..., emulator.latency])
    assert emulator.taps(0)[..., emulator.latency] == pytest.approx(np.ones((3, 2)))


def test_the_direct_path_takes_the_place_of_the_leak_as_the_ends_part():
    with pytest.warns(thz.ThzChannelWarning, match="start in one place and then part"):
        link = monostatic({}, 40, rx__velocity_mps=[1, 0, 0])
    heard = thz.apply(link, np.ones(8000), 1e5, level="physical")
    times_s = np.arange(200, 7800, 100) / 1e5
    assert error_db(heard[200:7800:100], link.response(times_s).ravel()) < -60
    assert link.response(0.07).item() == pytest.approx(bistatic({}, rx_m=[0.07, 0, 1.5]).response().item())


def test_the_snr_can_be_that_of_an_echo():
    ball = {"position_m": [10, 0, 1.5]}
    link = monostatic({"ball": ball}, 60, reference_path="ball")
    assert link.reference_gain_db == pytest.approx(-132.98, abs=0.005)
    y = thz.apply(link, np.ones(40_000), 1e6, snr_db=10)[100:-100]
    assert db(np.std(y)) == pytest.approx(-10, abs=0.1)
    assert db(y.mean()) == pytest.approx(132.98 - 60, abs=0.01)


def test_a_node_hears_itself_only_with_isolation():
    nodes = {"ap": HERE_M, "ue": [3, 0, 1.5]}
    keys = {"atmosphere__model": "none", "targets": {"drone": DRONE}}
    deaf = thz.NetworkEmulator(network_of(nodes, **keys), 1e6)
    assert deaf.links == [("ap", "ue"), ("ue", "ap")]
    with pytest.raises(thz.ThzChannelError, match="set isolation_db"):
        deaf.network.channel("ap", "ap")

    tone = Tone(1e6, 20_000)
    emulator = thz.NetworkEmulator(network_of(nodes, isolation_db=90, **keys), 1e6, **PLAIN)
    assert emulator.links == [("ap", "ue"), ("ap", "ap"), ("ue", "ap"), ("ue", "ue")]
    heard = np.concatenate([emulator.process({"ap": tone.x})["ap"], emulator.flush()["ap"]])[
        emulator.latency :
    ]
    assert error_db((heard - 10**-4.5 * tone.x)[tone.steady], tone.echo(DRONE)) < -60
    at_ap = emulator.reception(0)["ap"]
    assert at_ap.wanted_from == ("ue",)
    assert db(at_ap.interference_power) / 2 == pytest.approx([-90], abs=0.1)
    assert emulator.taps("ap", "ap", 0).sum() == pytest.approx(
        emulator.response("ap", "ap", 0).item(), rel=1e-4
    )

    chosen = emulator.network.scenario.replace({"link": ["ap", "ap"]})
    assert error_db(tone.through(thz.Channel(chosen)), heard[tone.steady]) < -130


def radar_of(kind, target, mask):
    """Return what one radio hears of a tone at 100 MS/s, with its phase noise 6 dB up from the middle on."""
    keys = {"isolation_db": np.inf, "reference_path": "ball", "targets": {"ball": target}}
    if kind == "two ends":
        link = monostatic(keys["targets"], reference_path="ball", tx__radio__phase_noise=mask)
    else:
        nodes = {"a": {"position_m": HERE_M, "radio": {"phase_noise": mask}}, "b": HERE_M}
        link = network_of(nodes, **keys).channel("a", "a" if kind == "one node" else "b")
    emulator = thz.Emulator(link, 1e8)
    emulator.command(100_000, rx_phase_noise_gain_db=6)
    return emulator.process(np.ones(200_000))


@pytest.mark.parametrize("kind", ["two ends", "one node", "two nodes"])
def test_phase_noise_cancels_at_short_range(kind):
    mask = [[1e4, -70], [1e6, -110], [1e7, -130]]
    for range_m in (1.5, 15):
        phases = np.unwrap(np.angle(radar_of(kind, {"position_m": [range_m, 0, 1.5]}, mask)))
        # What is left of a spectrum L(f) is 4 sin²(π f τ) L(f), on both sides of the carrier.
        offsets_hz = np.geomspace(1e4, 5e7, 4000)
        spectrum = 10 ** (np.interp(np.log(offsets_hz), np.log([1e4, 1e7]), [-70, -130]) / 10)
        left = spectrum * 4 * np.sin(np.pi * offsets_hz * 2 * range_m / 299_792_458) ** 2
        wanted_db = 10 * np.log10(2 * np.sum(left * np.gradient(offsets_hz)))
        assert db(np.std(phases[1000:99_000])) == pytest.approx(wanted_db, abs=0.5)
        assert db(np.std(phases[101_000:])) == pytest.approx(wanted_db + 6, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"isolation_db": None}, "one place; move one end, or set isolation_db"),
        ({"isolation_db": -3}, "isolation_db"),
        ({"tx__array": [4, 4], "tx__beam": "steer"}, "name a target in its aim_at"),
        ({"tx__radio__frequency_offset_hz": 1, "rx__radio__frequency_offset_hz": 2}, "one oscillator"),
        ({"distance_m": 2}, "in one place"),
        ({"targets": {}}, "give isolation_db a finite value"),
    ],
)
def test_what_one_radio_cannot_do_is_refused(keys, cause):
    with pytest.raises(thz.ThzChannelError, match=cause):
        thz.Emulator(monostatic(**{"targets": {"drone": DRONE}, **keys}), 1e6)


def test_isolation_between_ends_that_stand_apart_is_warned_of():
    with pytest.warns(thz.ThzChannelWarning, match="isolation_db has no effect"):
        bistatic({}, rx_m=[0.01, 0, 1.5], isolation_db=40)


def test_the_echoes_of_people_stream_as_they_come_and_go():
    link = monostatic({}, 300, people={"rate_per_s": 0.7, "rcs_dbsm": "person"})
    samples = np.arange(100, 119_000, 997)
    heard = thz.apply(link, np.ones(120_000), 2e4, level="physical")
    assert error_db(heard[samples], link.response(samples / 2e4).ravel()) < -60


@pytest.mark.slow
@pytest.mark.parametrize("example", ["fmcw_radar", "ofdm_sensing"])
def test_the_examples_find_what_is_there(example, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [example, str(tmp_path / "picture.png")])
    runpy.run_path(Path(__file__).parents[2] / "examples" / f"{example}.py", run_name="__main__")
    said = capsys.readouterr().out
    found, true = np.split(np.array(re.findall(r"at (\S+) m, closing at (\S+) m/s", said), float), 2)
    assert found.size and found == pytest.approx(true, abs=0.15)
    assert example == "fmcw_radar" or "got 0 of" in said
    assert (tmp_path / "picture.png").exists()
