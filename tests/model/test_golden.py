"""The realisation for a seed, as first released. These values prove nothing right: they show a change."""

import numpy as np
import pytest

import thzchannel as thz
from reference import channel, error_db

BUSY = {"people.rate_per_s": 2, "path_loss.shadowing_db": 4, "k_factor_db": -3, "rx.array": [1, 2]}
BEAMS = {
    "k_factor_db": -np.inf,
    "tx.array": [3, 90],
    "rx.array": [4, 4],
    "rx.pointing_error_deg": 2,
    "subarrays.rule": "exact",
}


def values(name):
    if name == "stream":
        return thz.apply(channel(seed=7), np.ones(3000), 23.04e6, snr_db=3)[1000::500]
    link = {
        "indoor": lambda: channel({"k_factor_db": -np.inf}, seed=7),
        "busy": lambda: channel(BUSY, seed=-(2**70)),
        "beams": lambda: channel(BEAMS, "ultra-massive", seed=7),
    }[name]()
    gains = np.array([link.response(time_s, [300e9, 320e9])[:, -1, 0] for time_s in (0, 12.5)])
    return gains.ravel() / link.reference_gain


GOLDEN = {
    "indoor": [0.61289 - 0.29137j, -0.036891 + 0.11132j, -0.090335 - 1.1388j, -0.52992 + 0.69814j],
    "busy": [1.0663 - 1.5058j, 0.62466 + 0.55152j, 0.39016 - 1.3312j, -0.9528 - 0.366j],
    "beams": [0.004461 - 0.024323j, -0.001806 + 0.0027654j, 0.010183 + 0.013286j, -0.0093498 - 0.002548j],
    "stream": [1.0877 - 0.83953j, -0.12493 - 1.0165j, 0.94535 - 0.63024j, 1.372 - 1.2937j],
}


@pytest.mark.parametrize("name", GOLDEN)
def test_the_realisation_has_not_changed(name):
    assert error_db(values(name), np.array(GOLDEN[name])) < -60


def test_the_ids_have_not_changed():
    paths = channel(seed=7).paths(12.5)
    assert (len(paths), paths.cluster[-1], paths.ray[-1]) == (932, 3143391146700477, 3745038463234438)
