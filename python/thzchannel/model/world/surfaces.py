"""What a surface's cells are told to do, by its scenario or by a command."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.arrays import read_weights
from thzchannel.kernels.vector_type import PADDING
from thzchannel.model.antennas.steps import DEFAULT_UPDATE_INTERVAL_S
from thzchannel.scenario import Scenario
from thzchannel.scenario.fields import FrozenArray, WeightFunction
from thzchannel.scenario.surface import FOLLOWING_BEAMS, Surface

TIE = 1e-6  # of a phase step: phases halfway between two steps all round the same way
_LARGEST_SIZE = 1 + 1e-6  # a phasor in single precision may be this much too large


@dataclass(frozen=True, eq=False)
class SurfaceSetting:
    """One of three: the cells follow two radios, or a function of time, or they hold their `planes`."""

    since_s: float = -math.inf  # the time of its command
    aim_at: tuple[str, ...] = ()
    function: WeightFunction | None = None
    planes: np.ndarray | None = None  # as `planes_of` gives them

    @classmethod
    def of_weights(cls, name: str, surface: Surface, weights: Any) -> "SurfaceSetting":
        """Return the setting of an array, a file or a function, or raise what is wrong with them."""
        key = f"surfaces.{name}.weights"
        if callable(weights):
            planes_of(surface, weights(0.0), f"{key} at 0 s")
            return cls(function=weights)
        values = weights.values if isinstance(weights, FrozenArray) else read_weights(weights)
        return cls(planes=planes_of(surface, values, key))

    def interval_s(self, surface: Surface) -> float | None:
        """Return the time between its steps. None if it changes smoothly, or not at all."""
        if self.planes is not None:
            return None
        if surface.phase_bits:
            return surface.update_interval_s or DEFAULT_UPDATE_INTERVAL_S
        return surface.update_interval_s


def first_settings(scenario: Scenario) -> dict[str, SurfaceSetting]:
    """Return each surface's setting before any command."""
    settings = {}
    for name, surface in scenario.surfaces.items():
        if surface.beam in FOLLOWING_BEAMS:
            settings[name] = SurfaceSetting(aim_at=scenario.joined_by(name))
        elif surface.beam == "mirror":
            settings[name] = SurfaceSetting(planes=planes_of(surface, np.full(surface.cells, -1.0), name))
        else:
            settings[name] = SurfaceSetting.of_weights(name, surface, surface.weights)
    return settings


def empty_planes(surface: Surface, times: int) -> np.ndarray:
    """Return (times, 2, cells and padding): room for the coefficients' real and imaginary parts."""
    return np.zeros((times, 2, surface.cells + PADDING), np.float32)


def planes_of(surface: Surface, values: Any, key: str) -> np.ndarray:
    """Check a user's coefficients, round their phases, and return them as the planes of one time."""
    coefficients = _checked(surface, values, key)
    if surface.phase_bits is not None:
        step = 2 * np.pi / 2**surface.phase_bits
        phases = np.rint(np.angle(coefficients) / step + TIE) * step
        coefficients = np.abs(coefficients) * np.exp(1j * phases)
    planes = empty_planes(surface, times=1)
    planes[0, 0, : surface.cells] = coefficients.real
    planes[0, 1, : surface.cells] = coefficients.imag
    return planes


def _checked(surface: Surface, values: Any, key: str) -> np.ndarray:
    """Return the coefficients row by row."""
    wanted = f"{surface.array}, or ({surface.cells},) row by row"
    try:
        coefficients = np.asarray(values, complex)
    except (TypeError, ValueError, OverflowError):
        raise ThzChannelError(f"{key} are not numbers; give an array of {wanted}") from None
    if coefficients.shape not in (surface.array, (surface.cells,), (surface.cells, 1)):
        raise ThzChannelError(f"{key} have shape {coefficients.shape}; give {wanted}")
    largest = float(np.abs(coefficients).max())
    if not math.isfinite(largest):
        raise ThzChannelError(f"{key} hold NaN or infinity; give each cell a finite weight")
    if largest > _LARGEST_SIZE:
        raise ThzChannelError(
            f"{key} reach a size of {largest:.7g}, and a cell cannot reflect more than 1; scale them down"
        )
    return coefficients.ravel()
