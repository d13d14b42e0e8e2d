import numpy as np
import pytest

import thzchannel as thz
from flowgraphs import run
from networks import network_of
from thzchannel import blocks


@pytest.mark.parametrize("link", [("a", "b"), ("b", "a")])
def test_a_chosen_links_singular_vectors_give_the_best_gain(link):
    array = {"array": [1, 8], "beam": "fixed"}
    nodes = {
        "a": {"position_m": [0, 0, 1], "orientation_deg": [20, 0, 0], **array},
        "b": {"position_m": [5, 0, 1], "orientation_deg": [200, 0, 0], **array},
    }
    scenario = network_of(nodes).scenario.replace({"link": link})
    left, values, right = np.linalg.svd(thz.Channel(scenario).matrix()[0])
    block = blocks.channel(scenario, 1e6, level="physical", tx_weights=right[0].conj(), rx_weights=left[:, 0])
    received, _ = run(block, np.ones((1, 200)))
    assert received[0, -1] == pytest.approx(values[0], rel=2e-3)
