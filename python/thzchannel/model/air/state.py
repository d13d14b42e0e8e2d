"""The state of the air that every absorption model starts from."""

import math
from dataclasses import dataclass

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.sections import Atmosphere


@dataclass(frozen=True)
class Air:
    """Temperature, total pressure, and the part of that pressure which is water vapour."""

    temperature_k: float
    pressure_hpa: float
    vapour_hpa: float

    @classmethod
    def of(cls, atmosphere: Atmosphere) -> "Air":
        """Convert humidity or vapour density to a pressure, by ITU-R P.453 over liquid water."""
        temperature_k = atmosphere.temperature_k
        pressure_hpa = atmosphere.pressure_hpa
        if atmosphere.water_vapour_g_m3 is not None:
            key = "water_vapour_g_m3"
            vapour_hpa = atmosphere.water_vapour_g_m3 * temperature_k / 216.7
        else:
            celsius = temperature_k - 273.15
            enhancement = 1 + 1e-4 * (7.2 + pressure_hpa * (0.0320 + 5.9e-6 * celsius**2))
            saturation_hpa = 6.1121 * math.exp((18.678 - celsius / 234.5) * celsius / (celsius + 257.14))
            key = "relative_humidity"
            vapour_hpa = atmosphere.relative_humidity * enhancement * saturation_hpa
        if vapour_hpa >= pressure_hpa:
            raise ThzChannelError(
                f"atmosphere.{key} makes {vapour_hpa:.4g} hPa of vapour, more than the total pressure; "
                "lower it or raise atmosphere.pressure_hpa"
            )
        return cls(temperature_k, pressure_hpa, vapour_hpa)

    @property
    def dry_hpa(self) -> float:
        return self.pressure_hpa - self.vapour_hpa
