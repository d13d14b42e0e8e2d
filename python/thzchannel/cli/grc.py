"""`thzchannel grc`: GNU Radio Companion with our blocks, on this Python. By itself it ignores a venv."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from thzchannel.cli import installation, printable
from thzchannel.errors import ThzChannelError

_HAS_QT_EDITOR = "import importlib.util as u; assert u.find_spec('gnuradio.grc.gui_qt')"


def run(
    flowgraphs: Annotated[list[Path] | None, typer.Argument(help="The .grc files to open.")] = None,
    compile_to: Annotated[
        Path | None,
        typer.Option("--compile", metavar="FOLDER", help="Write them there as Python, with no window."),
    ] = None,
    qt: Annotated[bool, typer.Option("--qt", help="Open the Qt editor, where GNU Radio has one.")] = False,
    register: Annotated[
        bool, typer.Option("--register", help="Show this venv's blocks to plain gnuradio-companion and grcc.")
    ] = False,
    unregister: Annotated[bool, typer.Option("--unregister", help="Undo --register.")] = False,
) -> int:
    """Open GNU Radio Companion with the THz Channel blocks in its tree."""
    modes = [compile_to is not None, qt, register, unregister]
    if modes.count(True) > 1:
        raise ThzChannelError("--compile, --qt, --register and --unregister exclude each other; give one")
    folder = installation.definitions_folder()
    if folder is None:
        raise ThzChannelError(f"{installation.DEFINITION} is not installed; install gr-thzchannel again")
    if register or unregister:
        if flowgraphs:
            raise ThzChannelError("--register and --unregister open no flowgraph; leave the file out")
        changed = installation.register(folder) if register else installation.unregister()
        for path in changed:
            print(printable(f"changed {path}"))
        if not changed:
            print("nothing was registered")
        return 0
    for flowgraph in flowgraphs or ():
        if not flowgraph.is_file():
            raise ThzChannelError(f"{flowgraph}: there is no such file; check the path")
    files = [str(flowgraph.absolute()) for flowgraph in flowgraphs or ()]
    if compile_to is not None:
        if not files:
            raise ThzChannelError("--compile has nothing to compile; name a .grc file")
        arguments = ["--output", str(compile_to.absolute()), *files]
        return _start("grcc", module="compiler", arguments=arguments, definitions=folder)
    if qt and not installation.ask(_HAS_QT_EDITOR).worked:
        raise ThzChannelError("this GNU Radio has no Qt editor; leave --qt out, or use conda-forge's")
    arguments = ["--qt", *files] if qt else files
    return _start("gnuradio-companion", module="main", arguments=arguments, definitions=folder)


def _start(name: str, module: str, arguments: list[str], definitions: Path) -> int:
    """Replace this process by one of GNU Radio's programs. `module` of gnuradio.grc has its main function."""
    program = shutil.which(name)
    if program is None:
        raise ThzChannelError(f"{name} is not on PATH; {installation.INSTALL_GNURADIO}")
    search_path = str(definitions)
    if users_path := os.environ.get("GRC_BLOCKS_PATH"):
        search_path = users_path + os.pathsep + search_path
    environment = {**os.environ, "GRC_BLOCKS_PATH": search_path}
    if sys.platform == "win32":  # the program is no script there, and a process cannot be replaced
        code = f"from gnuradio.grc.{module} import main; raise SystemExit(main())"
        return subprocess.call([sys.executable, "-c", code, *arguments], env=environment)
    return os.execve(sys.executable, [sys.executable, program, *arguments], environment)
