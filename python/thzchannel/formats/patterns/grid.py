"""An antenna pattern on a uniform grid, as every reader returns it, and the choice of its frequency."""

from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError, warn

HIGHEST_GAIN_DBI = 100
FINEST_STEP_DEG = 0.1
# As shares of the carrier.
_AT_CARRIER = 0.01  # for one among several frequencies
_NEAR_CARRIER = 0.2  # for a file's only frequency


@dataclass(frozen=True, eq=False)
class PatternGrid:
    """Complex fields of shape (zeniths, azimuths) in the element's frame; |field|² sums to the gain.

    Zenith runs from 0 to 180 degrees inclusive, and azimuth from 0 to 360 exclusive, both in equal steps.
    """

    field_theta: np.ndarray
    field_phi: np.ndarray

    def mean_gain(self) -> float:
        """Return the gain's mean over the sphere: the share of the power that is radiated."""
        gain = np.abs(self.field_theta) ** 2 + np.abs(self.field_phi) ** 2
        by_zenith = gain.mean(axis=1)
        # A cosine series Σ a_k cos kθ through these integrates exactly, which holds on a coarse grid too:
        # ½ ∫ cos kθ sin θ dθ is 1 / (1 - k²) for even k, and 0 for odd k.
        full_turn = np.concatenate([by_zenith, by_zenith[-2:0:-1]])
        coefficients = np.fft.rfft(full_turn).real / (len(by_zenith) - 1)
        coefficients[[0, -1]] /= 2
        even_orders = np.arange(0, len(coefficients), 2)
        return float(np.sum(coefficients[even_orders] / (1 - even_orders**2)))

    def scaled(self, power_gain: float) -> "PatternGrid":
        """Return the pattern with its gain multiplied by a factor."""
        return PatternGrid(self.field_theta * power_gain**0.5, self.field_phi * power_gain**0.5)


def at_carrier(path: str, frequencies_hz: np.ndarray, carrier_hz: float | None) -> np.ndarray:
    """Return whether each of a file's frequencies is the one to use. Zero stands for one not stated."""
    distinct_hz = np.unique(frequencies_hz)
    nearest_hz = distinct_hz[np.argmin(np.abs(distinct_hz - (carrier_hz or 0)))]
    mismatch = abs(nearest_hz / carrier_hz - 1) if carrier_hz else np.nan
    listed_ghz = ", ".join(f"{each / 1e9:g}" for each in distinct_hz[:40])
    if len(distinct_hz) > 1 and not mismatch <= _AT_CARRIER:
        raise ThzChannelError(
            f"{path}: has the frequencies {listed_ghz} GHz, and none is the carrier; "
            "set carrier_hz to one, or export one alone"
        )
    if nearest_hz and mismatch > _NEAR_CARRIER:
        warn(f"{path}: the pattern is for {listed_ghz} GHz, far from carrier_hz, and is used as it is")
    return np.asarray(frequencies_hz == nearest_hz)
