"""`thzchannel reproduce`: the paper's figures, and a table of expected against obtained."""

from pathlib import Path
from typing import Annotated

import typer

from thzchannel.analysis import validation
from thzchannel.analysis.plots.canvas import png
from thzchannel.analysis.validation.checks import KINDS, Bench, Check
from thzchannel.batch.workers import Workers
from thzchannel.cli.common import WorkersOption, progress_bar, say
from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import checked_output, replacing_together


def run(
    out: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="Where the figures and the table go.")
    ] = Path("reproduced"),
    seed: Annotated[int, typer.Option("--seed", min=0, max=10**9, help="Picks the set of drops.")] = 1,
    workers: WorkersOption = None,
) -> int:
    """Redraw the paper's figures, check the model, and compare it with measured links. A miss exits 1."""
    if out.exists() and not out.is_dir():
        raise ThzChannelError(f"{out}: is a file; name a folder for --out")
    checked_output(out / "table.md" if out.exists() else out)
    checks: list[Check] = []
    files: dict[Path, bytes] = {}
    with Workers(workers) as pool, progress_bar("Reproducing") as progress:
        for done, experiment in enumerate(validation.EXPERIMENTS):
            progress(done, len(validation.EXPERIMENTS))
            outcome = experiment(Bench(pool, seed))
            checks += outcome.checks
            files |= {out / f"{name}.png": png(figure) for name, figure in outcome.figures.items()}
    table = _table(checks)
    print(table)
    files[out / "table.md"] = table.encode()
    out.mkdir(exist_ok=True)
    with replacing_together(list(files)) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            draft.write_bytes(content)
    verdicts = [check.holds for check in checks]
    say(f"{verdicts.count(True)} hold and {verdicts.count(False)} miss. The figures and table are in {out}")
    return 1 if False in verdicts else 0


def _table(checks: list[Check]) -> str:
    """Return Markdown that is aligned, so that it reads as well in a terminal."""
    rows = [("Quantity", "Kind", "Expected", "Obtained", "Result")]
    rows += [(check.quantity, check.kind, check.expected, check.obtained, check.verdict) for check in checks]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("| " + " | ".join(cells) + " |")
    rule = "|" + "|".join("-" * (width + 2) for width in widths) + "|"
    lines.insert(1, rule)
    notes = [f"- {kind}: {meaning}" for kind, meaning in KINDS.items()]
    notes.append(
        "- a star: the expected value comes from a rough prototype of the model, and is no ground truth"
    )
    return "\n".join([*lines, "", *notes, ""])
