"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from thzchannel.errors import ThzChannelError

_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield an empty file, with the same extension, that takes the place of `path` if the block succeeds."""
    with replacing_together([path]) as (draft,):
        yield draft


@contextmanager
def replacing_together(paths: Sequence[str | Path]) -> Iterator[list[Path]]:
    """As `replacing`, for files that belong together: all are replaced, or none."""
    targets = [checked_output(path) for path in paths]
    if len(set(targets)) < len(targets):
        raise ThzChannelError(f"{paths[0]}: two outputs are this one file; give each its own name")
    drafts = [_hidden_beside(target) for target in targets]
    try:
        for draft in drafts:
            draft.touch(exist_ok=False)
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())  # a full disk may show itself only now
            if target.exists():
                shutil.copymode(target, draft)
        with uninterrupted():
            _swap(drafts, targets)
    except OSError as error:
        is_about_an_output = str(error.filename) in map(str, [*drafts, *targets])
        if error.errno not in _OUT_OF_ROOM and not is_about_an_output:
            raise
        raise write_failure(paths[0], error) from None
    finally:
        with uninterrupted():
            for draft in drafts:
                with suppress(OSError):
                    draft.unlink()


def checked_output(path: str | Path) -> Path:
    """Return where `path` leads, if a file can be put there."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise ThzChannelError(f"{path}: a folder, pipe or device; name an ordinary file as the output")
        if not target.parent.is_dir():
            raise ThzChannelError(f"{path}: the folder {target.parent} does not exist; create it first")
        if target.exists() and not os.access(target, os.W_OK):
            raise ThzChannelError(f"{path}: is read-only; choose another output")
    except OSError as error:
        raise write_failure(path, error) from None
    return target


def refuse_overwriting(inputs: Sequence[str | Path], outputs: Sequence[str | Path]) -> None:
    """Raise if an output is one of the inputs, under any name."""
    for output in outputs:
        for source in inputs:
            with suppress(OSError):
                if Path(output).samefile(source):
                    raise ThzChannelError(f"{output}: the output is the input {source}; choose another name")


def require_room(path: str | Path, size: int) -> None:
    """Raise now if the disk cannot take `size` more bytes, rather than after the work."""
    free = shutil.disk_usage(checked_output(path).parent).free
    if size > free:
        raise ThzChannelError(
            f"{path}: needs {size / 1e6:.0f} MB and the disk has {free / 1e6:.0f} MB; "
            "free some space or write elsewhere"
        )


def write_failure(path: str | Path, error: OSError) -> ThzChannelError:
    """Return the message for a write that the system refused."""
    cure = "free some space or write elsewhere" if error.errno in _OUT_OF_ROOM else "choose another output"
    cause = os.strerror(error.errno) if error.errno else error
    return ThzChannelError(f"{path}: cannot be written: {cause}; {cure}")


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a request to terminate back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python runs signal handlers on the main thread alone
        return
    held: list[int] = []
    handlers = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not None:  # None is a handler that Python could not put back
            handlers[number] = signal.signal(number, lambda caught, _: held.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}{target.suffix[:20]}")


def _swap(drafts: list[Path], targets: list[Path]) -> None:
    # The last rename decides; the files before it are set aside so that they can be put back.
    set_aside: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for draft, target in zip(drafts, targets, strict=True):
            if target != targets[-1] and target.exists():
                set_aside[target] = target.replace(_hidden_beside(target))
            placed.append(draft.replace(target))
    except OSError:
        for target in placed:
            target.unlink()
        for target, old in set_aside.items():
            old.replace(target)
        raise
    for old in set_aside.values():
        old.unlink()
