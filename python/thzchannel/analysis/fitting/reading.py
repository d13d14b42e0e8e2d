"""Measurements from CSV files. A file's columns say what it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from thzchannel.analysis.fitting import columns, tidying
from thzchannel.analysis.fitting.links import Survey, rows_like
from thzchannel.analysis.fitting.measurements import (
    DelaySpreadByDistance,
    Distribution,
    LinkDistribution,
    Measurement,
)
from thzchannel.analysis.fitting.samplers import samplers
from thzchannel.analysis.statistics.campaign import Campaign, LinkSpreads
from thzchannel.analysis.statistics.observation import Cluster
from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables import Table, column_key, read_table
from thzchannel.scenario import Scenario

_CURVE_COLUMNS = ("cdf", "distance_m", "path_loss_db", "excess_delay_s", "power_db")
_LINK_SPREADS = LinkSpreads._fields
# Headings in a table of links that would otherwise be passed over.
_NEAR_MISSES = {
    "path_loss_db": r"(omni_)?(pl|path_?loss)(_db)?",
    "delay_spread_s": r"(omni_)?(rms_)?(ds|delay_spread)(_[mun]?s)?",
    "asa_deg": r"(omni_)?(rms_)?asa(_rad|_deg\w*)?",
    "asd_deg": r"(omni_)?(rms_)?asd(_rad|_deg\w*)?",
}
_PROBABILITY_HEADING = re.compile(r"(e|c)?cdf|pdf|prob|cumul|percent|density|count|(f|p|y)(_x)?$")


def read_measurements(
    path: str | Path,
    scenario: Scenario,
    free: Sequence[str] = (),
    cluster: Cluster = "all",
    proportional: Sequence[str] = (),
    campaign: Campaign | None = None,
) -> tuple[list[Measurement], list[str]]:
    """Return one measurement for each column that can be fitted, and notes on what was used."""
    known_columns = list(dict.fromkeys([*_CURVE_COLUMNS, *samplers(), *_LINK_SPREADS]))
    as_saved = read_table(path, known_columns)
    table = tidying.without_outages(tidying.with_our_headings(as_saved))
    table = tidying.without_unlabelled_summary(table, known_columns)
    rows = rows_like(table, scenario)
    table = rows.table
    if len(table) < tidying.FEWEST_ROWS:
        raise ThzChannelError(
            f"{path}: {len(table)} {rows.description} are too few to fit; give at least {tidying.FEWEST_ROWS}"
        )

    has_link_angles = any(table.has(name) for name in columns.LINK_ANGLE_SPREADS)
    if campaign is None and (rows.are_chosen_by_sight or has_link_angles):
        campaign = Campaign()
    _check_headings(table, is_table_of_links=campaign is not None)
    reader = _Reader(table, free, cluster, tuple(proportional), campaign)
    measurements = reader.measurements()

    used = [measurement.quantity for measurement in measurements]
    unused = _unused_headings(table, used)
    notes = []
    if campaign or unused or table.headings != as_saved.headings:
        notes.append(f"{path}: {', '.join(used)} of {len(table)} {rows.description}")
    if campaign:
        notes.append(f"spreads by {campaign}")
    if unused:
        notes.append(f"{path}: not fitted: {table.listed(unused)}")
    return measurements, notes


@dataclass(frozen=True)
class _Reader:
    """Makes the measurements of one table. Only a table of links has a campaign."""

    table: Table
    free: Sequence[str]
    cluster: Cluster
    proportional: tuple[str, ...]
    campaign: Campaign | None

    def measurements(self) -> list[Measurement]:
        table = self.table
        found: list[Measurement] = []
        if table.has("excess_delay_s") or table.has("power_db"):
            found.append(columns.delay_profile(table, self.cluster))
        if table.has("path_loss_db"):
            found.append(columns.path_loss(table, with_shadowing="path_loss.shadowing_db" in self.free))

        names = [name for name in dict.fromkeys([*samplers(), *_LINK_SPREADS]) if table.has(name)]
        if table.has("cdf") and len(names) > 1:
            raise ThzChannelError(
                f"{table.path}: one cdf column cannot serve {' and '.join(names)}; split the file"
            )
        if not self._fits_path_loss_alone():
            found += [self._spread_or_angle(name) for name in names]
        if not found:
            raise ThzChannelError(
                f"{table.path}, line {table.header_line}: no column holds anything to fit; "
                "give path_loss_db, delay_spread_ns, power_db or an angle such as aoa_azimuth_offset_deg"
            )
        return found

    def _fits_path_loss_alone(self) -> bool:
        """The path loss moves a spread only through a campaign's noise floor, so others need no drops."""
        frees_only_path_loss = bool(self.free) and all(key.startswith("path_loss.") for key in self.free)
        has_noise_floor = self.campaign is not None and self.campaign.max_loss_db != Campaign().max_loss_db
        needs_spreads = has_noise_floor or bool(self.proportional)
        return frees_only_path_loss and self.table.has("path_loss_db") and not needs_spreads

    def _spread_or_angle(self, name: str) -> Measurement:
        table = self.table
        if self.campaign and name in _LINK_SPREADS:
            distances_m = columns.checked_distances_m(table).tolist() if table.has("distance_m") else []
            survey = Survey(self.campaign, tuple(distances_m), self.cluster, self.proportional)
            return columns.distribution(table, name, partial(survey.sample, name), LinkDistribution)
        if name == "delay_spread_s" and table.has("distance_m") and not table.has("cdf"):
            return DelaySpreadByDistance(
                path=table.path,
                quantity=name,
                values=columns.checked_values(table, name),
                positions=columns.checked_distances_m(table),
                cluster=self.cluster,
                proportional=self.proportional,
            )
        return columns.distribution(table, name, samplers(self.cluster)[name], Distribution)


def _check_headings(table: Table, is_table_of_links: bool) -> None:
    """Refuse a heading that is nearly one of ours. Without its companion, a curve would pass for samples."""
    for heading in map(column_key, table.headings):
        if heading.startswith(("distance", "range")):
            table.one_of("distance_m")
        if _PROBABILITY_HEADING.match(heading):
            table.one_of("cdf")
        for name, other_names in _NEAR_MISSES.items():
            if is_table_of_links and re.fullmatch(other_names, heading):
                table.one_of(name)


def _unused_headings(table: Table, used: list[str]) -> list[str]:
    """Return the headings that end in a unit of level, delay or angle, and are no part of the fit."""
    taken = {index for name in (*used, "excess_delay_s") for index in table.indices_of(name)}
    return [
        heading
        for index, heading in enumerate(table.headings)
        if index not in taken and re.search(r"_(db[im]?|[munp]?s|deg|rad)$", column_key(heading))
    ]
