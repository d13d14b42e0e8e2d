"""Where this copy's block definitions are, and how the system's own editor is told of a venv."""

import os
import re
import site
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import replacing

DEFINITION = "thzchannel_channel.block.yml"
INSTALL_GNURADIO = "get GNU Radio 3.10: apt-get install gnuradio gir1.2-gtk-3.0, or conda install gnuradio"

_SETTINGS_FOLDER = """
import os
from gnuradio import gr
print(gr.paths.userconf() if hasattr(gr, "paths") else os.path.expanduser("~/.gnuradio"))
"""
_BLOCKS_SETTING = re.compile(r"^[ \t]*local_blocks_path[ \t]*=(.*)\n?", re.MULTILINE)
_MARK = "# Written by `thzchannel grc --register`, and removed by `thzchannel grc --unregister`.\n"
# A module and not a .pth file, so that a program which does not import thzchannel sees nothing of the venv.
_FORWARDER = f"""{_MARK}import importlib, os, site, sys

folder, known = os.path.dirname(__file__), list(sys.path)
if sys.prefix == {sys.base_prefix!a}:
    site.addsitedir({sysconfig.get_path("purelib")!a})
added, place = sys.path[len(known) :], known.index(folder)
sys.path[:] = known[:place] + added + known[place + 1 :]
try:
    del sys.modules[__name__]
    importlib.import_module(__name__)
finally:
    sys.path.insert(place + len(added), folder)
"""


class Answer(NamedTuple):
    """What another Python printed, or the last line of its error."""

    worked: bool
    text: str


def ask(code: str, python: str = sys.executable, *flags: str) -> Answer:
    """Run code in another process, since a GNU Radio that does not suit its libraries may crash."""
    try:
        done = subprocess.run([python, *flags, "-c", code], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return Answer(worked=False, text=str(error))
    if done.returncode == 0:
        return Answer(worked=True, text=done.stdout.strip())
    error_lines = done.stderr.strip().splitlines()
    return Answer(worked=False, text=error_lines[-1] if error_lines else f"exit status {done.returncode}")


def definitions_folder() -> Path | None:
    """Return where this copy's block definitions are: in its checkout, or under its prefix."""
    package = Path(__file__).resolve().parents[1]
    prefixes = [*package.parents, Path(sys.prefix), Path("/usr/local")]
    folders = [package.parent.parent / "grc", *(prefix / "share/gnuradio/grc/blocks" for prefix in prefixes)]
    return next((folder for folder in folders if (folder / DEFINITION).is_file()), None)


def is_seen_by_the_editor() -> bool:
    """Whether this package can be imported by the Python on which the plain editor runs."""
    return sys.prefix == sys.base_prefix or _text(_forwarder()) == _FORWARDER


def register(definitions: Path) -> list[Path]:
    """Show this venv's blocks to the user's plain editor, and return the files that say so."""
    forwarder = _forwarder()
    if sys.prefix == sys.base_prefix or not site.ENABLE_USER_SITE:
        raise ThzChannelError("--register is for a venv made with --system-site-packages; activate that one")
    if forwarder.exists() and not _text(forwarder).startswith(_MARK):
        raise ThzChannelError(f"{forwarder}: is in the way, and is not ours; move it")
    without_drive = str(definitions).removeprefix(definitions.drive)
    if any(mark in without_drive for mark in ("#", "$", os.pathsep)):
        raise ThzChannelError(f"{definitions}: GNU Radio's settings cannot hold this path; install elsewhere")
    changed = _list_in_settings([str(definitions)])
    _write(forwarder, _FORWARDER)
    return [*changed, forwarder]


def unregister() -> list[Path]:
    """Undo `register`, for whichever venv it was, and return the files that changed."""
    changed = _list_in_settings([])
    if _text(_forwarder()).startswith(_MARK):
        _forwarder().unlink()
        changed.append(_forwarder())
    return changed


def _forwarder() -> Path:
    """Return the place of the module that leads the system's Python to this venv's package."""
    return Path(site.getusersitepackages()) / "thzchannel.py"


def _list_in_settings(ours: list[str]) -> list[Path]:
    """Put these in place of our folders in GRC's `local_blocks_path`, and keep every other line as it is."""
    answer = ask(_SETTINGS_FOLDER)
    if not answer.worked:
        raise ThzChannelError(f"GNU Radio is not usable ({answer.text}); run `thzchannel doctor`")
    path = Path(answer.text.splitlines()[-1]) / "config.conf"
    settings = _text(path)

    listed = []
    if setting := _BLOCKS_SETTING.search(settings):
        listed = [folder for folder in setting[1].strip().split(os.pathsep) if folder]
    others = [folder for folder in listed if not Path(folder, DEFINITION).is_file()]
    if others + ours == listed:
        return []
    _write(path, _with_blocks_path(settings, others + ours))
    return [path]


def _with_blocks_path(settings: str, folders: list[str]) -> str:
    """Return the settings' text with these folders as `local_blocks_path`, which is left out if empty."""
    line = f"local_blocks_path = {os.pathsep.join(folders)}\n" if folders else ""
    if setting := _BLOCKS_SETTING.search(settings):
        settings = settings[: setting.start()] + line + settings[setting.end() :]
    elif heading := re.search(r"^[ \t]*\[grc\].*\n", settings, re.MULTILINE):
        settings = settings[: heading.end()] + line + settings[heading.end() :]
    else:
        settings = f"{settings}\n[grc]\n{line}"
    return settings.removesuffix("\n[grc]\n")  # a section that was added only for this goes with it


def _text(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape") if path.is_file() else ""


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "surrogateescape")
