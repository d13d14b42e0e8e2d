"""Scenarios with a profile, and the standard's tables read apart from the model."""

import csv
from pathlib import Path

import numpy as np

import thzchannel as thz
from reference import C

TABLES = Path(thz.__file__).parent / "model/sources/profile"
CARRIER_HZ = 30e9  # within the standard's range, so that there is no warning
WAVELENGTH_M = C / CARRIER_HZ
PLAIN = {"carrier_hz": CARRIER_HZ, "tx.element": "isotropic", "rx.element": "isotropic"}
FLAT = {"profile.delays_s": [0], "profile.powers_db": [0]}


def named(name, spread_s=30e-9):
    return {"profile.name": name, "rms_delay_spread_s": spread_s}


def scenario(keys):
    """`indoor` at 30 GHz, with a receiver that walks straight on."""
    return thz.Scenario.load("indoor", PLAIN | {"rx.turn_back_after_m": np.inf} | keys)


def channel(keys, seed=1, reverse=False):
    return thz.Channel(scenario(keys), seed, reverse)


def table(name):
    """Return a profile's delays in spreads, and its powers, which sum to 1."""
    family, letter = name.split("-")
    with (TABLES / f"tr38901_{family.lower()}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if letter in (row.get("model"), row.get("profile"))]
    powers = np.array([10 ** (float(row["power_db"]) / 10) for row in rows])
    return np.array([float(row["normalised_delay"]) for row in rows]), powers / powers.sum()
