"""Paths come and go smoothly at free edges, and nothing leaks where walls meet."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import special

import rooms
import thzchannel as thz
from rooms import WAVELENGTH_M, wall
from thzchannel.model.walls.tracer import DIRECT, Ball, Tracer

SCREEN = {"walls": [wall((2, -20, -20), (2, 0, 20), "metal")]}


def knife_edge(nu):
    sine, cosine = special.fresnel(nu)
    return np.hypot(0.5 - sine, 0.5 - cosine) / np.sqrt(2)


def amplitude(keys, tx, rx, bounces):
    """Return the sum of the paths with this many bounces, over what they would be in free space."""
    paths = thz.Channel(rooms.scenario(keys, tx, rx)).paths()
    return (np.abs(paths.gain) * 4 * np.pi * paths.delay_s * 300e9)[paths.bounces == bounces].sum()


@pytest.mark.parametrize("radii", [-3, 0, 0.3, 1, 2, 3.5])
def test_a_free_edge_is_a_knife_edge(radii):
    offset_m = radii * np.sqrt(WAVELENGTH_M)  # 2 m from each end
    wanted = knife_edge(np.sqrt(2) * radii) if radii > -3 else 1
    tolerance = 0.04 if radii > 0 else 1e-4
    assert amplitude(SCREEN, (0, -offset_m, 0), (4, -offset_m, 0), 0) == pytest.approx(wanted, rel=tolerance)
    assert amplitude(SCREEN, (0, offset_m, 0.1), (0, offset_m, -0.1), 1) == pytest.approx(
        wanted, rel=tolerance
    )


def test_the_direct_path_keeps_the_knife_edges_field_deep_in_the_shadow():
    wanted = knife_edge(np.sqrt(2 / WAVELENGTH_M))
    assert amplitude(SCREEN, (0, -1, 0), (4, -1, 0), 0) == pytest.approx(wanted, rel=0.02)


def test_the_outside_of_a_corner_is_one_knife_edge():
    corner = {"walls": [wall((0, 0, -9), (5, 0, 9), "metal"), wall((0, 0, -9), (0, 5, 9), "metal")]}
    assert amplitude(corner, (2, -2, 0), (-2, 2, 0), 0) == pytest.approx(0.5, abs=1e-4)
    assert amplitude(corner, (-2, -1, 0), (-1, -2, 0), 2) == 0  # it is no corner reflector


@pytest.mark.parametrize("lowest_m", [0, -5])
def test_a_corner_reflector_keeps_its_strength_across_the_corner_line(lowest_m):
    """The two walls make a T, or cross each other."""
    walls = [wall((0, -5, -9), (0, 5, 9), "metal"), wall((lowest_m, 0, -9), (5, 0, 9), "metal")]
    for offset_m in np.linspace(-0.008, 0.008, 9):
        assert amplitude({"walls": walls}, (1, 1, 0), (2, 2 + offset_m, 0), 2) == pytest.approx(1, abs=1e-4)


def test_a_wall_in_pieces_is_the_whole_wall():
    cuts = [((0, 0), (3, 3)), ((3, 0), (3.03, 3)), ((3.03, 0), (6, 1.5)), ((3.03, 1.5), (6, 3))]
    pieces = [wall((4, *low), (4, *high)) for low, high in cuts]
    for rx in [(6, 3.01, 1.5), (6, 3, 1.52), (1, 3.02, 1.49)]:
        whole, cut = (
            thz.Channel(rooms.scenario({**rooms.BOX, "walls": walls}, (2, 3, 1.5), rx)).paths()
            for walls in ([wall((4, 0, 0), (4, 6, 3))], pieces)
        )
        np.testing.assert_allclose(cut.gain, whole.gain, rtol=1e-5, atol=1e-12)


def fields_along(keys, tx, rx_m):
    """Return (places, paths, 4) for every row of planes that may be heard along a line."""
    tracer = Tracer(rooms.scenario(keys))
    paths = np.concatenate([DIRECT, tracer.paths(Ball(np.array(tx, float), 0), Ball.round(rx_m))])
    return tracer.fields(paths, np.tile(tx, (len(rx_m), 1)), rx_m, np.array([300e9]))[:, :, 0, 0]


def test_nothing_enters_a_closed_metal_booth():
    corners = [(3, 2), (5, 2), (5.5, 4), (3, 4), (3, 2)]
    sides = [wall((*a, 0), (*b, 3), "metal") for a, b in pairwise(corners)]
    generator = np.random.default_rng(0)
    for tx in [(1, 1, 1.5), (2, 1, 0.2), (7, 5, 2.9), (2.9, 5, 1), (6.5, 0.5, 2)]:
        inside_m = generator.uniform((3.01, 2.01, 0.01), (4.99, 3.99, 2.99), (300, 3))
        inside_m[0] = (4, 3, 0.2)  # from the second place, straight through a corner line
        assert np.abs(fields_along({**rooms.BOX, "walls": sides}, tx, inside_m)).max() < 1e-6


@pytest.mark.parametrize("keys", [rooms.OFFICE, rooms.JOINED, rooms.SLANTED, rooms.OPEN_AIR])
@pytest.mark.parametrize("walks", [2, pytest.param(30, marks=pytest.mark.slow)])
def test_no_path_steps_on_a_walk(keys, walks):
    """The largest change between two places shrinks with their distance."""
    for tx, first_m, last_m in np.random.default_rng(1).uniform(0.05, (7.95, 5.95, 2.95), (walks, 3, 3)):
        places_m = np.linspace(first_m, last_m, 1000)
        for _ in range(4):
            steps = np.abs(np.diff(fields_along(keys, tx, places_m), axis=0)).max(axis=(1, 2))
            worst = steps.argmax()
            places_m = np.linspace(places_m[worst], places_m[worst + 1], 50)
        assert steps.max() < 0.001, (tx, places_m[0])


@pytest.mark.parametrize("keys", [rooms.JOINED, rooms.SLANTED])
@pytest.mark.parametrize("material", [None, "concrete"])
def test_the_search_misses_no_path_that_any_place_in_reach_has(keys, material):
    if material:
        keys = {
            **keys,
            "walls": [each | {"material": material, "thickness_m": 0.1} for each in keys["walls"]],
        }
    tracer = Tracer(rooms.scenario(keys))
    planes = range(tracer.layout.planes.size)
    every = np.array([[one, other, -1, -1] for one in planes for other in [-1, *planes] if one != other])
    generator = np.random.default_rng(2)
    for radius_m in [0, 0.02, 0.3] * 8:
        centres_m = generator.uniform(0.3, (7.7, 5.7, 2.7), (2, 3))
        tx_m, rx_m = centres_m[:, None] + generator.uniform(-1, 1, (2, 40, 3)) * radius_m / np.sqrt(3)
        is_heard = np.abs(tracer.fields(every, tx_m, rx_m, np.array([300e9]))).max(axis=(0, 2, 3, 4)) > 1e-8
        found = tracer.paths(Ball(centres_m[0], radius_m), Ball(centres_m[1], radius_m))
        images = [
            {tuple(column.round(6) + 0) for column in tracer.mirror_rays(paths).geometry.T}
            for paths in (every[is_heard], found)
        ]
        assert images[0] <= images[1]


@pytest.mark.parametrize("covered", [0.25, 0.5, 0.75])
def test_an_edge_shades_each_part_of_an_array(covered):
    width_m = 255 * WAVELENGTH_M / 2
    keys = {"tx.array": (1, 256), "tx.beam": "focus", "tx.anchor": "centre"}
    edge_m = (covered - 0.5) * width_m * 2.9 / 3
    screen = {"walls": [wall((0.1, -5, -5), (0.1, edge_m, 5), "metal")]}
    clear, shaded = (
        abs(thz.Channel(rooms.scenario(keys | more, (0, 0, 0), (3, 0, 0))).response().item())
        for more in ({}, screen)
    )

    # Each element has its own knife edge, whose size counts without its phase.
    depths_m = edge_m - np.linspace(-width_m, width_m, 256) / 2 * 2.9 / 3
    nus = depths_m * np.sqrt(2 / WAVELENGTH_M * (1 / 0.1 + 1 / 2.9))
    amplitudes = np.minimum(knife_edge(nus), 1)
    assert 20 * np.log10(clear / shaded) == pytest.approx(-20 * np.log10(amplitudes.mean()), abs=0.3)
