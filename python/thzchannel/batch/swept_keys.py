"""Scenario keys that take several values, and the scenario for each combination of them."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.commands import Command
from thzchannel.scenario.scenario import SHORTHANDS


def listed(values: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Return each name's values as a list, which must not be empty."""
    lists = {}
    for name, items in values.items():
        if isinstance(items, str | Mapping) or not np.iterable(items):
            raise ThzChannelError(f"{name} = {items!r}: give a list of values, such as [{items!r}]")
        lists[name] = list(islice(items, limits.SWEEP_RUNS + 1))
        if not 0 < len(lists[name]) <= limits.SWEEP_RUNS:
            raise ThzChannelError(f"{name} has no values or too many; give from 1 to {limits.SWEEP_RUNS}")
    return lists


def swept_scenarios(base: Scenario, keys: Mapping[str, list[Any]]) -> list[Scenario]:
    """Return the scenario for each combination of the keys' values, the last key changing fastest."""
    count = math.prod(map(len, keys.values()))
    if count > limits.SWEPT_SCENARIOS:
        raise ThzChannelError(
            f"the keys make {count} scenarios; sweep at most {limits.SWEPT_SCENARIOS} at once"
        )
    return [Scenario.load(base, overrides) for overrides in combinations(keys)]


def combinations(values: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Return every choice of one value for each name, the last name changing fastest."""
    return [dict(zip(values, choice, strict=True)) for choice in product(*values.values())]


def swept_values(keys: Mapping[str, list[Any]], scenarios: list[Scenario]) -> dict[str, list[Any]]:
    """Return each key's values as the scenarios took them, so that "140 GHz" has become 140e9."""
    values = {}
    stride = len(scenarios)  # how many scenarios lie between one value of a key and the next
    for key, typed_values in keys.items():
        stride //= len(typed_values)
        values[key] = [
            _taken_value(key, typed, scenarios[index * stride]) for index, typed in enumerate(typed_values)
        ]
    return values


def _taken_value(key: str, typed: Any, scenario: Scenario) -> Any:
    if key in SHORTHANDS:  # as typed, since positions would round it
        return getattr(Command.checked({key: typed}), key)
    return None if typed is None else scenario.value(key)
