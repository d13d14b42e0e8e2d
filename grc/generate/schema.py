"""A dialog's field for a key of the scenario file, from the schema."""

import types
import typing
from typing import Annotated, Any, Literal

from common import NO_OR_YES
from definition import Field
from thzchannel.scenario import units
from thzchannel.scenario.fields import Section

# The first ending that a key has gives its unit.
_UNIT_OF_ENDING = {"_s_per_m": "S/m", **units.UNIT_OF_ENDING, "_per_s": "1/s"}
_CAPITALS = ("adc", "iq", "rcs", "rms", "xpr")
# The labels that a key's own words would not give, without their units.
_LABELS = {
    "array": "Rows, Columns",
    "beam_direction_deg": "Direction",
    "files": "Lines or Table",
    "k_factor_db": "K-factor",
    "relative_humidity": "Humidity (0 to 1)",
    "rx_spread_deg": "Rx Ray Spread",
    "subband_hz": "Sub-band Width",
    "sweep_dwell_s": "Dwell",
    "turn_back_after_m": "Turns Back After",
    "tx_spread_deg": "Tx Ray Spread",
}


def field_for(table: type[Section], key: str, blank_choice: str) -> Field:
    """Return a menu for a key with few values, a file chooser for a path, and else a field for Python."""
    choices = _choices(table.model_fields[key].annotation)
    if choices:
        return Field(key, label_of(key), choices={"keep": blank_choice, **choices})
    is_path = key.endswith(("file", "files"))
    return Field(key, label_of(key), "file_open" if is_path else "raw")


def label_of(key: str) -> str:
    """Return "Horn Gain (dBi)" for `horn_gain_dbi`."""
    name, unit = _without_unit(key)
    words = [word.upper() if word in _CAPITALS else word.title() for word in name.split("_")]
    label = _LABELS.get(key, " ".join(words))
    return f"{label} ({unit})" if unit else label


def _without_unit(key: str) -> tuple[str, str | None]:
    for ending, unit in _UNIT_OF_ENDING.items():
        if key.endswith(ending):
            return key.removesuffix(ending), unit
    return key, None


def _choices(annotation: Any) -> dict[str, str]:
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    if annotation is bool:
        return NO_OR_YES
    if origin is Literal:
        return {word: word for word in arguments}
    if origin is Annotated:
        return _choices(arguments[0])
    if origin in (typing.Union, types.UnionType):
        kinds = [kind for kind in arguments if kind is not types.NoneType]
        return _choices(kinds[0]) if len(kinds) == 1 else {}
    return {}
