"""The painters, called in this process with what a window would send them."""

import math
import re
import threading
import time

import numpy as np
import pytest
from scipy.constants import speed_of_light

import rooms
import thzchannel as thz
from thzchannel.analysis.floor_plan import Surveyor
from thzchannel.viewer.orders import ChannelOrder, LevelCurve, SceneOrder, Size
from thzchannel.viewer.painters import channel, scene
from thzchannel.viewer.painters.link_facts import link_facts
from thzchannel.viewer.twin import Twin, WorldReporter

SIZE = Size(800, 500, 1.0)
PANEL = {"position_m": [2, 3, 1.5], "orientation_deg": [-90, 0, 0], "array": [16, 16]}
STILL = {"rx.position_m": [4, 0, 1.5], "rx.velocity_mps": [0, 0, 0]}


class Window:
    """Orders pictures of a stream."""

    def __init__(self, emulator):
        self.emulator = emulator
        self.painter = scene.Painter()
        self._reporter = WorldReporter()

    def picture(self, has_coverage=False):
        time_s = self.emulator.position / self.emulator.sample_rate
        news = self._reporter.news(self.emulator.channels[0].timeline, time_s)
        order = SceneOrder(news, time_s, self.emulator.port_powers(), has_coverage, False, False)
        return self.painter.paint(SIZE, order)


def figures_db(picture, name):
    (label,) = [text for text in picture.texts if text.startswith(f"{name}\n")]
    return [float(figure.replace("−", "-")) for figure in re.findall(r"−?\d+\.\d", label)]


def test_the_twin_follows_every_kind_of_command():
    keys = {
        **STILL,
        "tx": {"array": [2, 4], "beam": "steer"},
        "rx": {"array": [2, 2], "beam": "steer"},
        "blockers": [{"position_m": [2, 1, 1]}],
        "surfaces.panel": PANEL,
        "targets.drone": {"position_m": [1, -2, 1]},
    }
    link = thz.Channel(thz.Scenario.load("indoor", keys), seed=5)
    commands = [
        {"rx_velocity_mps": [0.3, 0.2, 0]},
        {"tx_codebook_index": 3},
        {"rx_weights": lambda time_s: np.exp(1j * time_s * np.arange(4))},
        {"blocker": 0, "position_m": [2, 0.2, 1]},
        {"surface": "panel", "weights": np.full((16, 16), 1j)},
        {"target": "drone", "position_m": [2, -1, 1]},
        {"seed": 9, "rain_mm_per_h": 50},
        {"tx_position_m": [0, 1, 2], "tx_orientation_deg": [-20, 5, 0]},
    ]
    reporter = WorldReporter()
    twin = Twin()
    for number, command in enumerate(commands):
        link.command(number, **command)
        time_s = number + 0.5
        link.forget(time_s)
        network = twin.update(reporter.news(link.timeline, time_s))
        np.testing.assert_allclose(network.channel("tx", "rx").response(time_s), link.response(time_s), 1e-5)
    assert not any(reporter.news(link.timeline, 100.0))


def test_a_function_that_cannot_be_copied_is_named():
    lock = threading.Lock()
    keys = {"tx": {"array": [1, 2], "beam": "weights", "weights": lambda time_s: [1, lock.locked()]}}
    link = thz.Channel(thz.Scenario.load("free-space", keys))
    with pytest.raises(thz.ThzChannelError, match="cannot be copied for drawing"):
        WorldReporter().news(link.timeline, 0.0)


@pytest.mark.parametrize(
    "options", [{"snr_db": 17, "signal_power": 4}, {"thermal_noise": True, "level": "physical"}]
)
def test_the_sinrs_shown_are_the_streams(options):
    emulator = thz.NetworkEmulator("four-users", 1e6, "ue1 ue2 ue3 ue4", "ap", **options)
    emulator.command(node="ue2", position_m=[6, 1.3, 1.2], fade_s=0)
    emulator.seek(1000)
    shown_db = figures_db(Window(emulator).picture(), "ap")
    assert shown_db == pytest.approx(emulator.reception(1000)["ap"].sinr_db, abs=0.051)


def test_a_reverse_link_shows_its_snr_at_the_end_that_listens():
    link = thz.Channel(thz.Scenario.load("free-space", STILL), reverse=True)
    picture = Window(thz.Emulator(link, 69.12e9 / 64, snr_db=12)).picture()
    assert figures_db(picture, "tx") == [12.0]
    assert "rx" in picture.texts


