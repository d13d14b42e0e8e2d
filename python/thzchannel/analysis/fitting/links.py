"""A campaign's table of links: which rows a scenario stands for, and a drop of the model for each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thzchannel.analysis.fitting.bands import rows_at_carrier
from thzchannel.analysis.fitting.line_of_sight import Sight, sights_of
from thzchannel.analysis.fitting.measurements import at_distance
from thzchannel.analysis.statistics.campaign import Campaign, LinkSpreads
from thzchannel.analysis.statistics.observation import Cluster
from thzchannel.formats.tables import Table
from thzchannel.model.channel import Channel
from thzchannel.model.sources.clusters.delay_spread import scaled_clusters
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End


@dataclass(frozen=True)
class ChosenRows:
    """The rows of a table that a scenario stands for."""

    table: Table
    description: str  # in the plural, to follow their number
    are_chosen_by_sight: bool


def rows_like(table: Table, scenario: Scenario) -> ChosenRows:
    """Return the carrier's rows with a direct path if the scenario has one, or else those without."""
    table = rows_at_carrier(table, scenario.carrier_hz)
    sights = sights_of(table)
    if sights is None:
        return ChosenRows(table, description="rows", are_chosen_by_sight=False)

    is_clear = np.array([sight is Sight.clear for sight in sights])
    if scenario.k_factor_db > -math.inf:
        table = table.with_rows(is_clear)
        description = "links with a direct path (k_factor_db = -inf takes those without)"
    else:
        table = table.with_rows(~is_clear)
        description = "links without a direct path (a finite k_factor_db takes those with one)"
    if obstructed := sights.count(Sight.obstructed):
        description += f", where {obstructed} OLoS rows count as NLOS"
    return ChosenRows(table, description, are_chosen_by_sight=True)


@dataclass(frozen=True)
class Survey:
    """A campaign's links in the model: isotropic ends, and each seed at one of the distances in turn."""

    campaign: Campaign
    distances_m: tuple[float, ...] = ()
    cluster: Cluster = "all"
    proportional: tuple[str, ...] = ()  # the keys that scale with the distance

    def spreads(self, channel: Channel) -> LinkSpreads:
        """Return the spreads of this channel's scenario and seed."""
        return _spreads(self, channel)

    def sample(self, name: str, channel: Channel) -> np.ndarray:
        """Return one of the spreads, as a `Sampler` does."""
        return np.array([getattr(self.spreads(channel), name)])


@lru_cache(maxsize=1)  # a table's columns ask for the same drop in turn
def _spreads(survey: Survey, channel: Channel) -> LinkSpreads:
    # The clusters' delays are scaled to rms_delay_spread_s already, and must not be scaled again.
    scenario = channel.scenario
    scenario = scenario.model_copy(
        update={
            "tx": End(position_m=scenario.tx.position_m, element="isotropic"),
            "rx": End(position_m=scenario.rx.position_m, element="isotropic"),
            "clusters": scaled_clusters(channel.history.first.propagation.link),
            "rms_delay_spread_s": None,
        }
    )
    if survey.distances_m:
        distance_m = survey.distances_m[channel.seed % len(survey.distances_m)]
        scenario = at_distance(scenario, distance_m, survey.proportional)
    return survey.campaign.spreads(Channel(scenario, channel.seed), cluster=survey.cluster)
