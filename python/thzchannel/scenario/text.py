"""The one way in for every text file."""

from pathlib import Path

from thzchannel.errors import ThzChannelError


def read_text(path: str | Path) -> str:
    """Return the file's text, with newlines as LF."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise ThzChannelError(f"{path}: {error.strerror}; check the path") from None
