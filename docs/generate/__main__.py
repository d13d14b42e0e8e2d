"""Write the generated ends of the reference pages. With --check, only name those that are out of date."""

import subprocess
import sys
from pathlib import Path

import api
import block_help
import catalogues
import command_line
import keys

MARK = "<!-- ./dev docs writes the rest of this page from {}. Edit it there. -->"
PAGES = {
    "api.md": ("the docstrings", api.text),
    "blocks.md": ("the definitions in grc/", block_help.text),
    "command-line.md": ("the commands in python/thzchannel/cli/", command_line.text),
    "limits.md": ("python/thzchannel/scenario/limits.py", catalogues.limits_text),
    "live-control.md": ("python/thzchannel/scenario/commands.py", keys.commands_text),
    "presets.md": ("the presets' own files", catalogues.presets_text),
    "scenario.md": ("the schema in python/thzchannel/scenario/", keys.scenario_text),
}


def main(only_check: bool) -> None:
    # The blocks' definitions follow the schema too, and blocks.md follows them.
    definitions = Path(__file__).resolve().parents[2] / "grc/generate"
    if subprocess.run([sys.executable, definitions, *sys.argv[1:]]).returncode:
        sys.exit(1)
    stale = []
    for name, (source, write) in PAGES.items():
        page, mark = Path(__file__).resolve().parents[1] / "reference" / name, MARK.format(source)
        old = page.read_text(encoding="utf-8")
        new = "\n\n".join([old.partition(mark)[0].rstrip(), mark, *filter(None, write())]) + "\n"
        if new != old:
            stale.append(name)
            if not only_check:
                page.write_text(new, encoding="utf-8")
    if stale and only_check:
        sys.exit(f"{', '.join(stale)}: out of date; run ./dev docs, or python docs/generate")


main(only_check="--check" in sys.argv)
