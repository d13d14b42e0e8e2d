"""Which small blocks join which THz Scenario, and whose fault it is if that has an error."""

import re
from itertools import count, takewhile
from typing import Any

from thzchannel.blocks.editor import grc, part_blocks, scenario_block
from thzchannel.blocks.editor.fields import SCENARIO_BLOCK, VARIABLE_PREFIX, filled_in
from thzchannel.blocks.runtime.parts import RADIO, is_list, items_of, part, split_names
from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario
from thzchannel.scenario.messages import validated
from thzchannel.scenario.replay import KEYS_OF_A_REPLAY


def kind_of_part(block: grc.Block) -> str | None:
    """Return "node" for THz Node, and so on, or None for any other block."""
    if block.key.startswith(VARIABLE_PREFIX) and block.key != SCENARIO_BLOCK:
        return block.key.removeprefix(VARIABLE_PREFIX)
    return None


def shorten_id(block: grc.Block) -> None:
    """A small block's ID is its thing's name, so `node1` takes the place of GRC's long one."""
    kind = kind_of_part(block)
    if kind and block.name.startswith(block.key):
        taken = {other.name for other in block.neighbours()}
        names = (f"{kind}{number}" for number in count(1))
        block.fields["id"].text = next(name for name in names if name not in taken)
        for scenario in scenarios_of(block):
            list_parts(scenario)  # it may have listed the long one already


def scenarios_of(part_block: grc.Block) -> list[grc.Block]:
    """Return the THz Scenario blocks that a small block joins: those that it names, or else all."""
    named = split_names(part_block.fields["joins"].text)
    scenarios = [
        block for block in part_block.neighbours() if block.key == SCENARIO_BLOCK and block.is_enabled
    ]
    return [block for block in scenarios if not named or block.name in named]


def list_parts(scenario: grc.Block) -> None:
    """Write the IDs of its small blocks into a THz Scenario, so that GRC evaluates them first."""
    names = ", ".join(block.name for block in _part_blocks(scenario))
    scenario.fields["parts"].text = f"[{names}]" if names else ""


def loaded(scenario: grc.Block) -> Scenario:
    """Return what a THz Scenario block stands for, with its small blocks as they are being edited."""
    return scenario_block.scenario_of(scenario.values, [_value(block) for block in _part_blocks(scenario)])


def check_scenario(scenario: grc.Block) -> None:
    scenario_block.check_files(loaded(scenario))


def check_part(block: grc.Block) -> None:
    """Raise the errors that are this block's own. Its scenario shows them too, and all others."""
    scenarios = scenarios_of(block)
    missing = set(split_names(block.fields["joins"].text)) - {scenario.name for scenario in scenarios}
    if missing:
        raise ThzChannelError(
            f"no THz Scenario block has the ID {min(missing)}; correct it, or leave it blank"
        )
    if not scenarios:
        raise ThzChannelError("there is no scenario to join; add a THz Scenario block")
    own = _value(block)
    if is_list(own.table):
        for keys in items_of(own):
            validated(part_blocks.schema_of(_kind(block)), keys, _kind(block))
    for scenario in scenarios:
        try:
            loaded(scenario)
        except ThzChannelError as error:
            if re.search(_key_pattern(block, scenario), str(error)):
                raise


def base_values_of_part(block: grc.Block) -> dict[str, Any]:
    """Return what each field stands for while it is blank: the base's value if it has this table too."""
    values = part_blocks.defaults_of(_kind(block))
    scenarios = scenarios_of(block)
    own = _value(block)
    base = scenario_block.base_of(scenarios[0].values) if scenarios else None
    table = getattr(base, own.table, None)
    if isinstance(table, dict):
        table = table.get(own.name)
    values = {key: getattr(table, key, default) for key, default in values.items()}
    joins = [scenario.name for scenario in scenarios]
    return {**values, "own_name": block.name, "joins": joins, "radios": "all"}


def base_values_of_scenario(scenario: grc.Block) -> dict[str, Any]:
    """Leave out the fields that stand for nothing, as a network's tx and rx do."""
    values = scenario_block.base_values(scenario.values)
    base = scenario_block.base_of(scenario.values)
    if base is None:
        return values
    kinds = [kind_of_part(block) for block in _part_blocks(scenario)]
    if base.replay or "replay" in kinds:
        return {field: value for field, value in values.items() if field.startswith(KEYS_OF_A_REPLAY)}
    if base.nodes or "node" in kinds:
        of_link = ("tx_", "rx_", "budget_", "distance_m", "speed_mps")
        return {field: value for field, value in values.items() if not field.startswith(of_link)}
    return values


def _part_blocks(scenario: grc.Block) -> list[grc.Block]:
    blocks = [block for block in scenario.neighbours() if kind_of_part(block) and block.is_enabled]
    joining = [block for block in blocks if scenario in scenarios_of(block)]
    return sorted(joining, key=lambda block: _in_natural_order(block.name))


def _in_natural_order(name: str) -> str:
    """Return a key by which ue2 comes before ue10."""
    return re.sub(r"\d+", lambda digits: digits.group().zfill(9), name)


def _kind(block: grc.Block) -> str:
    return block.key.removeprefix(VARIABLE_PREFIX)


def _value(block: grc.Block) -> part:
    return part_blocks.part_value(_kind(block), block.values)


def _key_pattern(block: grc.Block, scenario: grc.Block) -> str:
    """Return a pattern for the key by which the scenario's errors name this block's table."""
    own = _value(block)
    if own.table == RADIO:
        return r"\bradio\b"
    key = own.table
    if is_list(own.table):
        key += f".{_index_in_list(block, scenario)}"
    elif own.name:
        key += f".{own.name}"
    return rf"\b{re.escape(key)}\b(?!\.radio)"


def _index_in_list(block: grc.Block, scenario: grc.Block) -> int:
    table = _value(block).table
    index = len(getattr(scenario_block.base_of(scenario.values), table, ()))
    for earlier in takewhile(lambda other: other is not block, _part_blocks(scenario)):
        if earlier.key == block.key:
            index += filled_in(earlier.values, "count") or 1
    return index
