"""Every example compiles with grcc from an empty home folder, and shows what its note says."""

import re
import runpy
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
import yaml
import zmq
from scipy.signal import welch

import thzchannel as thz
from flowgraphs import PATIENCE_S, ROOT, error_db, python, thzchannel_command, white

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
GRAPHS = {
    (graph := yaml.safe_load(path.read_text()))["options"]["parameters"]["id"]: graph for path in EXAMPLES
}
TAPS = {
    "beam_tracker": "power=180000",
    "surface_controller": "power=224000",
    "dashboard": "used_carriers=600",
    "partition": "carrier_loop=20000",
    "person_crossing": "thz_channel=96000",
    "two_users": "thz_network=20000",
    "handover": "thz_network=170000",
    "squint": "with_shifters=100000,with_delay_lines=100000",
    "mimo_2x2": "thz_channel=8192",
    "stages_69ghz": "receiver_noise=200000",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home é")
    assert "deprecated" not in thzchannel_command("grc", "--compile", folder, *EXAMPLES, home=folder)
    return folder


def tapped(home, name):
    said = python(ROOT / "tests/blocks/tap_example.py", name, *TAPS[name].split(","), home=home)
    assert ":error:" not in said
    return np.load(home / f"{name}.npz")


def spectrum_db(floats, points):
    _, power = welch(floats.view(np.complex64)[10_000:], nperseg=points, return_onesided=False, detrend=False)
    return 10 * np.log10(np.fft.fftshift(power))


def test_each_compiles_has_a_note_and_is_run_here(home):
    assert GRAPHS.keys() == {*TAPS, "ofdm_packets", "zeromq_bridge", "usrp_in_out"}
    for name, graph in GRAPHS.items():
        compile((home / f"{name}.py").read_text(), name, "exec")
        assert any(block["id"] == "note" for block in graph["blocks"])


def test_running_a_flowgraph_overwrites_no_script():
    """GRC writes its program beside the flowgraph, under the flowgraph's ID."""
    for path in (ROOT / "examples").glob("*.py"):
        assert path.stem not in GRAPHS or "GNU Radio Python Flow Graph" in path.read_text()


def test_the_flowgraph_and_the_script_have_the_same_tracker():
    """Each holds a copy, so that it runs wherever it is put."""
    tracker = re.search(r"def tracker.*?\n\n\n", (ROOT / "examples/beam_tracking.py").read_text(), re.DOTALL)[
        0
    ]
    assert any(
        tracker in block["parameters"].get("_source_code", "") for block in GRAPHS["beam_tracker"]["blocks"]
    )


QT_EDITOR = """
import itertools, os, sys
from gnuradio.grc.gui_qt.grc import Application
from gnuradio.grc.main import main

def outline(block):
    box = block.gui.mapRectToScene(0, 0, block.gui.width, block.gui.height)
    for port in block.active_ports():
        box |= port.gui.sceneBoundingRect()
    return box

def open_each(application):
    for path in paths:
        application.MainWindow.open_triggered(path)
        graph = application.MainWindow.currentFlowgraphScene.core
        assert graph.get_error_messages() == [], path
        for one, other in itertools.combinations(graph.blocks, 2):
            assert not outline(one).intersects(outline(other)), (path, one.name, other.name)
        if scenario := next((block for block in graph.blocks if block.name == "two_by_two"), None):
            wires = set(graph.connections)
            scenario.params["rx_array"].set_value("1, 1")
            graph.gui.update()
            assert [wire.gui.scene() for wire in wires - graph.connections] == [None]
    print("opened", len(paths), flush=True)
    os._exit(0)

paths, sys.argv, Application.run = sys.argv[1:], ["grc", "--qt"], open_each
main()
"""


@pytest.mark.slow
def test_each_opens_in_the_qt_editor_with_no_block_on_another(tmp_path):
    """`mimo_2x2` has wires to ports that appear only once its scenario is known."""
    pytest.importorskip("gnuradio.grc.gui_qt")
    said = python("-c", QT_EDITOR, *EXAMPLES, home=tmp_path, GRC_BLOCKS_PATH=str(ROOT / "grc"))
    assert f"opened {len(EXAMPLES)}" in said


def test_the_dashboard_equalises(home):
    taps = tapped(home, "dashboard")
    symbols = taps["used_carriers0"].view(np.complex64)
    assert error_db(symbols, (np.sign(symbols.real) + 1j * np.sign(symbols.imag)) / np.sqrt(2)) < -15


def test_the_person_cuts_the_link_after_a_second(home):
    samples = tapped(home, "person_crossing")["thz_channel0"].view(np.complex64)
    level_db = 10 * np.log10(np.mean(np.abs(samples.reshape(-1, 96)) ** 2, axis=1))
    assert np.median(level_db[10:200]) == pytest.approx(0, abs=1.5)
    # With K = 20 dB, the reflections that are left are at about -20 dB.
    assert np.median(level_db[480:520]) < -10
    assert np.median(level_db[700:800]) == pytest.approx(0, abs=1.5)


def test_the_user_before_the_partition_gets_a_clean_constellation(home):
    symbols = tapped(home, "partition")["carrier_loop0"].view(np.complex64)[5000:]
    assert error_db(symbols, (np.sign(symbols.real) + 1j * np.sign(symbols.imag)) / np.sqrt(2)) < -20


def tones_db(floats, length, *cycles):
    """Return (tones, frames): the power at these frequencies, in cycles a sample."""
    frames = floats.view(np.complex64)[: floats.size // 2 // length * length].reshape(-1, length)
    return 20 * np.log10(
        np.abs(np.exp(-2j * np.pi * np.outer(cycles, np.arange(length))) @ frames.T / length)
    )


def test_each_of_two_users_is_loud_in_its_own_beam_alone(home):
    taps = tapped(home, "two_users")
    first, second = (tones_db(taps[f"thz_network{port}"], 10_000, -0.2, 0.2)[:, 1] for port in (0, 1))
    assert first[0] > first[1] + 12
    assert second[1] > second[0] + 12


@pytest.mark.slow
def test_the_user_turns_to_the_second_access_point(home):
    ap1_db, ap2_db = tones_db(tapped(home, "handover")["thz_network0"], 4800, -10 / 48, 10 / 48)
    assert np.all(ap1_db[:15] > ap2_db[:15] + 12)
    assert np.all(ap2_db[30:] > ap1_db[30:] + 12)


def check_recovery(times_s, snrs_db):
    """K = 10 dB gives the direct path 29.6 dB and the wall 19.6 dB. Between two beams each loses 3.9 dB."""

    def between(start_s, stop_s):
        return snrs_db[(times_s > start_s) & (times_s < stop_s)]

    assert np.percentile(between(0.1, 1.6), 20) > 25.7  # a beam that stood still would meet a null
    assert between(1.65, 1.85).min() < 13
    assert 15.7 < np.median(between(1.85, 2.25)) < 19.6
    assert np.median(between(2.6, 2.8)) > 25.7


@pytest.mark.slow
def test_the_tracker_recovers_in_the_flowgraph(home):
    slots = tapped(home, "beam_tracker")["power0"][: 175 * 8 * 128].reshape(175, 8, 128)
    check_recovery(np.arange(175) * 0.016, 10 * np.log10(slots[:, 0, 16:].mean(axis=1)) + 30)


def test_the_tracker_recovers_in_the_script_on_the_walls_reflection():
    example = runpy.run_path(str(ROOT / "examples/beam_tracking.py"))
    times_s, beams, snrs_db = example["run"](thz.Channel(thz.Scenario.load("indoor", example["ROOM"])), 2.8)
    check_recovery(times_s, snrs_db)
    # The receiver's image in the wall lies at (4, 4), so at 45°, and beam k points to a sine of k / 8.
    assert set(beams[(times_s > 1.85) & (times_s < 2.25)]) == {round(8 * np.sin(np.pi / 4))}


@pytest.mark.slow
def test_the_trackers_script_draws_its_picture(tmp_path):
    said = python(ROOT / "examples/beam_tracking.py", home=tmp_path)
    assert int(re.search(r"(\d+)% of the rounds", said)[1]) > 85
    assert (tmp_path / "beam_tracking.png").read_bytes().startswith(b"\x89PNG")


def check_recovery_by_the_surface(snrs_db):
    """One value for each millisecond. All 64×64 cells in phase give 22 dB, by physical optics."""
    assert np.median(snrs_db[:1000]) == pytest.approx(30, abs=0.5)
    assert np.median(snrs_db[1450:1520]) < 14  # blocked, and still searching
    for first in range(1700, 2700, 100):
        assert 19 < np.median(snrs_db[first : first + 100]) < 22.5
    assert np.median(snrs_db[3300:3500]) > 28


def test_the_surface_recovers_the_link_in_the_script():
    path = ROOT / "examples/surface_recovery.py"
    example = runpy.run_path(str(path))
    scenario = thz.Scenario.load("indoor", example["HALL"])
    check_recovery_by_the_surface(example["run"](thz.Channel(scenario))[1])
    without = thz.Channel(scenario.replace({"surfaces": None}))
    assert (
        np.abs(without.response(np.arange(1.7, 2.7, 0.02))).max() < 10 ** (-16 / 20) * without.reference_gain
    )
    # Each holds a copy of the controller, so that it runs wherever it is put.
    steering = re.search(r"def weights_of.*?\n\n\ndef run", path.read_text(), re.DOTALL)[0].removesuffix(
        "def run"
    )
    blocks = GRAPHS["surface_controller"]["blocks"]
    assert any(steering in block["parameters"].get("_source_code", "") for block in blocks)


@pytest.mark.slow
def test_the_surface_recovers_the_link_in_the_flowgraph(home):
    slots = tapped(home, "surface_controller")["power0"][: 3500 * 64].reshape(3500, 64)
    check_recovery_by_the_surface(10 * np.log10(slots[:, 16:].mean(axis=1)) + 30)


@pytest.mark.slow
def test_the_surfaces_script_draws_its_picture(tmp_path):
    assert "median SNR is 2" in python(ROOT / "examples/surface_recovery.py", home=tmp_path)
    assert (tmp_path / "surface_recovery.png").read_bytes().startswith(b"\x89PNG")


def test_the_beam_squints_only_with_phase_shifters(home):
    taps = tapped(home, "squint")
    shifters, delays = (spectrum_db(taps[f"with_{name}0"], 64)[7:58] for name in ("shifters", "delay_lines"))
    assert np.ptp(delays) < 3
    assert shifters[25] == pytest.approx(delays[25], abs=0.5)
    assert max(shifters[0], shifters[-1]) < shifters[25] - 10


def test_each_antenna_hears_both_tones(home):
    for floats in tapped(home, "mimo_2x2").values():
        spectrum = np.abs(np.fft.fft(floats.view(np.complex64)[-1024:]))
        assert set(np.argsort(spectrum)[-2:]) == {128, 1024 - 128}


def test_the_stages_carry_the_whole_band(home):
    assert np.abs(spectrum_db(tapped(home, "stages_69ghz")["receiver_noise0"], 32)[1:]).max() < 4


@pytest.mark.parametrize(("snr_db", "least", "most"), [(30, 850, 1000), (0, 0, 10)])
def test_ofdm_packets_arrive_when_the_snr_allows(home, snr_db, least, most):
    said = python("ofdm_packets.py", "--snr-db", snr_db, home=home)
    assert least <= int(re.search(r"(\d+) of 1000 packets", said)[1]) <= most


@pytest.mark.slow
def test_the_radio_example_runs_with_a_tone_in_the_radios_place(tmp_path):
    graph = yaml.safe_load((ROOT / "examples/usrp_in_out.grc").read_text())
    stand_ins = {"radio_in": ("analog_sig_source_x", {"amp": "4"}), "radio_out": ("blocks_null_sink", {})}
    for block in graph["blocks"]:
        block["id"], block["parameters"] = stand_ins.get(block["name"], (block["id"], block["parameters"]))
    (tmp_path / "usrp_in_out.grc").write_text(yaml.safe_dump(graph))
    thzchannel_command("grc", "--compile", ".", "usrp_in_out.grc", home=tmp_path)
    python(ROOT / "tests/blocks/tap_example.py", "usrp_in_out", "thz_channel=50000", home=tmp_path)
    assert np.abs(np.load(tmp_path / "usrp_in_out.npz")["thz_channel0"]).max() == 1


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def test_the_bridge_carries_both_directions_in_lock_step(home):
    bursts, sent = 30, white(30 * 23_040)[0]
    with ExitStack() as stack:
        context = stack.enter_context(zmq.Context())
        options, links = ["--snr-db", "200"], []
        for sender, receiver in (("gnb", "ue"), ("ue", "gnb")):
            transmit, receive = (stack.enter_context(context.socket(kind)) for kind in (zmq.REP, zmq.REQ))
            for end in (transmit, receive):
                end.rcvtimeo, end.linger = PATIENCE_S * 1000, 0
            transmit.bind("tcp://127.0.0.1:*")
            address = free_address()
            options += [f"--{sender}-tx", transmit.last_endpoint.decode(), f"--{receiver}-rx", address]
            receive.connect(address)
            links.append((transmit, receive, bytearray()))
        bridge = stack.enter_context(
            subprocess.Popen([sys.executable, "zeromq_bridge.py", *options], cwd=home)
        )
        stack.callback(bridge.kill)
        for count, burst in enumerate(np.split(sent, bursts), start=1):
            for transmit, receive, back in links:
                transmit.recv()
                transmit.send(burst.tobytes())
                while len(back) < count * burst.nbytes:
                    receive.send(b"\xff")
                    back += receive.recv()
    wanted = thz.Emulator(thz.Channel("indoor"), 23.04e6).process(sent)
    for _, _, back in links:
        assert error_db(np.frombuffer(back, np.complex64), wanted) < -80


@pytest.mark.slow
def test_the_paced_benchmark_runs_with_commands(tmp_path):
    script = f"import runpy; print(runpy.run_path({str(ROOT / 'benchmarks/paced.py')!r})['measure'](1.5))"
    assert re.search(r"'commands': [1-9]", python("-c", script, home=tmp_path))


def test_the_demo_decodes_and_draws(tmp_path):
    said = python(ROOT / "examples/ofdm_demo.py", "--packets", 300, "--picture", "demo.png", home=tmp_path)
    # The packets have no error correction, so one carrier in a deep fade loses one.
    assert int(re.search(r"received: (\d+)", said)[1]) >= 255
    assert "Warning" not in said and said.count("the true loss") == 1
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_loses_nothing_where_nothing_fades(tmp_path):
    said = python(ROOT / "examples/ofdm_demo.py", "--packets", 400, "--scenario", "free-space", home=tmp_path)
    assert "received: 400 " in said


def test_the_waveform_test_passes(tmp_path):
    example = ROOT / "examples/test_waveform.py"
    assert "6 passed" in python("-m", "pytest", "-p", "no:cacheprovider", example, home=tmp_path)
