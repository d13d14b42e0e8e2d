"""No path may be stronger than free space allows, and a shadow falls on each part of an array by itself."""

import numpy as np
import pytest

import thzchannel as thz
from reference import ISOTROPIC, NO_RANDOM, C, channel, db, error_db, tone_error_db

VACUUM = {**ISOTROPIC, "atmosphere.model": "none"}


def free_space_db(distance_m):
    return db(4 * np.pi * distance_m * 300e9 / C)


@pytest.mark.parametrize(
    ("exponent", "distance_m", "wanted_db"),
    [(3, 0.1, 61.99), (3, 10, 111.99), (1.5, 0.1, 66.99), (1.5, 10, 96.99)],
)
def test_inside_the_reference_distance_the_loss_is_never_under_free_space(exponent, distance_m, wanted_db):
    link = channel({**VACUUM, "path_loss.exponent": exponent, "distance_m": distance_m}, "free-space")
    assert link.budget().path_loss_db == pytest.approx(wanted_db, abs=0.01)
    assert -db(link.response().item()) == pytest.approx(wanted_db, abs=0.01)


def test_each_element_and_a_walk_across_the_reference_distance_keep_that_rule():
    keys = {**VACUUM, "path_loss.exponent": 4, "distance_m": 0.5}
    row = {"rx.array": [1, 2], "rx.spacing_m": [1.5, 1.5], "rx.axes_deg": [[0, 90], [180, 0]]}
    losses_db = -db(channel({**keys, **row}, "free-space").matrix().ravel())
    assert losses_db == pytest.approx([free_space_db(0.5), free_space_db(1) + 40 * np.log10(2)], abs=0.01)
    walking = channel({**keys, "rx.velocity_mps": [1, 0, 0]}, "free-space")
    assert tone_error_db(walking, 1e4, count=10_000, at=np.arange(4000, 6000, 97)) < -60


def test_a_fixed_cluster_that_beats_a_mirror_is_warned_of():
    cluster = {"length_m": 12, "aod_deg": [60, 0], "aoa_deg": [120, 0], "rays": 1}
    keys = {**VACUUM, **NO_RANDOM, "clusters.fixed": [cluster]}
    with pytest.warns(
        thz.ThzChannelWarning, match=r"clusters.fixed.0 11\.6 dB stronger than a perfect mirror"
    ):
        link = channel({**keys, "k_factor_db": -10})
    assert db(link.paths().gain[1]) + free_space_db(12) == pytest.approx(11.6, abs=0.1)


@pytest.mark.filterwarnings("error")
def test_a_fixed_cluster_under_a_mirror_is_not():
    cluster = {"length_m": 12, "aod_deg": [60, 0], "aoa_deg": [120, 0]}
    assert len(channel({**NO_RANDOM, "clusters.fixed": [cluster], "k_factor_db": 13}).paths()) == 51


ROW_M = 255 * C / 300e9 / 2
ROW = {**VACUUM, "tx.array": [1, 256], "tx.beam": "focus", "rx.position_m": [3, ROW_M / 2, 1.5]}
ROW["tx.orientation_deg"] = [0, 0, 0]


def screen(covered, **more):
    """A wide screen 0.1 m in front of the row, whose edge hides this share of it from the receiver."""
    edge_m = ROW_M / 2 + (covered - 0.5) * ROW_M * 2.9 / 3
    return {"blockers": [{"position_m": [0.1, edge_m - 0.1, 1.5], "size_m": [0.2, 20], **more}]}


def model_b_amplitude(from_m, to_m, blocker):
    """TR 38.901's screen, by its four edges, between two points at its own height."""
    centre_m, (width_m, height_m) = np.array(blocker["position_m"]), blocker["size_m"]
    length_m = np.linalg.norm(to_m - from_m)
    heading = (to_m - from_m) / length_m
    along_m = (centre_m - from_m) @ heading
    across_m = np.cross(heading, centre_m - from_m)[2]

    def edge(offset_m):
        detour_m = np.hypot(along_m, offset_m) + np.hypot(length_m - along_m, offset_m) - length_m
        return np.arctan(np.sign(offset_m) * np.pi / 2 * np.sqrt(np.pi * detour_m * 300e9 / C)) / np.pi

    return 1 - (edge(across_m + width_m / 2) - edge(across_m - width_m / 2)) * 2 * edge(height_m / 2)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("covered", [0.25, 0.5, 0.75])
def test_a_screen_costs_the_share_of_the_array_that_it_covers(covered, reverse):
    clear = channel(ROW, "free-space")
    shaded = channel({**ROW, **screen(covered)}, "free-space", reverse=reverse)
    loss_db = db(clear.response().item() / shaded.response().item())
    elements_m, (rx_m,) = clear.element_positions()
    amplitudes = [model_b_amplitude(each_m, rx_m, screen(covered)["blockers"][0]) for each_m in elements_m]
    assert loss_db == pytest.approx(-db(np.mean(amplitudes)), abs=0.1)
    # Some power bends round the edges, so a deep shadow is a little lighter than its outline.
    assert loss_db == pytest.approx(-db(1 - covered), abs=1)


def test_sub_arrays_follow_a_sharp_shadow_on_a_long_link():
    keys = {**ROW, **screen(0.37), "rx.position_m": [200, ROW_M / 2, 1.5]}
    link = channel(keys, "free-space")
    tx_weights, _ = link.weights()
    assert error_db(link.response()[0], link.matrix()[0] @ tx_weights) < -35


def test_a_shadow_that_sweeps_an_array_streams_within_the_tolerance():
    link = channel({**ROW, **screen(0.1, velocity_mps=[0, 1, 0])}, "free-space")
    assert tone_error_db(link, 1e5, count=8000, checks=12) < -60
