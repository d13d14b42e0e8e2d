"""What walls are made of: ITU-R P.2040-4's table 3, and the user's own `[materials.NAME]`."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Annotated, NamedTuple

from pydantic import Field, field_validator, model_validator

from thzchannel.scenario.fields import Metres, Number, Section
from thzchannel.scenario.messages import no_such_name

METAL = "metal"  # a perfect conductor at any frequency
OPEN = "none"  # in place of a material, it leaves a face of the box out
_ROUGHEST_M = 0.01


class Material(Section):
    """A material of the user's own. Its name may stand wherever one of ITU-R P.2040's does."""

    like: str | None = None
    """The material of ITU-R P.2040 whose permittivity and conductivity it has."""
    permittivity: Annotated[Number, Field(ge=1, le=1e4)] | None = None
    """The real part of the relative permittivity, in place of `like`."""
    conductivity_s_per_m: Annotated[Number, Field(ge=0, le=1e9)] | None = None
    """The conductivity that goes with `permittivity`. By default there is none."""
    roughness_m: Annotated[Metres, Field(ge=0, examples=["0.15 mm"])] = 0.0
    """The standard deviation of the surface's height."""

    @field_validator("roughness_m")
    @classmethod
    def _check_roughness(cls, roughness_m: float) -> float:
        if roughness_m > _ROUGHEST_M:
            raise ValueError('that is over 10 mm; give metres, or text with a unit such as "0.15 mm"')
        return roughness_m

    @model_validator(mode="after")
    def _check_origin(self) -> "Material":
        if self.like is None:
            if self.permittivity is None:
                raise ValueError('give like, as in like = "concrete", or else permittivity')
        elif self.permittivity is not None or self.conductivity_s_per_m is not None:
            raise ValueError("like sets the permittivity and the conductivity; remove it, or remove them")
        elif self.like not in standard_names():
            raise ValueError(f"like: {no_such_name('ITU-R P.2040 material', self.like, standard_names())}")
        return self


class MaterialLaw(NamedTuple):
    """The permittivity a·f^b and the conductivity c·f^d, with f in GHz."""

    a: float
    b: float
    c_s_per_m: float
    d: float
    is_metal: bool = False
    roughness_m: float = 0.0


class _Row(NamedTuple):
    """One row of the standard's table."""

    from_ghz: float
    to_ghz: float
    law: MaterialLaw


def standard_names() -> list[str]:
    return list(_standard_rows())


def law_of(name: str, materials: Mapping[str, Material], carrier_hz: float) -> MaterialLaw:
    """Return a material's law over the whole band, or raise ValueError."""
    own = materials.get(name)
    if own is None:
        if name not in standard_names():
            raise ValueError(no_such_name("material", name, [*materials, *standard_names()]))
        return _standard_law(name, carrier_hz)
    if own.like is not None:
        return _standard_law(own.like, carrier_hz)._replace(roughness_m=own.roughness_m)
    assert own.permittivity is not None
    conductivity_s_per_m = own.conductivity_s_per_m or 0.0
    return MaterialLaw(
        a=own.permittivity, b=0, c_s_per_m=conductivity_s_per_m, d=0, roughness_m=own.roughness_m
    )


def _standard_law(name: str, carrier_hz: float) -> MaterialLaw:
    """The table's ranges overlap and disagree, so the first row that holds the carrier is taken."""
    rows = _standard_rows()[name]
    if name == METAL:
        return rows[0].law._replace(is_metal=True)
    carrier_ghz = carrier_hz / 1e9
    for row in rows:
        if row.from_ghz <= carrier_ghz <= row.to_ghz:
            return row.law
    ranges = ", ".join(f"{row.from_ghz:g} to {row.to_ghz:g}" for row in rows)
    raise ValueError(
        f"ITU-R P.2040 has no value for {name} at {carrier_ghz:g} GHz, only for {ranges} GHz; "
        "give permittivity and conductivity_s_per_m in a table [materials.NAME], and use that name"
    )


@cache
def _standard_rows() -> dict[str, list[_Row]]:
    text = resources.files("thzchannel.scenario").joinpath("itu_p2040_materials.csv").read_text("utf-8")
    rows: dict[str, list[_Row]] = {}
    for line in csv.DictReader(text.splitlines()):
        law = MaterialLaw(float(line["a"]), float(line["b"]), float(line["c_s_per_m"]), float(line["d"]))
        rows.setdefault(line["material"], []).append(
            _Row(float(line["from_ghz"]), float(line["to_ghz"]), law)
        )
    return rows
