"""`thzchannel grc`: GNU Radio Companion with our blocks, on this Python. By itself it ignores a venv."""

import os
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from thzchannel.errors import ThzChannelError

DEFINITION = "thzchannel_channel.block.yml"
INSTALL_GNURADIO = "install GNU Radio 3.10; on Debian: apt-get install gnuradio gir1.2-gtk-3.0"


def definitions_folder() -> Path | None:
    """Return where this copy's block definitions are: in its checkout, or under its prefix."""
    package = Path(__file__).resolve().parents[1]
    prefixes = [*package.parents, Path(sys.prefix), Path("/usr/local")]
    folders = [package.parent.parent / "grc", *(prefix / "share/gnuradio/grc/blocks" for prefix in prefixes)]
    return next((folder for folder in folders if (folder / DEFINITION).is_file()), None)


def run(
    flowgraphs: Annotated[list[Path] | None, typer.Argument(help="The .grc files to open.")] = None,
    compile_to: Annotated[
        Path | None,
        typer.Option("--compile", metavar="FOLDER", help="Write them there as Python, with no window."),
    ] = None,
) -> None:
    """Open GNU Radio Companion with the THz Channel blocks in its tree."""
    name = "gnuradio-companion" if compile_to is None else "grcc"
    if (program := shutil.which(name)) is None:
        raise ThzChannelError(f"{name} is not on PATH; {INSTALL_GNURADIO}")
    if (folder := definitions_folder()) is None:
        raise ThzChannelError(f"{DEFINITION} is not installed; install gr-thzchannel again")
    for flowgraph in flowgraphs or ():
        if not flowgraph.is_file():
            raise ThzChannelError(f"{flowgraph}: there is no such file; check the path")
    if compile_to is not None and not flowgraphs:
        raise ThzChannelError("--compile has nothing to compile; name a .grc file")
    options = [] if compile_to is None else ["--output", str(compile_to.absolute())]
    files = [str(flowgraph.absolute()) for flowgraph in flowgraphs or ()]
    search_path = os.pathsep.join(filter(None, [os.environ.get("GRC_BLOCKS_PATH"), str(folder)]))
    command = [sys.executable, program, *options, *files]
    os.execve(sys.executable, command, {**os.environ, "GRC_BLOCKS_PATH": search_path})
