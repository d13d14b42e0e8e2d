"""Which key of the scenario file each field of THz Scenario stands for."""

from collections.abc import Mapping
from typing import Any

from thzchannel.scenario import Scenario, structure

# These fields describe one item of a list. The menu that is named as their prefix turns them on.
_LIST_OF_PREFIX = {"blocker_": "blockers", "direct_loss_": "direct_losses"}
# These name a file, which takes the place of the menu's value "file".
PATTERN_FILES = {"tx_element_file": "tx.element", "rx_element_file": "rx.element"}


def key_of(field: str) -> str | None:
    """Return the dotted key of a field: `tx.array` for `tx_array`. Some fields have none."""
    if field in PATTERN_FILES:
        return PATTERN_FILES[field]
    if field == "profile_spread_s":  # it has a default, which the clusters' own field must not have
        return "rms_delay_spread_s"
    for name, table in structure.sub_tables(Scenario).items():
        if not (table.is_list or table.is_named) and field.startswith(f"{name}_"):
            return f"{name}.{field.removeprefix(f'{name}_')}"
    return field if field in Scenario.model_fields else None


def sets_a_key(field: str) -> bool:
    return key_of(field) is not None or field.startswith(tuple(_LIST_OF_PREFIX))


def as_overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn values by field into values by dotted key."""
    overrides: dict[str, Any] = {}
    for field, value in values.items():
        key = key_of(field)
        if key:
            overrides[key] = value
    for prefix, key in _LIST_OF_PREFIX.items():
        item = {
            field.removeprefix(prefix): value for field, value in values.items() if field.startswith(prefix)
        }
        if item:
            overrides[key] = [item]
    return overrides
