"""What the GNU Radio Companion definitions call while a flowgraph is being edited.

`fields` is always a block's parameters by id. A blank field is None, or "" as text, and a menu left at
"keep" is blank too. Everything here must be quick, since the editor calls it after every edit.
"""

import functools
import os
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from thzchannel.blocks import link
from thzchannel.blocks.options import BlockOptions
from thzchannel.blocks.stages import stage_layout
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.scenario.commands import Command
from thzchannel.scenario.end import BUILT_IN_ELEMENTS
from thzchannel.scenario.fields import Section
from thzchannel.stream.plan import StreamOptions, StreamPlan
from thzchannel.stream.stages_channel import check_stage_size

Fields = Mapping[str, Any]
_Lookup = Callable[[str], Any]

_SECTIONS = ("tx", "rx", "clusters", "path_loss", "atmosphere", "people", "paths", "budget")
_TOP_KEYS = ("carrier_hz", "subband_hz", "k_factor_db")
# These fields describe one item of a list, and a switch named as the prefix turns them on.
_LISTS = {"blocker": "blockers", "direct_loss": "direct_losses"}
# These name a file, which takes the place of the menu's value "file".
_ELEMENT_FILES = ("tx_element_file", "rx_element_file")
_SHORTCUTS = ("distance_m", "speed_mps")
_MENU_WORDS = {"keep": None, "": None, "True": True, "False": False}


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
    "path_loss_": lambda value: not value("paths_file"),
    "paths_diffuse_rays": lambda value: bool(value("paths_file")),
    "clusters_birth_rate": lambda value: not value("paths_file") and value("k_factor_db") != float("inf"),
    "clusters_": lambda value: (
        _RULES["clusters_birth_rate"](value) and bool(value("clusters_birth_rate") or value("clusters_fixed"))
    ),
    "atmosphere_model": lambda value: True,
    "atmosphere_files": lambda value: value("atmosphere_model") in ("hitran", "table"),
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
    overrides = _overrides({name: _given(fields, name) for name in _used_fields(fields)})
    shortcuts = {name: fields[name] for name in _SHORTCUTS}
    loaded = link.scenario(_source(fields), {**overrides, **extra}, **shortcuts)
    Channel(loaded)  # reads the files that the scenario names
    return loaded


def scenario_code(arguments: Fields) -> str:
    """Return the Python for the same, from a template's arguments: text that gives its value if called."""
    arguments = {name: argument for name, argument in arguments.items() if isinstance(argument, str)}
    fields = {name: _evaluated(argument) for name, argument in arguments.items()}

    def code(name: str) -> _Code:
        is_menu = arguments[name]._param.is_enum()
        return _Code(repr(_given(fields, name)) if is_menu else _expression(str(arguments[name])))

    overrides = _overrides({name: code(name) for name in _used_fields(fields)})
    entries = [f"{key!r}: {value!r}" for key, value in overrides.items()]
    if str(arguments["overrides"]):
        entries.append(f"**({arguments['overrides']})")
    parts = [code("file" if fields["preset"] == "file" else "preset"), "{" + ", ".join(entries) + "}"]
    parts += [f"{name}={code(name)}" for name in _SHORTCUTS if str(arguments[name])]
    return f"thzchannel.blocks.scenario({', '.join(parts)})"


def arguments_code(arguments: Fields, names: str) -> str:
    """Return a line `name=code,` for each of these fields, from a template's arguments, that is not blank."""
    codes = {name: str(arguments[name]).strip() for name in names.split()}
    return "\n    ".join(f"{name}={_expression(code)}," for name, code in codes.items() if code)


def hide(name: str, fields: Fields) -> str:
    """Return GRC's `hide` for a THz Scenario field: on the canvas if set, in the dialog if it applies."""
    if not _applies(name, fields):
        return "all"
    return "part" if _given(fields, name) is None else "none"


def label(text: str, name: str, fields: Fields) -> str:
    """Return a THz Scenario field's label, with the base's value while the field is blank."""
    value = _base_value(name, fields)
    return text if value is None or _given(fields, name) is not None else f"{text} [{_short(value)}]"


def _link_of(fields: Fields) -> Channel:
    """Return the channel of any other block."""
    if "preset" in fields:
        shortcuts = {name: fields[name] for name in ("carrier_hz", *_SHORTCUTS)}
        source: Any = link.scenario(_source(fields), **shortcuts)
    else:
        source = fields["scenario"]
    return Channel(source, fields.get("seed", 1), fields.get("reverse") == "True")


