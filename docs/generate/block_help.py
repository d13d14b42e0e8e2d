"""Each block with the help and the fields that the editor shows."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from reading import paragraphs, table

FIRST = ("channel", "scenario", "scene_view", "channel_view", "burst_channel", "network", "node")
KEYS_HEADING = "The fields:"  # what follows it is on the page of the scenario's keys
FEWEST_REPEATS = 6  # of THz Channel's fields, for them to be listed by name alone
FILLED_IN = ("inputs", "outputs", "parts")  # by the editor, which hides them


def text() -> Iterator[str]:
    paths = sorted((Path(__file__).resolve().parents[2] / "grc").glob("*.block.yml"))
    blocks = {path.name.split(".")[0].removeprefix("thzchannel_"): path for path in paths}
    first_block_of: dict[str, str] = {}  # by paragraph
    channel_rows: list[tuple[str, ...]] = []
    for name in dict.fromkeys([*FIRST, *blocks]):
        block = yaml.safe_load(blocks[name].read_text(encoding="utf-8"))
        yield f"## {block['label']}"
        said_before = []
        own_help = block["documentation"].partition(KEYS_HEADING)[0]
        for paragraph in paragraphs(own_help):
            owner = first_block_of.setdefault(paragraph, block["label"])
            if owner == block["label"]:
                yield re.sub(r"^([A-Za-z][\w ,()/-]{0,28}):", r"**\1:**", paragraph)
            else:
                said_before.append(f"[{owner}](#{owner.lower().replace(' ', '-')})")
        if said_before:
            yield f"For the rest, see {' and '.join(dict.fromkeys(said_before))}."
        shown = [field for field in block["parameters"] if "label" in field and field["id"] not in FILLED_IN]
        rows = [_row(field) for field in shown]
        repeated = [row for row in rows if row in channel_rows]
        if len(repeated) < FEWEST_REPEATS:
            repeated = []
        yield table(
            ("Tab", "Field", "Name", "Default", "Choices"), [row for row in rows if row not in repeated]
        )
        if repeated:
            labels = ", ".join(row[1] for row in repeated)
            yield f"It also has these fields of [THz Channel](#thz-channel): {labels}."
        if name == "channel":
            channel_rows = rows


def _row(field: dict[str, Any]) -> tuple[str, ...]:
    choices = [str(label) for label in field.get("option_labels", ())]
    default = ""
    if choices:
        options = field["options"]
        default = choices[options.index(field.get("default", options[0]))]
    elif field.get("default"):
        default = f"`{field['default']}`"
    return field.get("category", "General"), field["label"], f"`{field['id']}`", default, "; ".join(choices)
