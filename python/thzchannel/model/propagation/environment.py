"""What lies between two ends that no seed and no command changes."""

import copy
import math

import numpy as np

from thzchannel.model.air.absorption import Absorption, Dispersion
from thzchannel.model.air.weather import Weather
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS, PowerLaw
from thzchannel.model.losses.path_loss import path_loss_db
from thzchannel.model.propagation.delay_spread import warn_of_idle_spreads, with_rms_delay_spread
from thzchannel.model.propagation.variation import power_shares
from thzchannel.model.sources.clusters.neighbours import Neighbourhood
from thzchannel.model.sources.clusters.placement import decay_per_m
from thzchannel.model.sources.trace.source import Room
from thzchannel.scenario import Scenario
from thzchannel.support.recent import Recent


class Environment:
    """The air, the room, and the laws of path loss and of the rays' powers."""

    def __init__(self, scenario: Scenario) -> None:
        self.room = Room.read(scenario) if scenario.paths.file else None
        self.scenario = scenario = self.room.scenario if self.room else scenario
        self.neighbourhood = Neighbourhood(scenario) if len(scenario.nodes) > 2 else None
        self._absorption = Absorption(scenario.atmosphere)
        self._absorbed: Recent[np.ndarray] = Recent(64)
        self.is_dispersive = scenario.atmosphere.dispersion and scenario.atmosphere.model != "none"
        self._dispersion = Dispersion(scenario.atmosphere) if self.is_dispersive else None
        # So that a carrier which they do not cover is named at once.
        self.dispersion_per_m(np.array([scenario.carrier_hz]))
        self.weather_db_per_m(Weather.of(scenario.atmosphere), np.array([scenario.carrier_hz]))

        warn_of_idle_spreads(scenario)
        self.scaled = scenario  # with the clusters that give `rms_delay_spread_s`
        if scenario.rms_delay_spread_s:
            absorbed_db_per_m = self.absorption_db_per_m(np.array([scenario.carrier_hz]))[0]
            if scenario.nodes:  # one room has one scale: that of its first link
                scenario = scenario.model_copy(update=scenario.link_tables(*scenario.served_links[0]))
            self.scaled = with_rms_delay_spread(scenario, float(absorbed_db_per_m))
        self.law = PowerLaw(
            shares=power_shares(np.array([scenario.k_factor_db])),
            decay_per_m=decay_per_m(self.scaled.clusters),
            path_loss_exponent=scenario.path_loss.exponent,
            nearest_m=SPEED_OF_LIGHT_MPS / scenario.carrier_hz / (4 * math.pi),  # where Friis loss is 0 dB
            traced=self.room is not None,
        )

    def between(self, transmitter: str, receiver: str) -> "Environment":
        """Return the same air and laws, with two of the scenario's nodes as its ends."""
        twin, ends = copy.copy(self), self.scenario.link_tables(transmitter, receiver)
        twin.scenario, twin.scaled = (each.model_copy(update=ends) for each in (self.scenario, self.scaled))
        return twin

    def subband_centres_hz(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the centre of the sub-band that holds each frequency."""
        carrier_hz, subband_hz = self.scenario.carrier_hz, self.scenario.subband_hz
        return np.asarray(
            carrier_hz + np.floor((frequencies_hz - carrier_hz) / subband_hz + 0.5) * subband_hz
        )

    def absorption_db_per_m(self, centres_hz: np.ndarray) -> np.ndarray:
        """Return the loss by the gases alone."""
        return self._absorbed.get(centres_hz.tobytes(), lambda: self._absorption.db_per_m(centres_hz))

    def weather_db_per_m(self, weather: Weather, centres_hz: np.ndarray) -> np.ndarray:
        """Return (2, sub-bands): the loss by rain, and that by fog."""
        return weather.db_per_m(self.scenario.atmosphere, centres_hz)

    def dispersion_per_m(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the waves that the air adds to each metre of a ray."""
        if self._dispersion is None:
            return np.zeros(frequencies_hz.shape)
        return self._dispersion.waves_per_m(frequencies_hz)

    def path_loss_db(self, distances_m: np.ndarray, centres_hz: np.ndarray) -> np.ndarray:
        """Return (distances, sub-bands).

        A trace's rays spread by their own lengths, so it has one loss for all.
        """
        if self.room is None:
            return path_loss_db(
                self.scenario.path_loss, np.maximum(distances_m, self.law.nearest_m), centres_hz
            )
        loss_db = 20 * np.log10(centres_hz / self.scenario.carrier_hz / self.room.amplitude)
        return np.tile(loss_db, (distances_m.size, 1))