def check(fields: Fields) -> str:
    """Raise what the block would, as far as is known without compiling.

    GRC shows no message for an assertion, but does for a field's type, so this is a hidden field's type.
    """
    ends = _link_of(fields)
    if fields.get("framing") != "pdu":
        link.check_port_counts(ends, fields.get("inputs"), fields["outputs"])
    rate = BlockOptions.checked(**_among(BlockOptions, fields)).samp_rate
    unused = ["snr_db"] * (fields["noise"] != "snr") + ["max_delay_s"] * (fields.get("delay") != "absolute")
    StreamPlan.of(ends, rate, **_among(StreamOptions, fields, unused))
    Command.checked(_among(Command, fields))
    link.start_with(ends, _among(Command, fields, (*_SHORTCUTS, "seed", "fade_s")))
    return "raw"


def check_stage(fields: Fields) -> str:
    """The same for a stage block."""
    layout = stage_layout(fields["scenario"], fields["samp_rate"])
    if "channels" in fields:
        layout.vector_length(fields["channels"])
    else:
        check_stage_size(layout, _channels("tx", fields), _channels("rx", fields))
    return "raw"


def vector_length(side: str, fields: Fields) -> int:
    """Return a stage's vector length; `side` is "channels", or "tx" or "rx" with "_ports" if those."""
    layout = stage_layout(fields["scenario"], fields["samp_rate"])
    return layout.count * (fields["channels"] if side == "channels" else _channels(side, fields))


def _among(schema: type[Section], fields: Fields, but: Collection[str] = ()) -> dict[str, Any]:
    """Return the fields that are filled in and that are keys of this schema."""
    given = {name: _given(fields, name) for name in schema.model_fields if name not in but}
    return {name: value for name, value in given.items() if value is not None}


def _channels(side: str, fields: Fields) -> int:
    if not side.endswith("_ports"):
        side += "_ports" if fields.get("element_level") == "False" else "_elements"
    return int(getattr(_link_of(fields), side))


class _Code(str):
    """Source text that stays bare inside a container's repr."""

    def __repr__(self) -> str:
        return str(self)


def _expression(text: str) -> str:
    """The editor takes `1, 2` for a tuple, but in a call it would be two arguments."""
    outside_brackets = re.sub(r"^[(\[][^()\[\]]*[)\]]$", "", text)
    return f"({text})" if "," in outside_brackets else text


def _evaluated(argument: Any) -> Any:
    # The editor orders variables by their code before it has evaluated anything.
    value = argument()
    return (str(argument) or None) if value is None else value


def _source(fields: Fields) -> Any:
    preset = str(fields["preset"])
    if preset == "file" and not fields["file"]:
        raise ThzChannelError("no scenario file is chosen; choose one, or a preset")
    return fields["scenario"] if preset == "variable" else fields["file"] if preset == "file" else preset


def _given(fields: Fields, name: str) -> Any:
    value = fields.get(name)
    return _MENU_WORDS.get(value, str(value)) if isinstance(value, str) else value


def _key(name: str) -> str | None:
    """Return the dotted key of a field that has one."""
    section = next((section for section in _SECTIONS if name.startswith(f"{section}_")), None)
    return f"{section}.{name[len(section) + 1 :]}" if section else name if name in _TOP_KEYS else None


def _used_fields(fields: Fields) -> list[str]:
    return [
        name
        for name in fields
        if (_key(name) or name.startswith(tuple(f"{prefix}_" for prefix in _LISTS)))
        and _given(fields, name) is not None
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
        given = _given(fields, other)
        return _base_value(other, fields) if given is None else given

    rule = next((rule for start, rule in _RULES.items() if name.startswith(start)), None)
    return rule is None or _base(fields) is None or rule(value)


def _base_value(name: str, fields: Fields) -> Any:
    base, key = _base(fields), _key(name)
    if base is None or name in _ELEMENT_FILES:
        return None
    if name in _SHORTCUTS:
        return base.distance_m if name == "distance_m" else link.speed_mps(base)
    value = functools.reduce(getattr, key.split("."), base) if key else None
    return "pattern" if name.endswith("_element") and value not in BUILT_IN_ELEMENTS else value


def _base(fields: Fields) -> Scenario | None:
    try:
        source = _source(fields)
        return _load(source, os.path.getmtime(source) if fields["preset"] == "file" else 0)  # noqa: PTH204
    except (ThzChannelError, OSError):
        return None


@functools.lru_cache(maxsize=16)
def _load(source: str, modified_s: float) -> Scenario:
    return Scenario.load(source)


def _short(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_short, value)) or "none"
    if isinstance(value, float):
        for exponent in (12, 9, 6):
            if 10**exponent <= value < float("inf"):
                return f"{value / 10**exponent:.4g}e{exponent}"
        return f"{value:.4g}"
    return str(value)[-24:]
