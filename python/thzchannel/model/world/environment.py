"""What all the links of a scenario share, and no seed or command changes."""

import copy
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from thzchannel.model.air.absorption import Absorption, Dispersion
from thzchannel.model.air.weather import Weather
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.scenario import Scenario
from thzchannel.scenario.sections import Atmosphere
from thzchannel.support.recent import Recent

if TYPE_CHECKING:
    from thzchannel.model.replay.measured_taps import MeasuredTaps

_Value = TypeVar("_Value")


class Environment:
    """The scenario, its air, and whatever the sources of rays work out from it once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.wavelength_m = SPEED_OF_LIGHT_MPS / scenario.carrier_hz
        self.is_dispersive = scenario.atmosphere.dispersion and scenario.atmosphere.model != "none"
        self.measured: MeasuredTaps | None = None
        if scenario.replay:
            from thzchannel.model.replay.measured_taps import measured_taps  # slow to import

            self.measured = measured_taps(scenario.replay, scenario.carrier_hz)
        # A replayed file holds its own air.
        self._absorption = Absorption(Atmosphere(model="none") if scenario.replay else scenario.atmosphere)
        self._dispersion = Dispersion(scenario.atmosphere) if self.is_dispersive else None
        self._absorbed: Recent[np.ndarray] = Recent(64)
        self._made: dict[Hashable, Any] = {}
        # So that a carrier which the air's models do not cover is named at once.
        carrier_hz = np.array([scenario.carrier_hz])
        self.dispersion_per_m(carrier_hz)
        self.weather_db_per_m(Weather.of(scenario.atmosphere), carrier_hz)
        self.absorption_db_per_m(carrier_hz)

    def once(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """Return what was first made under this key. It is pickled too, so no file is read twice."""
        if key not in self._made:
            self._made.setdefault(key, make())
        return self._made[key]  # type: ignore[no-any-return]

    def for_scenario(self, scenario: Scenario) -> "Environment":
        """Return the same air, for a scenario that differs in other tables."""
        other = copy.copy(self)
        other.scenario = scenario
        other._made = {}
        return other

    def subband_centres_hz(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the centre of the sub-band that holds each frequency."""
        carrier_hz = self.scenario.carrier_hz
        subband_hz = self.scenario.subband_hz
        return np.asarray(
            carrier_hz + np.floor((frequencies_hz - carrier_hz) / subband_hz + 0.5) * subband_hz
        )

    def absorption_db_per_m(self, centres_hz: np.ndarray) -> np.ndarray:
        """Return the loss by the gases alone, at a height of zero."""
        return self._absorbed.get(centres_hz.tobytes(), lambda: self._absorption.db_per_m(centres_hz))

    def weather_db_per_m(self, weather: Weather, centres_hz: np.ndarray) -> np.ndarray:
        """Return (2, sub-bands): the loss by rain, and that by fog."""
        return weather.db_per_m(self.scenario.atmosphere, centres_hz)

    def dispersion_per_m(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the waves that the air adds to each metre of a ray, at a height of zero."""
        if self._dispersion is None:
            return np.zeros(frequencies_hz.shape)
        return self._dispersion.waves_per_m(frequencies_hz)
