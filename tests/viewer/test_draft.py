"""`thzchannel view`: what a drag does to the scenario, and the window that saves it."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.constants import Boltzmann, speed_of_light

import rooms
import thzchannel as thz
from screens import own_screen
from thzchannel.cli import main
from thzchannel.viewer.draft import Draft


def saved(draft):
    return thz.Network(thz.Scenario.from_toml(draft.scenario.to_toml()))


def test_a_drag_at_a_later_time_moves_the_whole_walk():
    waypoints = [{"time_s": 4, "position_m": [3, 4, 1.5]}, {"time_s": 5, "orientation_deg": [10, 0, 0]}]
    keys = {"rx": {"position_m": [3, 0, 1.5], "velocity_mps": [0, 0, 0], "waypoints": waypoints}}
    draft = Draft(thz.Scenario.load("free-space", keys))
    draft.time_s = 2.0
    draft.command({"node": "rx", "position_m": (5.0, 1.0, 1.5)})
    _, walk_m = saved(draft).channel("tx", "rx").positions([0, 2, 4])
    np.testing.assert_allclose(walk_m, [[5, -1, 1.5], [5, 1, 1.5], [5, 3, 1.5]], atol=1e-9)


def test_a_turn_holds_at_its_time_and_ends_tracking():
    keys = {"nodes.ue1.facing": "track", "nodes.ue2.rotation_deg_per_s": [10, 0, 0]}
    draft = Draft(thz.Scenario.load("four-users", keys))
    draft.time_s = 2.0
    for name in ("ue1", "ue2"):
        draft.command({"node": name, "orientation_deg": (90.0, 0.0, 0.0)})
    for rotation in saved(draft).channel("ue1", "ue2").rotations(2.0):
        np.testing.assert_allclose(rotation[:, 0], [0, 1, 0], atol=1e-9)


def test_blockers_and_targets_are_saved_where_they_were_put():
    keys = {
        "blockers": [{"position_m": [1, 1, 1]}, {"position_m": [2, 1, 1], "velocity_mps": [0, 1, 0]}],
        "targets.drone": {"position_m": [1, -2, 1]},
    }
    draft = Draft(thz.Scenario.load("free-space", keys))
    draft.time_s = 1.0
    draft.command({"blocker": 1, "position_m": (2.3, 0.0, 1.0)})
    draft.command({"target": "drone", "position_m": (0.1, 0.2, 1.0)})
    scenario = saved(draft).scenario
    assert [blocker.position_m for blocker in scenario.blockers] == [(1, 1, 1), (2.3, -1, 1)]
    assert scenario.targets["drone"].position_m == (0.1, 0.2, 1)


def test_a_refused_drag_changes_nothing():
    draft = Draft(thz.Scenario.load("free-space"))
    before = draft.scenario
    with pytest.raises(thz.ThzChannelError):
        draft.command({"node": "rx", "position_m": before.tx.position_m})
    assert draft.scenario is before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("indoor", "no screen"),
        ("indoor --duration 0", "--duration"),
        ("indoor --out nowhere/room.toml", "nowhere"),
        ("handover --transmitters ap9", "ap9"),
    ],
)
def test_mistakes_get_one_line(words, cause, monkeypatch, capsys, tmp_path):
    pytest.importorskip("PyQt5")
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main(["view", *words.split()]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


WINDOW = """
import sys
sys.modules["gnuradio"] = None
import numpy as np
from PyQt5 import QtCore, QtWidgets
from screens import Hand
from thzchannel.analysis.plots.plan import style
from thzchannel.cli import main

application = QtWidgets.QApplication([])
hand = Hand(application)

def use_the_window():
    (window,) = [widget for widget in application.topLevelWidgets() if widget.isVisible()]
    floor = window.scene.floor
    hand.wait_for_pictures(floor, 1)
    tx, rx = (hand.spot(floor, style.node_colour(index)) for index in (0, 1))
    first_words = floor.accessibleDescription()
    hand.drag(rx, rx + 2 * (rx - tx))  # to beyond the room's wall
    hand.wait(lambda: floor.accessibleDescription() != first_words and not floor.drawing_process.is_busy)
    print(first_words, window.windowTitle(), sep="\\n")
    hand.click(window.save_button)
    print(window.scene.hint.text())
    window.close()

QtCore.QTimer.singleShot(0, use_the_window)
sys.exit(main(["view", "room.toml", "--out", "changed.toml", "--sample-rate", "1M"]))
"""


@pytest.mark.slow
def test_the_window_saves_a_real_drag(tmp_path):
    pytest.importorskip("PyQt5")
    keys = {**rooms.BOX, "room.bounces": 0, "rx.velocity_mps": [0, 0, 0], "budget.noise_figure_db": 0}
    scenario = rooms.scenario(keys, tx=(1, 2, 1), rx=(3.5, 2, 1))
    (tmp_path / "room.toml").write_text(scenario.to_toml())
    with own_screen() as screen:
        folders = os.pathsep.join(sys.path)
        environment = {**os.environ, **screen, "PYTHONPATH": folders}
        done = subprocess.run(
            [sys.executable, "-c", WINDOW], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
    assert done.returncode == 0, done.stderr

    friis_db = -20 * math.log10(4 * math.pi * 2.5 * scenario.carrier_hz / speed_of_light)
    noise_dbm = 10 * math.log10(Boltzmann * 290 * 1e6) + 30
    assert f"SNR {scenario.budget.tx_power_dbm + friis_db - noise_dbm:.1f} dB" in done.stdout
    assert "(changed)" in done.stdout
    assert "Saved changed.toml" in done.stdout
    changed = thz.Scenario.load(tmp_path / "changed.toml")
    assert changed.rx.position_m == pytest.approx((7.96, 2, 1), abs=0.02)
    assert changed.replace({"rx.position_m": (3.5, 2, 1)}).to_toml() == scenario.to_toml()
