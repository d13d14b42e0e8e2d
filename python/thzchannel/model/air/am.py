"""Absorption from the am atmospheric model, through the optional package am-python."""

import importlib.util
import math
import tempfile
import threading
from functools import lru_cache
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.air.state import Air
from thzchannel.scenario.sections import Atmosphere

HIGHEST_HZ = 15e12
WAYS_FORWARD = (
    "install gr-thzchannel[am] (needs NumPy 2), or write a table with `thzchannel absorption` where it is "
    'installed and set atmosphere.model = "table", or use "hitran" with line files, or "none"'
)

_BLOCK_STEPS = 256
_DB_PER_NEPER = 10 / math.log(10)
_ONE_RUN_AT_A_TIME = threading.Lock()  # am keeps its state in C globals


def is_installed() -> bool:
    """Return whether am-python is there, without the cost of importing it."""
    return importlib.util.find_spec("am") is not None


class Am:
    """One kilometre of uniform air.

    am computes on a grid from 0 Hz. Blocks of one fixed grid, finer than the lines, are computed on demand
    and interpolated, so that a value does not depend on what else was asked for.
    """

    def __init__(self, atmosphere: Atmosphere) -> None:
        if not is_installed():
            raise ThzChannelError(f'atmosphere.model "am" needs the package am-python; {WAYS_FORWARD}')
        air = Air.of(atmosphere)
        if atmosphere.water_vapour_g_m3 is None:
            water = f"RH {100 * atmosphere.relative_humidity!r}%"
        else:
            water = f"vmr {air.vapour_hpa / air.pressure_hpa!r}"
        self._layer = (
            f"layer\nP {air.pressure_hpa!r} mbar\nT {air.temperature_k!r} K\nh 1000 m\n"
            f"column dry_air vmr\ncolumn h2o {water}\n"
        )
        # Lines narrow with pressure. A power of two keeps whole gigahertz on the grid.
        self._step_ghz = 2.0 ** min(math.floor(math.log2(air.pressure_hpa / 16_000)), -4)

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return dB/km at each frequency of a 1-D array."""
        outside = (frequency_hz < 1e9) | (frequency_hz > HIGHEST_HZ)
        if outside.any():
            raise ThzChannelError(
                f"atmosphere.model: am covers 1 GHz to 15 THz, not {frequency_hz[outside][0] / 1e9:.10g} "
                "GHz; keep the band within that"
            )
        blocks, place = np.divmod(frequency_hz / 1e9 / self._step_ghz - 1, _BLOCK_STEPS)
        db_per_km = np.empty(len(frequency_hz))
        for block in np.unique(blocks):
            inside = blocks == block
            db_per_km[inside] = _cubic(_run_block(self._layer, self._step_ghz, int(block)), place[inside])
        return np.maximum(db_per_km, 0)


def _cubic(values: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Return the cubic through the four values round each place; place 0 is the second value."""
    index = place.astype(int)
    x = place % 1
    before, first, second, after = (values[index + offset] for offset in range(4))
    outer = x * (x - 1) * ((x + 1) * after - (x - 2) * before) / 6
    inner = (x + 1) * (x - 2) * ((x - 1) * first - x * second) / 2
    return outer + inner


@lru_cache(maxsize=4096)
def _run_block(layer: str, step_ghz: float, block: int) -> np.ndarray:
    """Return dB/km at each point of one block of the grid."""
    try:
        import am
    except ImportError as error:
        raise ThzChannelError(f"am-python does not load ({error}); {WAYS_FORWARD}") from None

    first_ghz = block * _BLOCK_STEPS * step_ghz
    last_ghz = ((block + 1) * _BLOCK_STEPS + 2) * step_ghz  # the cubic needs points beyond the block
    with _ONE_RUN_AT_A_TIME, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "air.amc"
        grid = f"f {first_ghz!r} GHz {last_ghz!r} GHz {step_ghz!r} GHz"
        path.write_text(f"{grid}\noutput f GHz tau\nT0 2.7 K\n{layer}")
        try:
            model = am.Model(path, [])
            model.compute()
        except am.AmError as error:
            raise ThzChannelError(
                f"atmosphere: am refuses this air ({' '.join(str(error).split())}); "
                "change temperature_k, pressure_hpa or the humidity"
            ) from None
        return _DB_PER_NEPER * np.array(model.outputs["opacity"])
