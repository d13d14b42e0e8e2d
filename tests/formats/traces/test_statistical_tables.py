"""A table like CDL-D of TR 38.901: clusters of 20 rays with one delay, the first at the direct path's."""

import numpy as np
import pytest

import thzchannel as thz
from box_room import C, gains, save
from reference import tone_error_db

DISTANCE_M = 10.0


def cluster_table():
    generator = np.random.default_rng(3)
    friis_db = -20 * np.log10(4 * np.pi * DISTANCE_M * 300e9 / C)
    excess_s = np.concatenate([[0, 1e-9], generator.uniform(0, 300e-9, 11)])
    centres_deg = generator.uniform([-180, -10, -180, -10], [180, 10, 180, 10], (13, 4))
    centres_deg[0] = [0, 0, 180, 0]
    table = np.column_stack(
        [
            np.repeat(DISTANCE_M / C + excess_s, 20),
            np.repeat(friis_db - 26 - np.arange(13), 20),
            generator.uniform(-180, 180, 260),
            np.repeat(centres_deg, 20, axis=0) + generator.normal(0, [5, 3, 8, 3], (260, 4)),
        ]
    )
    return np.vstack([[DISTANCE_M / C, friis_db, 40, 0, 0, 180, 0], table])


def channel(path, velocity_mps=(0, 0, 0)):
    keys = {"paths.file": path, "paths.conventions": [], "distance_m": DISTANCE_M}
    return thz.Channel(thz.Scenario.load("free-space", keys | {"rx.velocity_mps": velocity_mps}))


@pytest.mark.parametrize("order", [1, -1], ids=["direct-first", "direct-last"])
@pytest.mark.parametrize("velocity_mps", [(1, 1, 0), (-1, 0.2, 0), (0, -1, 0.5)])
def test_every_ray_keeps_its_power(tmp_path, order, velocity_mps):
    table = cluster_table()
    link = channel(save(tmp_path / "t.csv", table[::order]), velocity_mps)
    assert link.paths().cluster[0] == -1
    assert link.matrix()[0, 0, 0] == pytest.approx(gains(table).sum(), rel=1e-3)
    for time_s in (0, 0.01, 1):
        paths = link.paths(time_s)
        at_one_metre = np.sort(np.abs(paths.gain) * paths.delay_s)
        np.testing.assert_allclose(at_one_metre, np.sort(np.abs(gains(table)) * table[:, 0]), rtol=1e-3)


def test_rays_as_long_as_the_link_need_no_direct_path(tmp_path):
    table = cluster_table()[1:]
    assert channel(save(tmp_path / "t.csv", table)).matrix()[0, 0, 0] == pytest.approx(
        gains(table).sum(), rel=1e-3
    )


def test_the_stream_follows_rays_that_have_moved_ahead_of_the_direct_path(tmp_path):
    link = channel(save(tmp_path / "t.csv", cluster_table()), (1, 1, 0))
    assert link.paths(1.0).delay_s.min() < link.direct_delay_s(1.0)
    assert tone_error_db(link, 23.04e6, start=23_040_000, count=500) < -60


def test_rays_too_far_ahead_for_the_streams_taps_are_named(tmp_path):
    link = channel(save(tmp_path / "t.csv", cluster_table()), (1, 1, 0))
    emulator = thz.Emulator(link, 2e9)
    emulator.seek(20 * 10**9)
    with pytest.warns(thz.ThzChannelWarning, match='delay = "absolute"'):
        emulator.process(np.ones(10))


def test_a_traces_rays_count_in_the_streams_memory(tmp_path):
    table = np.tile(cluster_table()[1:], (40, 1))
    keys = {"paths.file": save(tmp_path / "t.csv", table), "paths.conventions": [], "distance_m": DISTANCE_M}
    arrays = {"tx.array": [8, 8], "rx.array": [4, 4]}
    with pytest.raises(thz.ThzChannelError, match="would take"):
        thz.Emulator(thz.Scenario.load("free-space", keys | arrays), 1e6)
