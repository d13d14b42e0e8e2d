"""What a stream says as it starts."""

import re

import pytest

from networks import network_of
from reference import STILL, channel
from thzchannel.analysis.start_lines import doppler_line, largest_doppler_hz, level_line


def figures(link, snr_db=None, thermal_noise=False, level="physical"):
    line = level_line(link, 1e6, snr_db, thermal_noise, level)
    return [float(figure) for figure in re.findall(r"-?[\d.]*\d", line)]


@pytest.mark.parametrize("fade_s", [0, 1e-3])
@pytest.mark.parametrize(
    ("first", "keys"),
    [
        ({"distance_m": 30}, {"distance_m": 30}),
        ({"distance_m": 300, "rain_mm_per_h": 50}, {"distance_m": 300, "atmosphere.rain_mm_per_h": 50}),
    ],
)
def test_first_values_give_the_figures_of_the_scenario_that_has_them(first, keys, fade_s):
    link = channel(preset="free-space")
    link.command(0, fade_s=fade_s, **first)
    assert figures(link, thermal_noise=True) == figures(channel(keys, "free-space"), thermal_noise=True)


def test_a_fixed_snr_and_the_normalised_loss_stay_with_the_scenario():
    link = channel({"atmosphere.model": "none"}, "free-space")
    link.command(0, distance_m=30)
    distance_m, loss_db, normalised_db, _, in_use_db, fixed_db = figures(link, 25, level="normalized")
    assert (distance_m, loss_db, normalised_db, in_use_db, fixed_db) == (30, 111.5, 91.5, 5, 25)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "Nothing moves"),
        ({"blockers": [{"position_m": [1, 2, 1]}]}, "Nothing moves"),
        ({"people.rate_per_s": 1}, "move: people."),
        ({"blockers": [{"position_m": [1, 2, 1], "velocity_mps": [0, -1, 0]}]}, "move: blockers."),
        ({"tx.rotation_deg_per_s": [9, 0, 0]}, "move: tx."),
    ],
)
def test_still_ends_are_not_a_still_world(keys, words):
    link = channel({**STILL, **keys})
    assert words in doppler_line(largest_doppler_hz(link), channel=link)


def test_a_third_node_that_walks_is_named():
    nodes = {"a": [0, 0, 1], "b": [3, 0, 1], "c": {"position_m": [0, 3, 1], "velocity_mps": [0, 1, 0]}}
    link = network_of(nodes).channel("a", "b")
    assert doppler_line(largest_doppler_hz(link), channel=link).endswith("move: c.")
