"""What every reader of recordings is given."""

import math
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import require_room
from thzchannel.scenario.units import parse_quantity

BYTES_AT_ONCE = 2**22


@dataclass(frozen=True)
class Source:
    """An input file, what the user said of its layout, and a folder to unpack it in."""

    path: Path
    channels: int | None = None
    variable: str | None = None
    unpack_in: Path = Path()
    cleanup: ExitStack = field(default_factory=ExitStack)

    def __str__(self) -> str:
        return str(self.path)

    def unpacked(self, read: Callable[[int], bytes]) -> Path:
        """Return a hidden file of all that `read` gives, since a compressed stream cannot seek."""
        folder = tempfile.TemporaryDirectory(prefix=".thzchannel-", dir=self.unpack_in)
        path = Path(self.cleanup.enter_context(folder), "unpacked").absolute()
        with path.open("wb") as file:
            while data := read(BYTES_AT_ONCE):
                require_room(path, 16 * len(data))  # leaves the disk's last bytes to others
                file.write(data)
        return path

    def damaged(self, kind: str) -> ThzChannelError:
        """Return the error for a file that starts as `kind` does, but does not go on so."""
        return ThzChannelError(f"{self}: is truncated or damaged, as a {kind} file; copy it again")


def stated_rate(value: object, label: str) -> float | None:
    """Return the sample rate that a header gives, if any. `label` names the file and the field."""
    if value is None:
        return None
    try:
        sample_rate = parse_quantity(str(value), "S/s")
    except ThzChannelError:
        sample_rate = math.nan
    if not 0 < sample_rate < math.inf:
        raise ThzChannelError(f"{label} is {value!r:.40}; give a number above 0")
    return sample_rate
