"""`thzchannel doctor`: which Python, NumPy and GNU Radio are in use, and the cure for each problem."""

import platform
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thzchannel.cli.installation import (
    DEFINITION,
    INSTALL_GNURADIO,
    ask,
    definitions_folder,
    is_seen_by_the_editor,
)
from thzchannel.version import __version__

_SYSTEM_PYTHON = "/usr/bin/python3"
# Each of these programs tries one thing, in a process of its own.
_GNURADIO = "from gnuradio import gr; print(gr.version())"
_GNURADIO_AND_NUMPY = "from gnuradio import gr; import numpy; print(numpy.__version__)"
_IS_PMT_FOREIGN = "import pmt; assert not hasattr(pmt, 'intern')"
_GTK = "import gi; gi.require_version('Gtk', '3.0'); gi.require_version('PangoCairo', '1.0')"
_FOLDER_OF_GNURADIO = "import importlib.util as u; print(u.find_spec('gnuradio.gr').origin)"
_SEARCH_PATH = """
import inspect
from gnuradio import gr
from gnuradio.grc.core.Config import Config
prefix = {"install_prefix": gr.prefix()} if "install_prefix" in inspect.signature(Config).parameters else {}
print(*Config(version=gr.version(), prefs=gr.prefs(), **prefix).block_paths, sep="\\n")
"""
_QT_SINK = """
from PyQt5 import QtWidgets
from gnuradio import qtgui
application = QtWidgets.QApplication(["doctor", "-platform", "offscreen"])
qtgui.time_sink_c(64, 1, "", 1, None)
"""
_NUMBA = "numba<0.69"  # as in pyproject.toml
_KERNEL = """
import numpy as np
from thzchannel.kernels import jit, planar, simd
planes = simd.aligned_zeros((1, 2, 64))
planar.split(np.full(64, 3 + 4j, np.complex64), planes, 0, 0)
assert (planes[0].T == [3, 4]).all(), "a kernel gave a wrong result"
print(jit.KernelCache.has_refused)
"""


class Finding(NamedTuple):
    """One line of the report. It is a problem if it has a cure."""

    subject: str
    fact: str
    cure: str | None = None


def run() -> int:
    """Check the installation, and say how to cure each problem."""
    healthy = True
    for finding in _findings():
        print(f"{'PROBLEM' if finding.cure else 'ok':<8}{finding.subject:<12}{finding.fact}")
        if finding.cure:
            healthy = False
            print(f"{'':<8}{'cure':<12}{finding.cure}")
    return 0 if healthy else 1


def _findings() -> Iterator[Finding]:
    yield Finding("thzchannel", f"{__version__}, in {Path(__file__).parents[1]}")
    yield Finding("Python", f"{platform.python_version()}, {sys.executable}")
    yield Finding("NumPy", f"{np.__version__}, in {Path(np.__file__).parent}")
    numba = ask("import numba; print(numba.__version__)")
    cure = _pip("install", "--upgrade", _NUMBA, f"numpy=={np.__version__}")
    yield Finding("Numba", numba.text, None if numba.worked else cure)
    if numba.worked:
        yield _kernels()
    gnuradio = _gnuradio()
    yield gnuradio
    if not gnuradio.cure:
        yield _blocks()
        yield _editor()
        yield _qt_sinks()
        yield _definitions()


def _pip(*arguments: str) -> str:
    return "run: " + shlex.join([sys.executable, "-m", "pip", *arguments])


def _kernels() -> Finding:
    kernel = ask(_KERNEL)
    if not kernel.worked:
        cure = "set NUMBA_CACHE_DIR to an empty folder; if that does not help, install Numba again"
        return Finding("Kernels", kernel.text, cure)
    cache_refused = kernel.text == "True"
    if cache_refused:
        cure = "set NUMBA_CACHE_DIR to a folder that you can write to"
        return Finding("Kernels", "they run, but cannot be saved, so every run compiles them again", cure)
    return Finding("Kernels", "one was run, and is in the cache")


def _gnuradio() -> Finding:
    here = ask(_GNURADIO)
    if here.worked:
        is_old = re.match(r"v*3\.[789](\.|$)", here.text)
        return Finding("GNU Radio", here.text, INSTALL_GNURADIO if is_old else None)
    if ask(_IS_PMT_FOREIGN).worked:
        return Finding("GNU Radio", "its pmt is hidden by another package", _pip("uninstall", "pmt"))
    system = ask(_GNURADIO_AND_NUMPY, _SYSTEM_PYTHON, "-I")
    if not system.worked:
        return Finding("GNU Radio", f"not usable: {here.text}", INSTALL_GNURADIO)
    is_found = ask(_FOLDER_OF_GNURADIO).worked
    if is_found and _major_version(system.text) != _major_version(np.__version__):
        fact = f"built for NumPy {system.text}, so it fails with NumPy {np.__version__}"
        return Finding("GNU Radio", fact, _pip("install", f"numpy=={system.text}", "scipy", _NUMBA))
    return Finding(
        "GNU Radio",
        f"works in {_SYSTEM_PYTHON}, but not in this Python: {here.text}",
        f"install in a venv made by `{_SYSTEM_PYTHON} -m venv --system-site-packages`, as ./dev setup does",
    )


def _major_version(version: str) -> str:
    return version.partition(".")[0]


def _blocks() -> Finding:
    blocks = ask("import thzchannel.blocks")
    if blocks.worked:
        return Finding("Blocks", "thzchannel.blocks imports")
    return Finding("Blocks", blocks.text, "install gr-thzchannel again, with its dependencies")


def _editor() -> Finding:
    program = shutil.which("gnuradio-companion")
    if program is None:
        return Finding("Editor", "gnuradio-companion is not on PATH", INSTALL_GNURADIO)
    gtk = ask(_GTK)
    if not gtk.worked:
        return Finding("Editor", gtk.text, "install GTK 3; on Debian: apt-get install gir1.2-gtk-3.0")
    return Finding("Editor", program)


def _qt_sinks() -> Finding:
    sink = ask(_QT_SINK)
    if sink.worked:
        return Finding("Qt sinks", "one was made")
    if "Must construct a QApplication" in sink.text:
        cure = 'run: conda install -c conda-forge "qwt=6.3.0=*_0"'
        return Finding("Qt sinks", "qwt is built for Qt 6 and GNU Radio for Qt 5, so every plot aborts", cure)
    return Finding("Qt sinks", sink.text, "install GNU Radio's Qt sinks; on conda-forge: gnuradio-qtgui")


def _definitions() -> Finding:
    folder = definitions_folder()
    if folder is None:
        return Finding("GRC blocks", f"{DEFINITION} is not installed", "install gr-thzchannel again")
    search_path = ask(_SEARCH_PATH)
    if not search_path.worked:
        return Finding(
            "GRC blocks", f"the editor's folders are unknown: {search_path.text}", INSTALL_GNURADIO
        )
    searched = [Path(line).resolve() for line in search_path.text.splitlines()]
    for other in searched:
        if other != folder.resolve() and (other / DEFINITION).is_file():
            cure = "uninstall that copy, or run `thzchannel grc --unregister` if it was registered"
            return Finding("GRC blocks", f"a second copy is in {other}", cure)
    if folder.resolve() in searched and is_seen_by_the_editor():
        return Finding("GRC blocks", f"in {folder}; gnuradio-companion finds them")
    return Finding("GRC blocks", f"in {folder}; use `thzchannel grc`, or its --register, to see them")
