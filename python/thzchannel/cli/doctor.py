"""`thzchannel doctor`: which Python, NumPy and GNU Radio are in use, and the cure for each problem."""

import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thzchannel.cli.grc import DEFINITION, INSTALL_GNURADIO, definitions_folder
from thzchannel.version import __version__

_SYSTEM_PYTHON = "/usr/bin/python3"
_GNURADIO = "from gnuradio import gr; print(gr.version())"
_GNURADIO_AND_NUMPY = "from gnuradio import gr; import numpy; print(numpy.__version__)"
_IS_PMT_FOREIGN = "import pmt; assert not hasattr(pmt, 'intern')"
_GTK = "import gi; gi.require_version('Gtk', '3.0'); gi.require_version('PangoCairo', '1.0')"
_FOLDER_OF_GNURADIO = "import importlib.util as u; print(u.find_spec('gnuradio.gr').origin)"
_SEARCH_PATH = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(*Config(version=gr.version(), prefs=gr.prefs()).block_paths, sep="\\n")
"""


class Finding(NamedTuple):
    subject: str
    fact: str
    cure: str | None = None


class _Answer(NamedTuple):
    worked: bool
    text: str


def run() -> int:
    """Check the installation, and say how to cure each problem."""
    healthy = True
    for finding in _findings():
        print(f"{'PROBLEM' if finding.cure else 'ok':<8}{finding.subject:<12}{finding.fact}")
        if finding.cure:
            healthy = False
            print(f"{'':<8}{'cure':<12}{finding.cure}")
    return 0 if healthy else 1


def _ask(code: str, python: str = sys.executable, *flags: str) -> _Answer:
    """Run code in another process, since a GNU Radio that does not suit this NumPy may crash."""
    try:
        done = subprocess.run([python, *flags, "-c", code], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return _Answer(False, str(error))
    if done.returncode:
        return _Answer(False, (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1])
    return _Answer(True, done.stdout.strip())


def _findings() -> Iterator[Finding]:
    yield Finding("thzchannel", f"{__version__}, in {Path(__file__).parents[1]}")
    yield Finding("Python", f"{platform.python_version()}, {sys.executable}")
    yield Finding("NumPy", f"{np.__version__}, in {Path(np.__file__).parent}")
    numba = _ask("import numba; print(numba.__version__)")
    cure = _pip("install", "--upgrade", "numba", f"numpy=={np.__version__}")
    yield Finding("Numba", numba.text, None if numba.worked else cure)
    yield (gnuradio := _gnuradio())
    if not gnuradio.cure:
        yield _blocks()
        yield _editor()
        yield _definitions()


def _pip(*arguments: str) -> str:
    return "run: " + shlex.join([sys.executable, "-m", "pip", *arguments])


def _gnuradio() -> Finding:
    here = _ask(_GNURADIO)
    if here.worked:
        is_old = tuple(here.text.lstrip("v").split(".")[:2]) in (("3", "7"), ("3", "8"), ("3", "9"))
        return Finding("GNU Radio", here.text, INSTALL_GNURADIO if is_old else None)
    if _ask(_IS_PMT_FOREIGN).worked:
        return Finding("GNU Radio", "its pmt is hidden by another package", _pip("uninstall", "pmt"))
    system = _ask(_GNURADIO_AND_NUMPY, _SYSTEM_PYTHON, "-I")
    if not system.worked:
        return Finding("GNU Radio", f"not usable: {here.text}", INSTALL_GNURADIO)
    is_found = _ask(_FOLDER_OF_GNURADIO).worked
    if is_found and system.text.partition(".")[0] != np.__version__.partition(".")[0]:
        fact = f"built for NumPy {system.text}, so it fails with NumPy {np.__version__}"
        return Finding("GNU Radio", fact, _pip("install", f"numpy=={system.text}", "scipy", "numba"))
    return Finding(
        "GNU Radio",
        f"works in {_SYSTEM_PYTHON}, but not in this Python: {here.text}",
        f"install in a venv made by `{_SYSTEM_PYTHON} -m venv --system-site-packages`, as ./dev setup does",
    )


def _blocks() -> Finding:
    blocks = _ask("import thzchannel.blocks")
    if blocks.worked:
        return Finding("Blocks", "thzchannel.blocks imports")
    return Finding("Blocks", blocks.text, "install gr-thzchannel again, with its dependencies")


def _editor() -> Finding:
    if (program := shutil.which("gnuradio-companion")) is None:
        return Finding("Editor", "gnuradio-companion is not on PATH", INSTALL_GNURADIO)
    if not (gtk := _ask(_GTK)).worked:
        return Finding("Editor", gtk.text, "install GTK 3; on Debian: apt-get install gir1.2-gtk-3.0")
    return Finding("Editor", program)


def _definitions() -> Finding:
    if (folder := definitions_folder()) is None:
        return Finding("GRC blocks", f"{DEFINITION} is not installed", "install gr-thzchannel again")
    searched = [Path(line).resolve() for line in _ask(_SEARCH_PATH).text.splitlines()]
    for other in searched:
        if other != folder.resolve() and (other / DEFINITION).is_file():
            return Finding("GRC blocks", f"a second copy is in {other}", "remove its thzchannel_*.block.yml")
    # GRC runs flowgraphs on its own Python, which a venv's packages are hidden from.
    plain = folder.resolve() in searched and (sys.prefix == sys.base_prefix)
    how = "gnuradio-companion finds them" if plain else "open the editor with `thzchannel grc` to see them"
    return Finding("GRC blocks", f"in {folder}; {how}")
