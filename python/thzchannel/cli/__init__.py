"""The `thzchannel` command: it finds the module of a sub-command, and turns every mistake into one line."""

import difflib
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.version import __version__

# Each is a module of this package with a Typer function `run`, imported only when it is called.
COMMANDS = {
    "apply": "Put a recording through the channel.",
    "bridge": "Put the channel between srsRAN's ZeroMQ radios.",
    "info": "Print a scenario's link budget.",
    "presets": "List the built-in scenarios, or write one out.",
    "report": "Write an HTML page about a scenario.",
    "map": "Draw a place's coverage over its floor plan.",
    "view": "Show a scenario from above, to move things in it and save it.",
    "fit": "Fit scenario keys to measurements.",
    "reproduce": "Redraw the paper's figures and check its numbers.",
    "absorption": "Tabulate or plot the air's absorption.",
    "dataset": "Write matrices, responses or paths to HDF5, CSV or Touchstone.",
    "grc": "Open GNU Radio Companion with the blocks in its tree.",
    "doctor": "Check the installation, and name the cure for each problem.",
}

# The extra of ours that installs each optional package.
_EXTRAS = {"matplotlib": "plot", "PyQt5": "view", "dask": "batch", "distributed": "batch", "h5py": "batch"}

# Exit statuses.
_FAILED = 1
_MISUSED = 2
_KILLED_BY_SIGNAL = 128  # plus the signal's number, as a shell reports it
_PIPE_CLOSED = 141


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which get the same cleaning up as Ctrl-C."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may hold letters that the locale lacks
    try:
        with _signals_as_exceptions(), _one_line_warnings():
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
            return status
    except ThzChannelError as error:
        return _fail(str(error))
    except KeyboardInterrupt as stop:
        number = stop.args[0] if isinstance(stop, _Terminated) else signal.SIGINT
        notes = getattr(stop, "__notes__", [])  # a command may say how to resume
        return _fail("; ".join(["interrupted", *notes]), _KILLED_BY_SIGNAL + number)
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}; check the path, its permissions and the free space")
    except MemoryError:
        return _fail("out of memory; ask for fewer elements, rays, frequencies or workers")
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _EXTRAS:
            raise
        return _fail(f"this needs {package}; run: pip install 'gr-thzchannel[{_EXTRAS[package]}]'")


def printable(text: str) -> str:
    """Return one harmless line: a file's name or content may hold line breaks or terminal escapes."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(_overview())
        return 0
    name = arguments[0]
    if name == "--version":
        print(f"thzchannel {__version__}")
        return 0
    if name not in COMMANDS:
        close = difflib.get_close_matches(name, [*COMMANDS, "--version", "--help"], n=1)
        cure = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(COMMANDS)}"
        return _fail(f"there is no command {name!r}; {cure}", _MISUSED)
    return _run(name, arguments[1:])


def _run(name: str, arguments: list[str]) -> int:
    """Run one sub-command, and return its exit status."""
    import typer

    module = importlib.import_module(f"{__name__}.{name}")
    settings = {"help_option_names": ["-h", "--help"], **getattr(module, "CONTEXT_SETTINGS", {})}
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, context_settings=settings)(module.run)
    command = typer.main.get_command(app)
    try:
        # Not app(), which would print errors in a box and swallow Ctrl-C.
        with command.make_context(f"thzchannel {name}", arguments) as context:
            return int(command.invoke(context) or 0)
    except typer.Exit as leaving:
        return leaving.exit_code
    except Exception as error:
        # Typer exports no base class for usage errors, and its versions take it from different packages.
        if not hasattr(error, "format_message"):
            raise
        return _fail(f"{error.format_message().rstrip('.')}; see `thzchannel {name} --help`", _MISUSED)


def _overview() -> str:
    rows = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    return (
        "Usage: thzchannel COMMAND [OPTIONS]\n\n  A terahertz channel emulator.\n\n"
        f"Commands:\n{rows}\n\n`thzchannel COMMAND --help` lists a command's options; "
        "`thzchannel --version` gives the version."
    )


def _fail(message: str, status: int = _FAILED) -> int:
    _say("error", message)
    return status


def _say(kind: str, message: str) -> None:
    print(f"thzchannel: {kind}: {printable(message)}", file=sys.stderr)


@contextmanager
def _one_line_warnings() -> Iterator[None]:
    """Print each warning once, without Python's file and line."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _say("warning", str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("default", ThzChannelWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _signals_as_exceptions() -> Iterator[None]:
    def stop(number: int, _frame: object) -> None:
        raise _Terminated(number)

    # A signal that the caller ignores, as nohup does, stays ignored.
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
