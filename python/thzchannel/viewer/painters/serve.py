"""The main loop of the drawing process."""

import importlib
import os
import pickle
import sys
import time
import traceback
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, BinaryIO

from thzchannel.analysis.floor_plan import Surveyor
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.network import Network
from thzchannel.viewer.orders import Picture, Size
from thzchannel.viewer.process import Answer

_NICENESS = 10  # so that a stream which needs every core gets them


def serve(painter_name: str) -> None:
    """Answer each order on standard input, until the window closes it."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a user's function may print
    warnings.simplefilter("ignore", ThzChannelWarning)  # the window's process has given them
    painter = importlib.import_module(f"{__package__}.{painter_name}").Painter()
    # Lines of progress would only puzzle, in the flowgraph's console.
    with Path(os.devnull).open("w") as nowhere, redirect_stderr(nowhere):
        _load_kernels()
        _answer_orders(painter, answers)


def _answer_orders(painter: Any, answers: BinaryIO) -> None:
    failures: set[str] = set()
    is_first = True
    while True:
        try:
            size, order = pickle.load(sys.stdin.buffer)
            pickle.dump(_answer(painter, size, order, failures), answers)
            answers.flush()
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)  # there is nothing to save, and a map may still be under way
        if is_first and hasattr(os, "nice"):
            os.nice(_NICENESS)  # only now, since the first picture takes seconds as it is
        is_first = False


def _load_kernels() -> None:
    """Do that while the flowgraph is still being built, so that the first picture comes sooner."""
    Surveyor(Network("office")).plan()


def _answer(painter: Any, size: Size, order: Any, failures: set[str]) -> Answer:
    began_s = time.thread_time()
    try:
        picture: Picture = painter.paint(size, order)
        return picture._replace(work_s=time.thread_time() - began_s)
    except ThzChannelError as error:
        return str(error)
    except Exception as error:
        text = f"{type(error).__name__}: {error}"
        if type(error).__name__ not in failures:
            failures.add(type(error).__name__)
            traceback.print_exc(file=sys.__stderr__)
        return text
