"""Write the blocks' definitions in grc/. With --check, only name those that are out of date.

A definition that does not begin with `definition.HEADING` is written by hand.
"""

import sys
from pathlib import Path

import channel_blocks
import part_blocks
import scenario_block
import stage_blocks

DEFINITIONS = [
    *channel_blocks.DEFINITIONS,
    *stage_blocks.DEFINITIONS,
    scenario_block.DEFINITION,
    *part_blocks.DEFINITIONS,
]


def main(only_check: bool) -> None:
    folder = Path(__file__).resolve().parents[1]
    stale = []
    for definition in DEFINITIONS:
        path = folder / definition.file_name
        text = definition.as_yaml()
        if path.exists() and path.read_text(encoding="utf-8") == text:
            continue
        stale.append(path.name)
        if not only_check:
            path.write_text(text, encoding="utf-8")
    if stale and only_check:
        sys.exit(f"{', '.join(stale)}: out of date; run ./dev docs, or python grc/generate")


main(only_check="--check" in sys.argv)
