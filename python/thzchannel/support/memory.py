"""Refusing a result that cannot fit, before it is allocated."""

import math
from pathlib import Path

from thzchannel.errors import ThzChannelError

_ALWAYS_FITS_BYTES = 2**26
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def check_fits(shape: tuple[int, ...], what: str, instead: str, copies: float = 1) -> None:
    """Raise unless a complex array takes under half of the memory that this process may use."""
    size_bytes = 16 * copies * math.prod(shape)
    if size_bytes < _ALWAYS_FITS_BYTES:
        return
    allowed_bytes = _usable_bytes() // 2
    if size_bytes > allowed_bytes:
        raise ThzChannelError(
            f"{what} of {' × '.join(map(str, shape))} values would take {size_bytes / 1e9:,.1f} GB, "
            f"and {allowed_bytes / 1e9:,.1f} GB can be spared; {instead}"
        )


def _usable_bytes() -> int:
    """Return the least of the machine's memory, the process's limit and the container's."""
    import psutil

    limits_bytes = [psutil.virtual_memory().total]
    if hasattr(psutil, "RLIMIT_AS"):
        soft_limit_bytes, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if soft_limit_bytes > 0:
            limits_bytes.append(soft_limit_bytes)
    if _CONTAINER_LIMIT.is_file():
        text = _CONTAINER_LIMIT.read_text().strip()
        if text.isdecimal() and int(text) > 0:
            limits_bytes.append(int(text))
    return int(min(limits_bytes))
