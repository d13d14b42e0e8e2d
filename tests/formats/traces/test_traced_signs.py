from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy.constants import speed_of_light

from outside import outside_file
from thzchannel.formats.traces.kinds import read_as_written
from thzchannel.formats.traces.signs import mirror_signs
from thzchannel.formats.traces.trace import Trace
from thzchannel.scenario.sections import TracedPaths


def signs_of(trace):
    return np.where(trace.bounces % 2, 1, -1), np.where(trace.horizontal_bounces % 2, -1, 1)


def without_counts(trace, turn_deg=0.0, decimals=9):
    aod_deg, aoa_deg = (
        np.round(np.add(angles, [turn_deg, 0]), decimals) for angles in (trace.aod_deg, trace.aoa_deg)
    )
    return Trace(trace.delay_s, trace.gain, aod_deg, aoa_deg)


def traced_by_images(tx_m, rx_m, walls, sequences):
    """Mirror the transmitter in each sequence of (normal, distance from the origin) walls."""
    rows = []
    for sequence in sequences:
        image_m, turn = np.array(tx_m, float), np.eye(3)
        for normal, distance_m in (walls[index] for index in sequence):
            mirror = np.eye(3) - 2 * np.outer(normal, normal)
            image_m, turn = mirror @ image_m + 2 * distance_m * np.array(normal), mirror @ turn
        arrival = image_m - rx_m
        angles = [
            np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
            for x, y, z in (-turn.T @ arrival, arrival)
        ]
        level = sum(walls[index][0][2] != 0 for index in sequence)
        rows.append((np.linalg.norm(arrival) / speed_of_light, 1.0, *angles, len(sequence), level))
    return Trace(*map(np.array, zip(*rows, strict=True)))


@pytest.mark.parametrize("decimals", [9, 1])
@pytest.mark.parametrize("turn_deg", [0, 17.33, 45, 200])
def test_a_rooms_counts_are_recovered_however_it_is_turned(turn_deg, decimals):
    walls = [(np.eye(3)[axis], at) for axis, places in enumerate([(-5, 5), (-5, 5), (0, 5)]) for at in places]
    pairs = [(one, other) for one, other in permutations(range(6), 2) if one // 2 <= other // 2]
    sequences = [(), *((wall,) for wall in range(6)), *pairs]
    check_counts(traced_by_images((-1.5, 0.4, 2), (1.5, -0.7, 1.2), walls, sequences), turn_deg, decimals)


@pytest.mark.parametrize("name", ["room_0s.csv", "room_1s.csv"])
def test_so_are_those_that_sionna_counted(name):
    trace = read_as_written(TracedPaths(file=outside_file(f"raytraced/{name}")), 300e9)
    for turn_deg, decimals in product([0, 17.33, 45, 200], [9, 1]):
        check_counts(trace, turn_deg, decimals)


def check_counts(trace, turn_deg, decimals):
    plan_m = (3 - 1.1j) * np.exp(1j * np.radians(turn_deg))
    signs = mirror_signs(without_counts(trace, turn_deg, decimals), [plan_m.real, plan_m.imag, -0.8], 0)
    np.testing.assert_array_equal(signs, signs_of(trace))


@pytest.mark.parametrize(
    "rx_m", [(3.1, 1.7, 1.1), (3.1, 0.4, 2.0)], ids=["askew", "along-a-wall-at-one-height"]
)
@pytest.mark.parametrize("has_direct", [True, False])
def test_three_bounces_in_a_box(rx_m, has_direct):
    walls = [
        (np.eye(3)[axis], place) for axis, places in enumerate([(-3, 5), (-2, 4), (0, 3)]) for place in places
    ]
    sequences = [
        s for order in range(1 - has_direct, 4) for s in product(range(6), repeat=order) if all(np.diff(s))
    ]
    # Mirrors at right angles commute, and a wall met twice in a row is not met.
    sequences = [s for s in sequences if list(s) == sorted(s, key=lambda wall: wall // 2)]
    trace = traced_by_images((-1, 0.4, 2.0), rx_m, walls, sequences)
    signs = mirror_signs(without_counts(trace), np.subtract(rx_m, (-1, 0.4, 2.0)), 0 if has_direct else None)
    np.testing.assert_array_equal(signs, signs_of(trace))


def test_two_bounces_between_walls_that_are_not_square():
    walls = [((np.cos(angle), np.sin(angle), 0), 4.0) for angle in np.radians([5, 115, 250])]
    sequences = [(), (0,), (1,), (2,), (0, 1), (1, 0), (1, 2), (2, 0)]
    trace = traced_by_images((-1, 0.4, 2), (1.5, -0.7, 1.2), walls, sequences)
    np.testing.assert_array_equal(mirror_signs(without_counts(trace), [2.5, -1.1, -0.8], 0), signs_of(trace))


def test_given_counts_overrule_the_geometry():
    trace = traced_by_images((0, 0, 2), (3, 1, 1), [((1, 0, 0), 5.0)], [(0,), ()])
    s, e = mirror_signs(
        replace(trace, bounces=np.array([2, 0]), horizontal_bounces=np.array([1, 0])), [3, 1, -1], 1
    )
    assert (s.tolist(), e.tolist()) == ([-1, -1], [-1, 1])
