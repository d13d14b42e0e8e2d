"""Radar cross-sections: a number, or a name from TR 38.901, section 7.9.2.1."""

import csv
from functools import cache
from importlib import resources
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from thzchannel.scenario.fields import Number
from thzchannel.scenario.messages import no_such_name


@cache
def standard_cross_sections_dbsm() -> dict[str, float]:
    """Return the standard's mean cross-sections, which are for up to 100 GHz."""
    text = resources.files("thzchannel.scenario").joinpath("tr38901_targets.csv").read_text("utf-8")
    return {row["target"]: float(row["mean_rcs_dbsm"]) for row in csv.DictReader(text.splitlines())}


def _looked_up(value: Any) -> Any:
    if not isinstance(value, str) or not value[:1].isalpha():
        return value
    standard_dbsm = standard_cross_sections_dbsm()
    if value not in standard_dbsm:
        raise ValueError(no_such_name("standard cross-section", value, standard_dbsm))
    return standard_dbsm[value]


CrossSection = Annotated[Annotated[Number, Field(ge=-100, le=100)], BeforeValidator(_looked_up)]
