"""The seam: sources and a loss that are written wholly outside the package, against their closed forms."""

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from reference import ISOTROPIC, C, channel, db, error_db
from thzchannel.model.compiled import layout
from thzchannel.model.losses.listing import LOSSES
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.loss import Loss
from thzchannel.model.rays.rays import Rays
from thzchannel.model.rays.source import Reach, Source
from thzchannel.model.sources.listing import SOURCES

WAVELENGTH_M = C / 300e9
VACUUM = {**ISOTROPIC, "atmosphere.model": "none", "rx.velocity_mps": [0.5, 1, 0]}


class Floor(Source):
    """A perfect mirror at z = 0."""

    name = "floor"

    def rays(self, snapshots, centres_hz, points):
        ray = Rays.mirrored([np.diag([1, 1, -1])], shifts_m=[[0, 0, 0]], ids=[7], matrices=np.eye(2))
        return RayGroup(ray, cluster_ids=[7])

    def reach(self):
        return Reach(ray_count=1, placed_excess_m=3, longest_excess_m=3)


def bird_m(times_s):
    return np.array([1.0, 2.0, 3.0]) + np.multiply.outer(times_s, [0, -2.0, 0])


class Bird(Source):
    """A flying point, whose ray is 1 / (r₁·r₂) of a metre's free space."""

    name = "bird"

    def rays(self, snapshots, centres_hz, points):
        return RayGroup(Rays.through_points(ids=[8]), cluster_ids=[8])

    def geometry(self, group, times_s):
        geometry = np.zeros((times_s.size, layout.POINT_ROWS, 1))
        geometry[:, : layout.BETWEEN_M, 0] = np.tile(bird_m(times_s), 2)
        return group.padded(geometry)

    def top_speed_mps(self, from_s):
        return 4.0

    def reach(self):
        return Reach(ray_count=1, placed_excess_m=5, longest_excess_m=20)


class Smoke(Loss):
    """One decibel on each metre of any leg."""

    term = "blockage_db"

    def shades(self, source):
        return source.name == "bird"

    def shade(self, passage):
        lengths_m = np.linalg.norm(passage.legs.spans_m, axis=3).sum(axis=2)
        passage.scale(10 ** (-lengths_m[:, None] / 20))


@pytest.fixture(autouse=True)
def listed():
    SOURCES.extend([Floor, Bird])
    LOSSES.append(Smoke)
    yield
    del SOURCES[-2:], LOSSES[-1]


def closed_form(tx_m, rx_m, times_s, frequency_hz=300e9):
    """Return (3, times): the direct path, the floor's and the bird's."""
    direct_m = np.linalg.norm(rx_m - tx_m, axis=-1)
    floor_m = np.linalg.norm(rx_m - tx_m * [1, 1, -1], axis=-1)
    out_m, back_m = (np.linalg.norm(bird_m(times_s) - end_m, axis=-1) for end_m in (tx_m, rx_m))
    sizes = [1 / direct_m, 1 / floor_m, 10 ** (-(out_m + back_m) / 20) / (out_m * back_m)]
    lengths_m = np.array([direct_m, floor_m, out_m + back_m])
    return np.array(sizes) * WAVELENGTH_M / (4 * np.pi) * np.exp(-2j * np.pi * lengths_m * frequency_hz / C)


def walker_m(times_s):
    return np.array([3, 0, 1.5]) + np.multiply.outer(times_s, [0.5, 1, 0])


TX_M = np.array([0, 0, 1.5])


def test_their_paths_are_listed_by_name():
    paths = channel(VACUUM, "free-space").paths(0.4)
    assert list(paths.source) == ["direct", "floor", "bird"]
    assert list(paths.bounces) == [0, 1, 1]
    assert error_db(paths.gain, closed_form(TX_M, walker_m(0.4), 0.4)) < -90


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("rate", "count"), [(1e5, 50_000), (3.52e9, 30_000)])
def test_they_stream_within_the_tolerance(rate, count, reverse):
    link = channel(VACUUM, "free-space", reverse=reverse)
    offset_hz = 0.003 * rate
    times_s = np.arange(count) / rate
    tone = np.exp(2j * np.pi * offset_hz * times_s)
    heard = thz.apply(link, tone, rate, level="physical", delay="absolute")
    wanted = closed_form(TX_M, walker_m(times_s), times_s, 300e9 + offset_hz).sum(axis=0) * tone
    steady = slice(count // 4, -count // 4)
    assert error_db(heard[steady], wanted[steady]) < -60


def test_they_meet_beams_and_other_sources_in_a_network():
    array = {"position_m": TX_M, "array": [8, 8], "beam": "steer", "aim_at": "b"}
    nodes = {"a": array, "b": [3, 0, 1.5], "c": [2, 2, 1]}
    link = network_of(nodes, atmosphere__model="none").channel("a", "b")
    elements_m, _ = link.element_positions()
    matrix = closed_form(elements_m, walker_m(0.0), np.zeros(64)).sum(axis=0)
    assert error_db(link.matrix().ravel(), matrix) < -90
    assert error_db(link.matrix(subarrays=True).ravel(), matrix) < -40
    assert error_db(link.response().item(), matrix @ link.weights()[0][:, 0]) < -40
    among_clusters = network_of(nodes, "indoor", atmosphere__model="none").channel("b", "a").paths()
    assert db(among_clusters.gain[-2:]) == pytest.approx(
        db(closed_form(TX_M, walker_m(0.0), 0.0)[1:]), abs=0.01
    )
