"""The minimum-mean-square-error fit of scenario keys to measurements."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from thzchannel.analysis.fitting.free_keys import FreeKey
from thzchannel.analysis.fitting.measurements import DelaySpreadByDistance, LinkDistribution, Measurement
from thzchannel.analysis.fitting.problem import Problem
from thzchannel.analysis.fitting.reading import read_measurements
from thzchannel.analysis.fitting.result import Fit
from thzchannel.analysis.fitting.search import best_fit
from thzchannel.analysis.statistics.campaign import Campaign
from thzchannel.batch.workers import Workers, using
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.scenario import Scenario

_FEWEST_DROPS = 10


def fit(
    scenario: str | os.PathLike[str] | Scenario,
    files: str | Path | Sequence[str | Path],
    free: str | Sequence[str],
    *,
    seeds: Sequence[int] = range(1, 201),
    scattered: bool = False,
    proportional: Sequence[str] = (),
    workers: int | Workers | None = None,
    campaign: Campaign | None = None,
) -> Fit:
    """Return the values of the `free` keys that bring the ensemble closest to the CSV files.

    The same seeds serve at every step, so the error is a smooth function of the keys. `scattered` says that
    the measured delays leave out the direct path; `proportional` names keys that grow with the distance.
    `campaign` says how the spreads in a table of links were measured.
    """
    start = Scenario.load(scenario)
    if start.profile or start.replay:
        table = "profile" if start.profile else "replay"
        raise ThzChannelError(f"a fit adjusts the clusters, and [{table}] takes their place; remove it")
    names = list(dict.fromkeys([free] if isinstance(free, str) else free))
    paths = [files] if isinstance(files, str | Path) else files
    if not names or not paths:
        raise ThzChannelError("a fit needs a measurement file and a free key, such as clusters.mean_gap_m")
    if len(seeds) < _FEWEST_DROPS:
        raise ThzChannelError(
            f"{len(seeds)} seeds are too few for an ensemble; give at least {_FEWEST_DROPS}"
        )
    keys = [FreeKey.of(start, name) for name in names]
    for name in proportional:
        FreeKey.of(start, name)  # raises unless it is a number that can be scaled

    measurements: list[Measurement] = []
    notes: list[str] = []
    for path in paths:
        file_measurements, file_notes = read_measurements(
            path,
            start,
            free=names,
            cluster="scattered" if scattered else "all",
            proportional=proportional,
            campaign=campaign,
        )
        measurements += file_measurements
        notes += file_notes
    has_distances = any(isinstance(each, DelaySpreadByDistance | LinkDistribution) for each in measurements)
    if proportional and not has_distances:
        raise ThzChannelError(
            "proportional keys need delay spread against distance; add distance_m or drop them"
        )

    start = start.replace({"name": "fitted", "description": f"Fitted to measurements: {', '.join(names)}"})
    with using(workers, None) as pool:
        result = best_fit(Problem(start, keys, measurements, seeds, pool))
    for text in result.warnings:
        warnings.warn(text, ThzChannelWarning, stacklevel=2)
    return replace(result, notes=tuple(dict.fromkeys(notes)))
