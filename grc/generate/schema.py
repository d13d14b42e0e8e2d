"""A dialog's field for a key of the scenario file, from the schema."""

import types
import typing
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

from common import NO_OR_YES
from definition import Field
from thzchannel.blocks.editor.fields import KEEP
from thzchannel.scenario import units
from thzchannel.scenario.end import BUILT_IN_ELEMENTS
from thzchannel.scenario.materials import OPEN, standard_names
from thzchannel.scenario.radio import MASKS

# The first ending that a key has gives its unit.
_UNIT_OF_ENDING = {"_s_per_m": "S/m", **units.UNIT_OF_ENDING, "_per_s": "1/s"}
_CAPITALS = ("adc", "iq", "rcs", "rms", "xpr")
# The labels that a key's own words would not give, without their units.
_LABELS = {
    "array": "Rows, Columns",
    "beam_direction_deg": "Direction",
    "from_m": "Corner",
    "to_m": "Opposite Corner",
    "files": "Lines or Table",
    "k_factor_db": "K-factor",
    "relative_humidity": "Humidity (0 to 1)",
    "rx_spread_deg": "Rx Ray Spread",
    "subband_hz": "Sub-band Width",
    "sweep_dwell_s": "Dwell",
    "turn_back_after_m": "Turns Back After",
    "tx_spread_deg": "Tx Ray Spread",
}


class _Other(NamedTuple):
    """A menu's last choice, and the field that it shows."""

    choice: str
    text: str
    label: str
    dtype: str


_OWN_MATERIAL = _Other("own", text="Your own", label="Its Name", dtype="string")
_NAMES_OR_OTHER = {
    "element": (
        BUILT_IN_ELEMENTS,
        _Other("file", text="From a file", label="Pattern File", dtype="file_open"),
    ),
    "phase_noise": (MASKS, _Other("points", text="From a list", label="Mask (Hz, dBc/Hz)", dtype="raw")),
    "material": (standard_names(), _OWN_MATERIAL),
    **dict.fromkeys(("walls", "floor", "ceiling"), ([*standard_names(), OPEN], _OWN_MATERIAL)),
}


def fields_for(key: str, annotation: Any, blank_choice: str) -> list[Field]:
    """Return a menu for a key with few values, a file chooser for a path, and else a field to type in.

    A key that takes a name or something else has a menu, whose last choice stands for a second field.
    """
    label = label_of(key)
    if key in _NAMES_OR_OTHER:
        names, other = _NAMES_OR_OTHER[key]
        menu = Field(key, label, choices={KEEP: blank_choice, **_as_choices(names), other.choice: other.text})
        return [menu, Field(f"{key}_{other.choice}", other.label, other.dtype)]
    if key == "like":
        return [Field(key, label, choices={KEEP: "None", **_as_choices(standard_names())})]
    choices = _choices(annotation)
    if choices:
        return [Field(key, label, choices={KEEP: blank_choice, **choices})]
    if key.endswith(("file", "files")):
        return [Field(key, label, "file_open")]
    is_text = key in ("aim_at", "link") or annotation in (str, str | None)
    return [Field(key, label, "string" if is_text else "raw")]


def _as_choices(words: Iterable[str]) -> dict[str, str]:
    return {word: word for word in words}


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
        return _as_choices(arguments)
    if origin is Annotated:
        return _choices(arguments[0])
    if origin in (typing.Union, types.UnionType):
        kinds = [kind for kind in arguments if kind is not types.NoneType]
        return _choices(kinds[0]) if len(kinds) == 1 else {}
    return {}
