"""The floor plan: what it finds, against closed forms, and how it draws it."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.text import Text
from scipy.constants import speed_of_light

import thzchannel as thz
from thzchannel.analysis import plots
from thzchannel.analysis.floor_plan import Surveyor
from thzchannel.analysis.plots.canvas import png

CARRIER_HZ = 140e9
BEAMED = {"tx.array": [4, 8], "tx.beam": "steer", "tx.position_m": [0, 0, 1], "rx.position_m": [3, 4, 1]}


def network_of(keys):
    return thz.Network(
        thz.Scenario.load("free-space", {"carrier_hz": CARRIER_HZ, "rx.velocity_mps": [0, 0, 0], **keys})
    )


def friis_db(length_m):
    return -20 * math.log10(4 * math.pi * length_m * CARRIER_HZ / speed_of_light)


def test_a_path_has_the_gain_of_its_beams_and_joins_the_ends():
    (path,) = Surveyor(network_of(BEAMED)).plan().paths
    assert path.gain_db == pytest.approx(friis_db(5) + 10 * math.log10(32), abs=0.05)
    np.testing.assert_allclose(path.legs_m[0, 0], [0, 0, 1], atol=0.01)
    np.testing.assert_allclose(path.legs_m[0, 1], [3, 4, 1], atol=0.01)


def test_many_bare_elements_show_the_path_of_the_first():
    (path,) = Surveyor(network_of({**BEAMED, "tx.beam": "none", "rx.array": [4, 4]})).plan().paths
    assert path.gain_db == pytest.approx(friis_db(5), abs=0.05)


def test_a_lobe_points_where_the_beam_is_commanded_to():
    network = network_of({**BEAMED, "tx.element": "3gpp", "tx.orientation_deg": [90, 0, 0]})
    network.command(1.0, node="tx", beam_direction_deg=[20, 0])
    for time_s, wanted_deg in [(0.0, math.degrees(math.atan2(4, 3))), (2.0, 110)]:
        tx, rx = Surveyor(network).plan(time_s).nodes
        (lobe,) = tx.lobes
        x, y = lobe.outline[lobe.gain_db.argmax()]
        assert math.degrees(math.atan2(y, x)) == pytest.approx(wanted_deg, abs=2)  # the element pulls it
        assert not rx.lobes


def test_places_and_orientations_follow_commands():
    network = network_of({**BEAMED, "blockers": [{"position_m": [1, 3, 1], "velocity_mps": [0.5, 0, 0]}]})
    network.command(1.0, node="tx", position_m=[1, 1, 2], orientation_deg=[-130, 25, 40])
    plan = Surveyor(network).plan(2.0)
    np.testing.assert_allclose(plan.nodes[0].position_m, [1, 1, 2])
    np.testing.assert_allclose(plan.nodes[0].orientation_deg, [-130, 25, 40])
    np.testing.assert_allclose(plan.blockers[0].position_m, [2, 3, 1])


def test_a_name_is_drawn_as_it_is_written():
    name = r"$\nosuch{$ <b>"
    figure = plots.floor_plan(network_of({"blockers": [{"name": name, "position_m": [1, 3, 1]}]}))
    assert png(figure)
    assert name in [text.get_text() for text in figure.findobj(Text)]


def test_the_plan_is_to_scale_and_holds_its_map():
    x_m = np.linspace(-2, 10, 7)
    y_m = np.linspace(-1, 5, 4)
    coverage = SimpleNamespace(x_m=x_m, y_m=y_m, gain_db=np.add.outer(y_m, x_m))
    coverage.gain_db[0, 0] = -np.inf
    figure = plots.floor_plan(network_of(BEAMED), coverage=coverage)
    assert png(figure)
    axes = figure.axes[0]
    (left, bottom), (right, top) = axes.transData.transform([[-2, -1], [10, 5]])
    assert right - left == pytest.approx(2 * (top - bottom))
    assert axes.bbox.contains(left, bottom)
    assert axes.bbox.contains(right, top)
