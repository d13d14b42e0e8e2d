"""The public Python names, with their signatures and docstrings."""

import ast
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from typing import Any

from reading import attribute_docs, definition, number, one_line, paragraphs, table

# Later releases keep whatever the manual shows, so each name is listed on purpose. None is all of `__all__`.
MODULES = {
    "thzchannel": None,
    "thzchannel.blocks": None,
    "thzchannel.analysis.budget": "link_budget LinkBudget",
    "thzchannel.analysis.evm": "radio_evm",
    "thzchannel.analysis.statistics": None,
    "thzchannel.analysis.sounder": "sound Sounding",
    "thzchannel.analysis.fitting": None,
    "thzchannel.analysis.plots": None,
}
RESULTS = {
    "thzchannel.analysis.maps": "Coverage",
    "thzchannel.model.propagation.paths": "Paths",
    "thzchannel.stream.reception": "Reception",
}
_STAGE = "latency decimation subband_offsets_hz"
MEMBERS = {
    "Scenario": "load from_toml replace with_distance with_speed value to_toml distance_m",
    "Channel": """paths matrix response weights beam_gains_db codebook_directions_deg budget clusters
        positions velocities element_positions direct_delay_s reference_gain_db reference_gain
        command copy forget""",
    "Emulator": "process flush seek command response taps position snr_db noise_power",
    "Network": "channel command copy forget",
    "NetworkEmulator": "process flush seek command response taps reception noise_powers",
    "Workers": "close",
    "channel": "command latency clipped_samples realtime_margin",
    "channel_view": "widget",
    "scene_view": "widget",
    "subband_split": _STAGE,
    "Fit": "to_toml",
    "Ensemble": "mean median",
    "Sounding": "impulse_response doppler_spectrum delay_spread_s",
}


def text() -> Iterator[str]:
    for module_name, names in MODULES.items():
        module = importlib.import_module(module_name)
        yield f"## {module_name}"
        for name in names.split() if names else module.__all__:
            if not name.startswith("_"):
                yield from _entry(getattr(module, name))
    yield "## Results"
    for module_name, name in RESULTS.items():
        yield from _entry(getattr(importlib.import_module(module_name), name))


def _entry(thing: Any) -> Iterator[str]:
    name, is_class = thing.__name__, inspect.isclass(thing)
    yield f"### {name}"
    maker = thing.__init__ if is_class else thing
    if inspect.isfunction(maker) and maker.__module__.startswith("thzchannel") and not is_dataclass(thing):
        call = textwrap.fill(_signature(name, maker), 88, subsequent_indent="    ", break_long_words=False)
        yield f"```py\n{call}\n```"
    yield from _docstring(thing)
    if is_class and name != "Scenario":  # its attributes have a page of their own
        yield _attributes(thing)
    members = [_member(thing, member) for member in MEMBERS.get(name, "").split()]
    yield "\n".join(members)


def _attributes(owner: type) -> str:
    """Return a table of the attributes that have a docstring or a label, or else the names of all."""
    docs, fields = attribute_docs(owner), getattr(owner, "__dataclass_fields__", {})
    labels = {name: field.metadata.get("label", "").strip("+-= ") for name, field in fields.items()}
    meanings = {f"`{name}`": docs.get(name, labels.get(name)) for name in owner.__annotations__}
    rows = [(name, meaning.rstrip(".") + ".") for name, meaning in meanings.items() if meaning]
    if meanings and not rows:
        return f"Its attributes are {', '.join(meanings)}."
    return table(("Attribute", "Meaning"), rows)


def _member(owner: type, name: str) -> str:
    member = inspect.getattr_static(owner, name)
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    function = getter or getattr(member, "__func__", member)
    shown = name if getter else _signature(name, function)
    return f"- **`{shown}`**\\\n  {' '.join(_docstring(function))}"


def _signature(name: str, function: Any) -> str:
    arguments = definition(inspect.unwrap(function)).args
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    arguments.args = [argument for argument in arguments.args if argument.arg not in ("self", "cls")]
    typed = re.sub(
        r"\b_[A-Z_]+\b", lambda found: repr(function.__globals__[found[0]]), ast.unparse(arguments)
    )
    typed = re.sub(r"\d{6,}\.0", lambda found: number(float(found[0])), typed)
    return f"{name}({typed})"


def _docstring(thing: Any) -> Iterator[str]:
    """Yield the paragraphs. One that starts with "Args:" or "Attributes:" becomes a table."""
    if not thing.__doc__:
        raise SystemExit(f"{thing.__qualname__} is in the manual; give it a docstring")
    for part in inspect.cleandoc(thing.__doc__).split("\n\n"):
        title, _, body = part.partition(":\n")
        if title in ("Args", "Attributes"):
            items = (one_line(item).partition(": ") for item in re.split(r"\n(?=\S)", textwrap.dedent(body)))
            rows = [(re.sub(r"(\w+)", r"`\1`", names), meaning) for names, _, meaning in items]
            yield table(("Argument" if title == "Args" else "Attribute", "Meaning"), rows)
        else:
            yield from paragraphs(part.replace("H*", "H\\*"))