def test_the_plan_grows_with_a_walker_and_keeps_a_blocker_that_has_left():
    keys = {
        "rx.velocity_mps": [0, 1, 0],
        "blockers": [{"position_m": [1, -1, 1], "velocity_mps": [0, -9, 0]}],
    }
    window = Window(thz.Emulator(thz.Scenario.load("free-space", keys), 1e4))
    window.picture()
    window.emulator.seek(600_000)
    floor = window.picture().floor
    assert [handle.address for handle in floor.handles] == [{"node": "tx"}, {"node": "rx"}, {"blocker": 0}]
    assert floor.handles[1].spot_m[1] == pytest.approx(60)
    for handle in floor.handles:
        x_px, y_px = floor.pixel(handle.spot_m)
        assert 0 < x_px < SIZE.width
        assert 0 < y_px < SIZE.height


def test_the_paths_by_a_surface_and_a_target_are_shown_however_weak():
    keys = {**STILL, "surfaces.panel": PANEL, "targets.drone": {"position_m": [1, -2, 1.5], "rcs_dbsm": -40}}
    network = thz.Network(thz.Scenario.load("free-space", keys))
    _, *others = Surveyor(network).plan().paths
    by_corner = {tuple(path.legs_m[0, 1].round(1)): path for path in others if path.is_principal}
    assert by_corner.keys() == {(2, 3, 1.5), (1, -2, 1.5)}
    wavelength_m = speed_of_light / network.scenario.carrier_hz
    echo = 1e-4 * wavelength_m**2 / (4 * math.pi) ** 3 / (5 * 13)
    assert by_corner[1, -2, 1.5].gain_db == pytest.approx(10 * math.log10(echo), abs=0.05)
    link = network.channel("tx", "rx")
    by_surface = link.cascade("panel", 0.0)[0, 0, 0]
    assert by_corner[2, 3, 1.5].gain_db == pytest.approx(20 * math.log10(np.abs(by_surface).sum()), abs=0.05)


@pytest.mark.slow
def test_a_rooms_paths_turn_at_its_walls():
    keys = {**rooms.BOX, "room.bounces": 1, "room.floor": "none", "room.ceiling": "none"}
    paths = Surveyor(thz.Network(rooms.scenario(keys, tx=(1, 1, 1), rx=(5, 1, 1)))).plan().paths
    corners_m = {tuple(path.legs_m[0, 1].round(3)) for path in paths}
    assert corners_m == {(5, 1, 1), (3, 0, 1), (3, 6, 1), (0, 1, 1), (8, 1, 1)}


def test_the_map_follows_a_moved_transmitter():
    emulator = thz.Emulator(thz.Scenario.load("free-space", STILL), 1e3)
    emulator.command(tx_position_m=[3, 0.3, 1.5], fade_s=0)
    window = Window(emulator)
    while not (picture := window.picture(has_coverage=True)).is_final:
        time.sleep(0.2)
    assert any("Map: for rx, 1.5 m high" in text for text in picture.texts)
    coverage = window.painter._coverage
    distances_m = np.hypot(*np.meshgrid(coverage.x_m - 3, coverage.y_m - 0.3))
    friis_db = -20 * np.log10(4 * np.pi * distances_m * emulator.channel.scenario.carrier_hz / speed_of_light)
    np.testing.assert_allclose(coverage.gain_db, friis_db, atol=0.05)


ECHO = {"length_m": 6.0, "aod_deg": [40, 0], "aoa_deg": [140, 0], "rays": 1}


