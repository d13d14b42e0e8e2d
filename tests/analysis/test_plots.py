"""The plots show the channel's own numbers, on axes with units."""

import re

import numpy as np
import pytest
from scipy.constants import speed_of_light as C

from thzchannel import Scenario
from thzchannel.analysis import plots
from thzchannel.analysis.antennas import rayleigh_distance_m, with_fewer_ports
from thzchannel.analysis.patterns import element_gain, port_gain
from thzchannel.model.channel import Channel

OF_A_CHANNEL = [
    plots.geometry,
    plots.budget,
    plots.delay_and_doppler,
    plots.transfer_function,
    plots.cluster_lives,
    plots.beam_patterns,
    plots.correlations,
]
WITHOUT_UNIT = ("", "Correlation magnitude", "Cluster, in order of birth")


@pytest.mark.parametrize("plot", OF_A_CHANNEL, ids=lambda plot: plot.__name__)
def test_axes_carry_units(plot):
    scenario = Scenario.load("indoor", {"rx.array": [2, 3], "rx.beam": "steer", "clusters.rays": 4})
    labels = [
        label
        for axes in plot(Channel(scenario, reverse=True)).axes
        for label in (axes.get_xlabel(), axes.get_ylabel())
    ]
    assert any(labels)
    assert [label for label in labels if label not in WITHOUT_UNIT and not re.search(r"\(.+\)$", label)] == []


def test_the_doppler_plot_follows_the_direct_path():
    mesh = plots.delay_and_doppler(Channel("indoor")).axes[1].collections[0]
    edges_hz = mesh.get_coordinates()[:, 0, 1]
    peaks_hz = edges_hz[mesh.get_array().reshape(edges_hz.size - 1, -1).argmax(axis=0)]
    assert peaks_hz[[0, -1]].tolist() == pytest.approx([-300, -520], abs=12)


def test_squint_moves_the_peak_with_phase_shifters_only():
    shifters, delays, _ = plots.squint().axes
    frequencies_ghz = np.array([252.72, 287.28, 321.84])
    squinted_deg = np.degrees(np.arcsin(np.sin(np.radians(40)) * 287.28 / frequencies_ghz))
    for axes, expected_deg in ((shifters, squinted_deg), (delays, [40] * 3)):
        peaks_deg = [line.get_xdata()[np.argmax(line.get_ydata())] for line in axes.lines[:3]]
        assert peaks_deg == pytest.approx(expected_deg, abs=0.1)


@pytest.mark.parametrize(("beamed", "bare"), [("tx", "rx"), ("rx", "tx")])
def test_a_bare_array_cut_down_to_its_corners_keeps_its_first_port(beamed, bare):
    arrays = {beamed: {"array": [32, 32], "beam": "focus"}, bare: {"array": [3, 40], "polarization": "dual"}}
    whole = Channel(Scenario.load("indoor", {**arrays, "clusters.rays": 4}))
    expected, response = whole.response(2.0), with_fewer_ports(whole).response(2.0)
    assert (expected.size, response.size) == (240, 8)
    assert response[0, 0, 0] == pytest.approx(expected[0, 0, 0], rel=1e-3)


def test_element_gain_is_the_patterns():
    end = Scenario.load("indoor", {"tx.element": "3gpp"}).tx
    gains_db = 10 * np.log10(element_gain(end, np.array([[0, 0], [32.5, 0], [0, -65], [180, 0]])))
    assert gains_db == pytest.approx([8, 5, -4, -22], abs=0.01)


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_port_gain_peaks_where_the_beam_points(end):
    beam = {"array": [4, 8], "beam": "fixed", "beam_direction_deg": [30, 10]}
    gains = port_gain(
        Channel(Scenario.load("free-space", {end: beam})), end, np.array([[30, 10], [-30, -10]])
    )
    assert gains[0] == pytest.approx(32, rel=1e-3)
    assert gains[1] < 1


def test_rayleigh_distance_takes_the_longer_diagonal_of_a_skew_array():
    diagonal_m = 2 * 127 * 0.000461219166 * np.cos(np.radians(64.70 / 2))
    assert rayleigh_distance_m(Channel("ultra-massive"), "tx") == pytest.approx(
        2 * diagonal_m**2 * 300e9 / C, rel=1e-3
    )


@pytest.mark.filterwarnings("error")
def test_measuring_an_element_says_nothing_about_the_probes_own_rays():
    dipole = Scenario.load("indoor").tx
    assert element_gain(dipole, np.zeros((1, 2))) == pytest.approx([1.64], abs=1e-3)
