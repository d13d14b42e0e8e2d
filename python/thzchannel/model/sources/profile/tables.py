"""The standard's tables, and the user's own taps, as plain rows."""

import csv
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from thzchannel.model.rays.rays import LOG_PER_DB
from thzchannel.scenario import Scenario
from thzchannel.scenario.profile import Profile

_ANGLES = ("aod_deg", "aoa_deg", "zod_deg", "zoa_deg")
_SPREADS = ("c_asd_deg", "c_asa_deg", "c_zsd_deg", "c_zsa_deg")


class Row(NamedTuple):
    """One tap or cluster, or the steady part of the first."""

    delay_s: float
    power: float  # all rows' powers sum to 1
    is_steady: bool


class Angles(NamedTuple):
    """A CDL profile's directions. The four are the azimuths of departure and arrival, then the zeniths."""

    centres_deg: np.ndarray  # (rows, 4)
    spreads_deg: np.ndarray  # (4,): within one cluster
    ray_offsets: np.ndarray  # (rays,): in spreads
    xpr_db: float


def rows_of(scenario: Scenario) -> list[Row]:
    """Return the rows of the scenario's profile. A steady one comes first."""
    profile = scenario.profile
    assert profile is not None
    if profile.name is None:
        rows = _own_rows(profile)
    else:
        assert scenario.rms_delay_spread_s is not None
        rows = _standard_rows(profile.name, scenario.rms_delay_spread_s)
    total = math.fsum(row.power for row in rows)
    return [row._replace(power=row.power / total) for row in rows if row.power > 0]


@cache
def angles_of(name: str) -> Angles:
    letter = name.removeprefix("CDL-")
    (spreads,) = _lines("tr38901_cdl_spreads.csv", "profile", letter)
    lines = _lines("tr38901_cdl.csv", "profile", letter)
    return Angles(
        centres_deg=np.array([[float(line[key]) for key in _ANGLES] for line in lines]),
        spreads_deg=np.array([float(spreads[key]) for key in _SPREADS]),
        ray_offsets=np.array(
            [float(line["offset_per_unit_rms_spread"]) for line in _table("tr38901_ray_offsets.csv")]
        ),
        xpr_db=float(spreads["xpr_db"]),
    )


def _standard_rows(name: str, spread_s: float) -> list[Row]:
    family, letter = name.split("-")
    if family == "TDL":
        lines = _lines("tr38901_tdl.csv", "model", letter)
    else:
        lines = _lines("tr38901_cdl.csv", "profile", letter)
    return [
        Row(
            delay_s=float(line["normalised_delay"]) * spread_s,
            power=10 ** (float(line["power_db"]) / 10),
            is_steady=line.get("fading") == "los" or line.get("kind") == "specular",
        )
        for line in lines
    ]


def _own_rows(profile: Profile) -> list[Row]:
    first, *others = (
        Row(delay_s, power=10 ** (power_db / 10), is_steady=False)
        for delay_s, power_db in zip(profile.delays_s, profile.powers_db, strict=True)
    )
    if profile.k_factor_db is None:
        return [first, *others]
    log_k = profile.k_factor_db * LOG_PER_DB
    steady = first._replace(power=first.power * float(expit(log_k)), is_steady=True)  # K / (K + 1)
    fading = first._replace(power=first.power * float(expit(-log_k)))
    return [steady, fading, *others]


def _lines(file_name: str, column: str, letter: str) -> list[dict[str, str]]:
    return [line for line in _table(file_name) if line[column] == letter]


@cache
def _table(file_name: str) -> list[dict[str, str]]:
    text = resources.files("thzchannel.model.sources.profile").joinpath(file_name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
