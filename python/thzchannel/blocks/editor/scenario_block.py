"""THz Scenario: its value, its code, and which of its fields are shown."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from thzchannel.blocks.editor.fields import SHORTCUTS, Fields, expression, filled_in, source_of
from thzchannel.blocks.runtime import link
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import BUILT_IN_ELEMENTS

_Lookup = Callable[[str], Any]

_SECTIONS = ("tx", "rx", "clusters", "path_loss", "atmosphere", "people", "paths", "budget")
_TOP_KEYS = ("carrier_hz", "subband_hz", "k_factor_db", "rms_delay_spread_s")
# These fields describe one item of a list, and a switch named as the prefix turns them on.
_LISTS = {"blocker": "blockers", "direct_loss": "direct_losses"}
# These name a file, which takes the place of the menu's value "file".
_ELEMENT_FILES = ("tx_element_file", "rx_element_file")


def _end_rules(end: str) -> dict[str, Callable[[_Lookup], bool]]:
    def beam_is(*beams: str) -> Callable[[_Lookup], bool]:
        return lambda value: value(f"{end}_beam") in beams

    formed = beam_is("steer", "focus", "fixed", "strongest", "codebook", "sweep")
    tracking = beam_is("steer", "focus", "strongest")
    rules = {
        "element_file": lambda value: value(f"{end}_element") == "file",
        "horn_gain_dbi": lambda value: value(f"{end}_element") == "horn",
        "beam_direction_deg": beam_is("fixed"),
        "codebook_index": beam_is("codebook"),
        "sweep_dwell_s": beam_is("sweep"),
        "weights": beam_is("weights"),
        "panels": formed,
        "true_time_delay": formed,
        "phase_bits": formed,
        "taper": formed,
        "update_interval_s": tracking,
        "pointing_error_deg": tracking,
    }
    return {f"{end}_{key}": rule for key, rule in rules.items()}


# When a field, or all fields that start so, apply. The first match counts.
_RULES: dict[str, Callable[[_Lookup], bool]] = {
    **_end_rules("tx"),
    **_end_rules("rx"),
    "k_factor_db": lambda value: not value("paths_file"),
    "rms_delay_spread_s": lambda value: not value("paths_file"),
    "path_loss_": lambda value: not value("paths_file"),
    "paths_diffuse_rays": lambda value: bool(value("paths_file")),
    "clusters_birth_rate": lambda value: not value("paths_file") and str(value("k_factor_db")) != "inf",
    "clusters_": lambda value: (
        _RULES["clusters_birth_rate"](value) and bool(value("clusters_birth_rate") or value("clusters_fixed"))
    ),
    "atmosphere_model": lambda value: True,
    "atmosphere_files": lambda value: value("atmosphere_model") in ("hitran", "table"),
    "atmosphere_rain": lambda value: True,
    "atmosphere_fog": lambda value: True,
    "atmosphere_dispersion": lambda value: value("atmosphere_model") in ("auto", "p676"),
    "atmosphere_temperature_k": lambda value: (
        bool(value("atmosphere_fog_g_m3")) or _RULES["atmosphere_"](value)
    ),
    "atmosphere_": lambda value: value("atmosphere_model") not in ("none", "table"),
    "people_rate_per_s": lambda value: True,
    "people_": lambda value: bool(value("people_rate_per_s")),
    "blocker_": lambda value: bool(value("blocker")),
    "direct_loss_": lambda value: bool(value("direct_loss")),
}


def scenario_of(fields: Fields) -> Scenario:
    """Return what a THz Scenario block stands for."""
    if not isinstance(extra := fields["overrides"] or {}, Mapping):
        raise ThzChannelError('Other Keys must be a dictionary, such as {"clusters.rays": 20}')
    overrides = _overrides({name: filled_in(fields, name) for name in _used_fields(fields)})
    shortcuts = {name: fields[name] for name in SHORTCUTS}
    loaded = link.scenario(source_of(fields), {**overrides, **extra}, **shortcuts)
    (Network if loaded.nodes else Channel)(loaded)  # reads the files that the scenario names
    return loaded


def scenario_value(fields: Fields) -> Scenario:
    """The same, for GRC, which prints a traceback after every edit for any error but a TypeError."""
    try:
        return scenario_of(fields)
    except ThzChannelError as error:
        raise TypeError(error) from None


def scenario_code(arguments: Fields) -> str:
    """Return the Python for the same, from a template's arguments: text that gives its value if called."""
    arguments = {name: argument for name, argument in arguments.items() if isinstance(argument, str)}
    fields = {name: _evaluated(argument) for name, argument in arguments.items()}

    def code(name: str) -> _Code:
        is_menu = arguments[name]._param.is_enum()
        return _Code(repr(filled_in(fields, name)) if is_menu else expression(str(arguments[name])))

    overrides = _overrides({name: code(name) for name in _used_fields(fields)})
    entries = [f"{key!r}: {value!r}" for key, value in overrides.items()]
    if str(arguments["overrides"]):
        entries.append(f"**(({arguments['overrides']}) or {{}})")
    parts = [code("file" if fields["preset"] == "file" else "preset"), "{" + ", ".join(entries) + "}"]
    parts += [f"{name}={code(name)}" for name in SHORTCUTS if str(arguments[name])]
    return f"thzchannel.blocks.scenario({', '.join(parts)})"