@pytest.mark.parametrize("names", [("tx", "rx"), ("rx", "tx")])
def test_the_rays_have_their_true_delays_angles_and_doppler_shifts(names):
    keys = {
        "k_factor_db": 20,
        "clusters": {"birth_rate": 0, "fixed": [ECHO]},
        "tx": {"array": [1, 8], "beam": "codebook", "codebook_index": [0, 4]},
        "rx": {"position_m": [4, 0, 1.5], "velocity_mps": [-1, 0, 0], "turn_back_after_m": 2},
    }
    network = thz.Network(thz.Scenario.load("free-space", keys))
    is_forward = names[0] == "tx"
    by_port = [link_facts(network, names, (port, 0) if is_forward else (0, port), 0.0) for port in (0, 1)]
    rays = by_port[0].rays
    waves_per_m = network.scenario.carrier_hz / speed_of_light
    assert rays.is_direct.tolist() == [True, False]
    assert rays.delay_s * speed_of_light == pytest.approx([4, 6], abs=0.01)
    assert rays.doppler_hz == pytest.approx([waves_per_m, waves_per_m * math.cos(math.radians(40))], rel=0.01)
    at_tx_deg = rays.departure_deg if is_forward else rays.arrival_deg
    assert at_tx_deg == pytest.approx([0, 40], abs=0.5)
    assert by_port[1].beams[0 if is_forward else 1] == "codebook beam 4"
    assert by_port[0].distance == "Distance 4.00 m"

    for port, facts in enumerate(by_port):  # each port has its own gains, which add up to its response
        amplitudes = 10 ** (facts.rays.gain_db / 20)
        response = np.abs(network.channel("tx", "rx").response()[0, 0, port])
        assert 2 * amplitudes.max() - amplitudes.sum() <= response * 1.001
        assert response <= amplitudes.sum() * 1.001


def level_curve(response):
    offsets_hz = np.linspace(-1e6, 1e6, response.size)
    return LevelCurve(np.arange(3.0), np.array([0, -np.inf, -3]), 10.0, 7.0, False, offsets_hz, response)


def test_the_response_gets_a_plot_once_it_is_not_flat():
    painter = channel.Painter()
    flat = [1, 1, 1]
    deep_fade = [0.01, 0.02, 0.03]
    notched = [1, 0.5, 1]
    for response, is_shown in [(flat, False), (deep_fade, False), (notched, True), (flat, True)]:
        order = ChannelOrder(None, 2.0, ("tx", "rx"), (0, 0), level_curve(np.array(response)))
        (heading,) = painter.paint(SIZE, order).texts
        assert (painter._plots.response is not None) == is_shown
        assert "SNR 7.0 dB" in heading


RADAR = {"isolation_db": 40, "nodes.ap": {"position_m": [0, 0, 1]}, "targets.car": {"position_m": [9, 2, 1]}}
WALLED_OFF = {**STILL, "room.bounces": 0, "walls": [rooms.wall((2, -5, 0), (2, 5, 3), "metal")]}
KINDS = {
    "taps": ("indoor", {"profile.name": "TDL-A", "rms_delay_spread_s": 30e-9}),
    "clustered delay line": ("office", {"profile.name": "CDL-D", "rms_delay_spread_s": 30e-9}),
    "radar": ("free-space", RADAR),
    "people": ("indoor", {"people.rate_per_s": 3}),
    "bare arrays": ("indoor", {"tx.array": [2, 2], "rx.polarization": "dual"}),
    "panels": ("office", {"tx.panels": [2, 1], "tx.polarization": "cross"}),
    "no path": ("free-space", WALLED_OFF),
    **{name: (name, {}) for name in ("ultra-massive", "chip-to-chip", "backhaul", "two-cells")},
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:TR 38.901 specifies")
@pytest.mark.parametrize("kind", KINDS)
def test_both_views_draw_every_kind_of_scenario(kind):
    emulator = thz.NetworkEmulator(thz.Scenario.load(*KINDS[kind]), 1e6, snr_db=20)
    picture = Window(emulator).picture()
    assert len(picture.pixels) == 4 * SIZE.width * SIZE.height
    assert all(any(text.startswith(name) for text in picture.texts) for name in emulator.network.nodes)
    news = WorldReporter().news(emulator.network.timeline, 0.0)
    order = ChannelOrder(news, 0.0, emulator.links[0], (0, 0), level_curve(np.ones(3)))
    assert "Distance" in channel.Painter().paint(SIZE, order).texts[0]


def test_a_replay_has_taps_to_show_but_no_plan(tmp_path):
    np.save(tmp_path / "taps.npy", np.array([[1, 0, 0.5j], [1, 0, 0.5j]]))
    keys = {"file": str(tmp_path / "taps.npy"), "tap_spacing_s": 1e-9, "snapshot_s": 1e-3}
    emulator = thz.Emulator(thz.Scenario.load("free-space", {"replay": keys}), 1e6)
    news = WorldReporter().news(emulator.channel.timeline, 0.0)
    (heading,) = (
        channel.Painter()
        .paint(SIZE, ChannelOrder(news, 0.0, ("tx", "rx"), (0, 0), level_curve(np.ones(3))))
        .texts
    )
    assert "Distance" not in heading
    with pytest.raises(thz.ThzChannelError, match="no places"):
        Window(emulator).picture()
