"""The small blocks that join a THz Scenario. Their fields, and the help for each, come from the schema."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from definition import CATEGORY, USE_EDITOR, Definition, Field, template
from schema import fields_for, label_of
from thzchannel.blocks.editor.part_blocks import has_name, keys_of, schema_of
from thzchannel.blocks.runtime.parts import RADIO, Row

sys.path.append(str(Path(__file__).resolve().parents[2] / "docs/generate"))
from reading import attribute_docs

KEYS_HEADING = "The fields:"  # the manual leaves out what follows, since it has a page of the keys


def _part(
    kind: str,
    label: str = "",
    *,
    defaults: Mapping[str, str] | None = None,
    first: Sequence[str] = (),
    tabs: Mapping[str, str] | None = None,
) -> Definition:
    """Return the block for one table.

    A new block starts with `defaults`. The `first` keys open the first tab. `tabs` has the key with which
    each further tab begins, in the schema's order.
    """
    keys = keys_of(kind)
    tab_of_key = dict.fromkeys(first, "")
    tab = ""
    for key in keys:
        tab = (tabs or {}).get(key, tab)
        tab_of_key.setdefault(key, tab)

    fields = []
    if kind == RADIO:
        fields.append(Field("radios", "Radios", "string"))
    for key, tab in tab_of_key.items():
        for field in fields_for(key, keys[key].annotation, blank_choice="Default"):
            hide = template(f"thzchannel.blocks.editor.hide_in_part({kind!r}, {field.id!r}, locals())")
            fields.append(replace(field, default=(defaults or {}).get(field.id, ""), hide=hide, tab=tab))
    if has_name(kind):
        fields.append(Field("own_name", "Name", "string", hide=template("'none' if own_name else 'part'")))
    fields.append(Field("joins", "Scenario", "string", hide=template("'none' if joins else 'part'")))

    return Definition(
        name=kind,
        label=label or f"THz {kind.title()}",
        category=f"{CATEGORY}/Scenario Parts",
        fields=fields,
        value=f"thzchannel.blocks.editor.part_value({kind!r}, locals())",
        make=USE_EDITOR + f"self.${{id}} = ${{id}} = ${{ editor.part_code({kind!r}, context.kwargs) }}",
        more_help=[KEYS_HEADING, *_help_of_keys(kind, list(tab_of_key))],
    )


def _help_of_keys(kind: str, keys: Sequence[str]) -> list[str]:
    texts = attribute_docs(Row) if kind == "blocker" else {}
    for table in reversed(schema_of(kind).__mro__):
        if table.__module__.startswith("thzchannel"):
            texts.update(attribute_docs(table))
    return [f"{label_of(key)}: {texts[key].replace('`', '')}" for key in keys if key in texts]


DEFINITIONS = [
    _part(
        "node",
        first=("position_m", "aim_at", "tx_power_dbm", "noise_figure_db"),
        tabs={"anchor": "Motion", "element": "Antenna", "beam": "Beam"},
    ),
    _part("blocker", defaults={"position_m": "1.5, -1, 0.85", "velocity_mps": "0, 1, 0"}),
    _part(RADIO, "THz Radio Faults"),
    _part("room", defaults={"size_m": "8, 6, 3"}),
    _part("wall", defaults={"from_m": "-2, 2, 0", "to_m": "5, 2, 3", "material": "plasterboard"}),
    _part("material", defaults={"like": "plasterboard"}),
    _part("surface", defaults={"position_m": "1.5, 1.5, 1.5", "orientation_deg": "-90, 0, 0"}),
    _part("target", defaults={"position_m": "1.5, 2, 1.5"}),
    _part("replay"),
]
