"""The user's function, run over seeds and scenario keys."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from numbers import Number
from typing import Any

import numpy as np

from thzchannel.batch.swept_keys import combinations, listed, swept_scenarios, swept_values
from thzchannel.batch.workers import Workers, using
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario, limits

_BATCHES_PER_WORKER = 8
_LARGEST_BATCH = 64


@dataclass(frozen=True)
class _Run:
    """One call of the user's function."""

    scenario: Scenario
    keywords: dict[str, Any]
    seed: int


def sweep(
    function: Callable[..., Any],
    scenario: str | os.PathLike[str] | Scenario = "indoor",
    *,
    keys: Mapping[str, Iterable[Any]] | None = None,
    arguments: Mapping[str, Iterable[Any]] | None = None,
    seeds: Iterable[int] = (1,),
    workers: int | Workers | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, np.ndarray]:
    """Call `function(channel, **arguments)` for every combination, and return a table of the results.

    The table maps each column's name to an array with one row for each call, seeds changing fastest. The
    columns are the keys, the arguments, `seed`, and `value` or the entries of the dictionary that the
    function returns. `pandas.DataFrame` takes it as it is.

    Args:
        keys: The values of dotted scenario keys, or of `distance_m` or `speed_mps`.
        arguments: The values of the function's own keywords, such as an SNR.
        workers: A number of local processes, or a `Workers` to reuse. The default is one for each core,
            and 1 is this process.
        scheduler: A Dask scheduler's address, in place of `workers`.
        progress: A function that is called with (done, total).
    """
    keys = listed(keys or {})
    arguments = listed(arguments or {})
    names = [*keys, *arguments, "seed"]
    if len(set(names)) < len(names):
        raise ThzChannelError("a name is twice among keys, arguments and seed; rename the argument")
    if "snr_db" in keys:
        raise ThzChannelError(
            "snr_db is not a scenario key; move it to arguments, and use it in the function"
        )
    seeds = listed({"seeds": seeds})["seeds"]
    total = math.prod(map(len, [*keys.values(), *arguments.values(), seeds]))
    if total > limits.SWEEP_RUNS:
        raise ThzChannelError(
            f"the sweep has {total} runs; split it into parts of {limits.SWEEP_RUNS} at most"
        )
    scenarios = swept_scenarios(Scenario.load(scenario), keys)
    choices = product(scenarios, combinations(arguments), seeds)
    runs = (_Run(scenario, keywords, seed) for scenario, keywords, seed in choices)

    if total == 1 and workers is None and scheduler is None:
        workers = 1  # starting other processes would take longer than the run
    results: list[Any] = []
    with using(workers, scheduler) as pool:
        batch_size = min(_LARGEST_BATCH, math.ceil(total / (_BATCHES_PER_WORKER * pool.count)))
        for batch in pool.map(partial(_run_batch, function), _batches(runs, batch_size)):
            results += batch
            if progress:
                progress(len(results), total)
    axes = {**swept_values(keys, scenarios), **arguments, "seed": seeds}
    return _axis_columns(axes) | _result_columns(results, taken=names)


def _batches(runs: Iterator[_Run], size: int) -> Iterator[list[_Run]]:
    while batch := list(islice(runs, size)):
        yield batch


def _run_batch(function: Callable[..., Any], runs: list[_Run]) -> list[Any]:
    return [function(Channel(run.scenario, run.seed), **run.keywords) for run in runs]


def _axis_columns(axes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Return each axis's value in every run, the last axis changing fastest."""
    indices = np.indices([len(values) for values in axes.values()])
    return {name: _column(axes[name])[index.ravel()] for name, index in zip(axes, indices, strict=True)}


def _result_columns(results: list[Any], taken: list[str]) -> dict[str, np.ndarray]:
    rows = [result if isinstance(result, Mapping) else {"value": result} for result in results]
    if any(row.keys() != rows[0].keys() for row in rows):
        raise ThzChannelError("the function returned different entries in different runs; always return all")
    if clashes := [name for name in rows[0] if name in taken]:
        raise ThzChannelError(f"the function returned {clashes[0]!r}, which is a swept column; rename it")
    return {name: _column([row[name] for row in rows]) for name in rows[0]}


def _column(values: list[Any]) -> np.ndarray:
    """Return numbers or text as such; anything else, arrays included, is kept whole as one object a row."""
    is_text = all(isinstance(value, str) for value in values)
    if is_text or all(isinstance(value, Number | np.bool_) for value in values):
        column = np.array(values)
        # Whole numbers on both sides of 2**63 would be rounded to floats.
        if column.dtype.kind != "f" or not all(isinstance(value, int) for value in values):
            return column
    return np.fromiter(values, object, len(values))
