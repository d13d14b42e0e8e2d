import numpy as np
import pytest

import thzchannel as thz
from box_room import BOX_M, C, gains, images, rows, save

TX_M, RX_M = (1, 2, 1.5), (5, 5, 1.2)
CORRIDOR_M = (500, 2.0, 3.0)


@pytest.fixture
def room(tmp_path):
    def make(tx_m, rx_m, to_m, size_m=BOX_M, order=2, **keys):
        """The receiver reaches `to_m` after a second."""
        keys |= {"paths.file": save(tmp_path / "room.csv", rows(tx_m, rx_m, size_m, order))}
        keys |= {"tx.position_m": tx_m, "rx.velocity_mps": np.subtract(to_m, rx_m).tolist()}
        return thz.Channel(thz.Scenario.load("free-space", keys))

    return make


@pytest.mark.parametrize(
    ("tx_m", "rx_m", "to_m", "size_m"),
    [
        (TX_M, RX_M, (5, 6.99, 1.2), BOX_M),
        ((200, 0.7, 1.5), (205, 0.7, 1.5), (300, 0.8, 1.4), CORRIDOR_M),
        ((3, 2, 3), (3, 2, 1), (3.4, 2.3, 1.1), BOX_M),
    ],
    ids=["beside-a-wall", "down-a-corridor", "vertical"],
)
@pytest.mark.parametrize("order", [1, 3])
def test_moved_ends_get_image_theory(room, tx_m, rx_m, to_m, size_m, order):
    paths, later = room(tx_m, rx_m, to_m, size_m, order).paths(1.0), rows(tx_m, to_m, size_m, order)
    np.testing.assert_allclose(paths.delay_s * C, later[:, 0] * C, atol=1e-8)
    np.testing.assert_allclose(np.abs(paths.gain), np.abs(gains(later)), rtol=1e-4)


def test_a_vertical_link_follows_its_transmitter_too(room):
    link = room((3, 2, 3), (3, 2, 1), (3, 2, 1), order=3, **{"tx.velocity_mps": [0.4, -0.3, 0]})
    later = rows((3.4, 1.7, 3), (3, 2, 1), order=3)
    np.testing.assert_allclose(link.paths(1.0).delay_s * C, later[:, 0] * C, atol=1e-8)


def test_a_reflection_ends_smoothly_as_an_end_passes_through_its_wall(room):
    link, cells = room(TX_M, (5, 6, 1.2), (5, 7, 1.2)), images(TX_M, RX_M, order=2)[0]
    meets_wall = (cells[:, 1] == 1) | (np.abs(cells[:, 1]) == 2)
    assert (link.paths(1.01).cluster + 1).tolist() == np.flatnonzero(~meets_wall).tolist()
    y = thz.apply(room(TX_M, (5, 6.98, 1.2), (5, 7.98, 1.2), order=1), np.ones(40_000), 1e6)
    assert np.abs(np.diff(y)).max() < 2 * np.pi * 1000 / 1e6 * np.abs(y).max()  # the largest Doppler's slope


@pytest.mark.parametrize("cell", [(1, 0, 0), (0, -1, 0), (1, 1, 0), (-2, 0, 0), (0, 1, -1)])
@pytest.mark.parametrize("end", [0, 1])
def test_a_screen_cuts_a_true_leg_and_nothing_behind_the_wall(room, cell, end):
    to_m = (6.5, 5.5, 1.2)
    cells, *spans_m = images(TX_M, to_m, order=2)
    path = cells.tolist().index(list(cell))
    start_m, span_m = np.array((TX_M, to_m)[end]), spans_m[end][path]
    with np.errstate(divide="ignore"):
        leg_m = span_m * np.abs((np.where(span_m > 0, BOX_M, 0) - start_m) / span_m).min()

    def loss_db(share):
        screen = {"position_m": (start_m + share * leg_m).tolist(), "size_m": [0.15, 0.4]}
        blocked = room(TX_M, RX_M, to_m, blockers=[screen]).paths(1.0).gain[path]
        return 20 * np.log10(abs(gains(rows(TX_M, to_m, order=2))[path] / blocked))

    assert loss_db(0.75) > 12
    assert abs(loss_db(1.3)) < 0.5
