"""The tables of presets and of largest sizes."""

import ast
import inspect
from collections.abc import Iterator
from itertools import pairwise

from reading import table
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.sources import all_preset_names


def presets_text() -> Iterator[str]:
    yield "## All presets"
    rows = ((f"`{name}`", Scenario.load(name).description) for name in all_preset_names())
    yield table(("Preset", "What it describes"), rows)


def limits_text() -> Iterator[str]:
    rows = []
    for limit, after in pairwise([*ast.parse(inspect.getsource(limits)).body, None]):
        if isinstance(limit, ast.Assign):
            name = limit.targets[0].id
            if not isinstance(after, ast.Expr):
                raise SystemExit(f"limits.{name} has no meaning; write a docstring under it")
            rows.append((after.value.value, _size(name, getattr(limits, name))))
    yield table(("What", "At most"), rows)


def _size(name: str, value: int) -> str:
    return f"{value / 2**20:,g} MiB" if name.endswith("_BYTES") else f"{value:,}"
