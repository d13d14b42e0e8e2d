"""Radars for the tests, and the radar equation in its plainest form."""

import numpy as np

import thzchannel as thz
from reference import C

HERE_M = np.array([0, 0, 1.5])
VACUUM = {"atmosphere.model": "none", "tx.element": "isotropic", "rx.element": "isotropic"}


def bistatic(targets, rx_m=(3, 0, 1.5), preset="free-space", reverse=False, **keys):
    """Keys may have __ for a dot."""
    overrides = {**VACUUM, "tx.position_m": HERE_M, "rx.position_m": rx_m, "rx.velocity_mps": [0, 0, 0]}
    overrides |= {key.replace("__", "."): value for key, value in keys.items()}
    return thz.Channel(thz.Scenario.load(preset, overrides | {"targets": targets}), reverse=reverse)


def monostatic(targets, isolation_db=np.inf, **keys):
    return bistatic(targets, rx_m=HERE_M, isolation_db=isolation_db, **keys)


def place_m(target, times_s):
    """Where a target in straight motion is."""
    times_s = np.asarray(times_s, float)[..., None]
    swing = np.sin(2 * np.pi * target.get("vibration_hz", 0) * times_s)
    travel_m = times_s * target.get("velocity_mps", (0, 0, 0))
    return target["position_m"] + travel_m + swing * target.get("vibration_m", (0, 0, 0))


def echo(target, times_s=0.0, frequency_hz=300e9, tx_m=HERE_M, rx_m=HERE_M, centre_hz=300e9):
    """Return the complex gain. Its size is that of the sub-band's centre."""
    out_m = np.linalg.norm(place_m(target, times_s) - tx_m, axis=-1)
    back_m = np.linalg.norm(place_m(target, times_s) - rx_m, axis=-1)
    sigma_m2 = 10 ** (target.get("rcs_dbsm", 0) / 10)
    power = (C / centre_hz) ** 2 * sigma_m2 / ((4 * np.pi) ** 3 * out_m**2 * back_m**2)
    return np.sqrt(power) * np.exp(-2j * np.pi * frequency_hz * (out_m + back_m) / C)


def row(paths, name):
    (index,) = np.flatnonzero(paths.source == name)
    return index
