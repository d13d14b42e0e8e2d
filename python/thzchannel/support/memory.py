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
    import psutil

    bounds = [psutil.virtual_memory().total]
    if hasattr(psutil, "RLIMIT_AS"):
        bounds.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    if _CONTAINER_LIMIT.is_file() and (text := _CONTAINER_LIMIT.read_text().strip()).isdecimal():
        bounds.append(int(text))
    allowed_bytes = min(bound for bound in bounds if bound > 0) // 2
    if size_bytes > allowed_bytes:
        raise ThzChannelError(
            f"{what} of {' × '.join(map(str, shape))} values would take {size_bytes / 1e9:,.1f} GB, "
            f"and {allowed_bytes / 1e9:,.1f} GB can be spared; {instead}"
        )
