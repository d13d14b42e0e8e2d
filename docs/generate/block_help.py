"""Each block with the help and the fields that the editor shows."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from reading import paragraphs, table

FIRST = ("channel", "scenario", "channel_view", "burst_channel", "network")


def text() -> Iterator[str]:
    paths = sorted((Path(__file__).resolve().parents[2] / "grc").glob("*.block.yml"))
    blocks = {path.name.split(".")[0].removeprefix("thzchannel_"): path for path in paths}
    for name in dict.fromkeys([*FIRST, *blocks]):
        block = yaml.safe_load(blocks[name].read_text(encoding="utf-8"))
        yield f"## {block['label']}"
        for paragraph in paragraphs(block["documentation"]):
            yield re.sub(r"^([A-Za-z][\w ,()/-]{0,28}):", r"**\1:**", paragraph)
        shown = [field for field in block["parameters"] if "label" in field and field.get("hide") != "all"]
        yield table(("Tab", "Field", "Name", "Default", "Choices"), map(_row, shown))


def _row(field: dict[str, Any]) -> tuple[str, ...]:
    options = list(map(str, field.get("options", ())))
    labels = list(map(str, field.get("option_labels", options)))
    default = str(field.get("default", ""))
    shown = "" if options or not default else f"`{default}`"
    # A label that shows the base's value is a template, whose first string is the field's name.
    label = re.sub(r"""^\$\{.*?(['"])(.*?)\1.*""", r"\2", field["label"])
    return field.get("category", "General"), label, f"`{field['id']}`", shown, "; ".join(labels)