def hide(name: str, fields: Fields) -> str:
    """Return GRC's `hide` for a THz Scenario field: on the canvas if set, in the dialog if it applies."""
    if not _applies(name, fields):
        return "all"
    return "part" if filled_in(fields, name) is None else "none"


def label(text: str, name: str, fields: Fields) -> str:
    """Return a THz Scenario field's label, with the base's value while the field is blank."""
    value = _base_value(name, fields)
    return text if value is None or filled_in(fields, name) is not None else f"{text} [{_short(value)}]"


class _Code(str):
    """Source text that stays bare inside a container's repr."""

    def __repr__(self) -> str:
        return str(self)


def _evaluated(argument: Any) -> Any:
    # The editor orders variables by their code before it has evaluated anything.
    value = argument()
    return (str(argument) or None) if value is None else value


def _key(name: str) -> str | None:
    """Return the dotted key of a field that has one."""
    section = next((section for section in _SECTIONS if name.startswith(f"{section}_")), None)
    return f"{section}.{name[len(section) + 1 :]}" if section else name if name in _TOP_KEYS else None


def _used_fields(fields: Fields) -> list[str]:
    return [
        name
        for name in fields
        if (_key(name) or name.startswith(tuple(f"{prefix}_" for prefix in _LISTS)))
        and filled_in(fields, name) is not None
        and _applies(name, fields)
    ]


def _overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for name, value in values.items():
        if key := _key(name.removesuffix("_file") if name in _ELEMENT_FILES else name):
            overrides[key] = value
    for prefix, key in _LISTS.items():
        item = {name[len(prefix) + 1 :]: value for name, value in values.items() if name.startswith(prefix)}
        if item:
            overrides[key] = [item]
    return overrides


def _applies(name: str, fields: Fields) -> bool:
    def value(other: str) -> Any:
        given = filled_in(fields, other)
        return _base_value(other, fields) if given is None else given

    rule = next((rule for start, rule in _RULES.items() if name.startswith(start)), None)
    return rule is None or _base(fields) is None or rule(value)


def _base_value(name: str, fields: Fields) -> Any:
    base, key = _base(fields), _key(name)
    if base is None or name in _ELEMENT_FILES:
        return None
    if name in SHORTCUTS:
        return base.distance_m if name == "distance_m" else link.speed_mps(base)
    value = functools.reduce(getattr, key.split("."), base) if key else None
    return "pattern" if name.endswith("_element") and value not in BUILT_IN_ELEMENTS else value


def _base(fields: Fields) -> Scenario | None:
    try:
        source = source_of(fields)
        return _load(source, os.path.getmtime(source) if fields["preset"] == "file" else 0)  # noqa: PTH204
    except (ThzChannelError, OSError):
        return None


@functools.lru_cache(maxsize=16)
def _load(source: str, modified_s: float) -> Scenario:
    return Scenario.load(source)


def _short(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_short, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        for exponent in (12, 9, 6):
            if 10**exponent <= value < math.inf:
                return f"{value / 10**exponent:.4g}e{exponent}"
        return f"{value:.4g}"
    return str(value)[-24:]
