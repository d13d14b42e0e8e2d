"""`thzchannel absorption`: the air's transmission windows, as text, a table or a plot."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from thzchannel.analysis.windows import describe_air, plot_windows, transmission_windows, with_breaks
from thzchannel.cli import common, lists
from thzchannel.errors import ThzChannelError
from thzchannel.formats.absorption_table import write_absorption_table
from thzchannel.formats.atomic import replacing_together
from thzchannel.model.air.absorption import Absorption
from thzchannel.model.air.weather import Weather
from thzchannel.scenario import Scenario

_PICTURES = (".png", ".svg", ".pdf")
_FREQUENCIES_AT_ONCE = 500


def run(
    scenario_name: common.ScenarioArgument = None,
    settings: common.SetOption = None,
    frequencies: Annotated[
        str, typer.Option(metavar="LIST", help="Values or START..STOP:STEP, separated by commas.")
    ] = "100GHz..1THz:250MHz",
    distance_m: Annotated[
        float | None, common.quantity_option("--distance", "m", "The path's length. Default: the scenario's.")
    ] = None,
    limit_db: Annotated[float, typer.Option(metavar="DB", help="A window loses less than this.")] = 3.0,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help='Write a CSV of dB/km, for atmosphere.model = "table".'),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the windows as PNG, SVG or PDF.")
    ] = None,
    scenario_option: common.SameAsArgumentOption = None,
) -> None:
    """List the bands in which the scenario's air lets a signal through."""
    scenario_name = common.named_once(scenario_name, scenario_option)
    scenario = common.load_scenario(scenario_name, settings)
    bands_hz = lists.quantity_ranges("--frequencies", frequencies, "Hz")
    frequency_hz = np.unique(np.concatenate(bands_hz))
    if distance_m is None:
        scenario.check_one_link()
        distance_m = scenario.distance_m
    for flag, value in (("--distance", distance_m), ("--limit-db", limit_db)):
        if not 0 < value < 1e9:
            raise ThzChannelError(f"{flag} is {value:g}; give a finite number above 0")
    if plot and plot.suffix.lower() not in _PICTURES:
        raise ThzChannelError(
            f"{plot}: not a kind of picture that can be written; use {', '.join(_PICTURES)}"
        )
    outputs = [path for path in (table, plot) if path]
    common.check_outputs(outputs, common.scenario_files(scenario_name, scenario))

    db_per_m = _loss_db_per_m(scenario, frequency_hz)
    air = describe_air(scenario.atmosphere)
    shown_hz, loss_db = with_breaks(frequency_hz, db_per_m * distance_m, bands_hz)
    with replacing_together(outputs) as drafts:
        if table:
            write_absorption_table(drafts[0], frequency_hz, db_per_m * 1e3, air)
        if plot:
            figure = plot_windows(shown_hz, loss_db, limit_db, f"Absorption over {distance_m:g} m\n{air}")
            figure.savefig(drafts[-1], format=plot.suffix[1:].lower())

    common.say(air)
    if table and any(Weather.of(scenario.atmosphere)):
        common.say("The table holds the rain and fog too, so leave them at 0 in a scenario that reads it.")
    _print_windows(shown_hz, loss_db, limit_db, distance_m)


def _loss_db_per_m(scenario: Scenario, frequency_hz: np.ndarray) -> np.ndarray:
    """Return the loss by gases, rain and fog."""
    atmosphere = scenario.atmosphere
    absorption = Absorption(atmosphere)
    db_per_m = Weather.of(atmosphere).db_per_m(atmosphere, frequency_hz).sum(axis=0)
    absorption.db_per_m(frequency_hz[[0, -1]])  # a band out of range fails now, not after minutes
    with common.progress_bar("Computing") as progress:
        for start in range(0, len(frequency_hz), _FREQUENCIES_AT_ONCE):
            part = slice(start, start + _FREQUENCIES_AT_ONCE)
            db_per_m[part] += absorption.db_per_m(frequency_hz[part])
            progress(start, len(frequency_hz))
    return db_per_m


def _print_windows(frequency_hz: np.ndarray, loss_db: np.ndarray, limit_db: float, distance_m: float) -> None:
    windows = transmission_windows(loss_db, limit_db)
    common.say(f"{len(windows)} window(s) under {limit_db:g} dB over {distance_m:g} m")
    print(f"{'from GHz':>10} {'to GHz':>10} {'width GHz':>10} {'least dB':>10}")
    for window in windows:
        first_ghz = frequency_hz[window][0] / 1e9
        last_ghz = frequency_hz[window][-1] / 1e9
        least_db = loss_db[window].min()
        print(f"{first_ghz:10.2f} {last_ghz:10.2f} {last_ghz - first_ghz:10.2f} {least_db:10.4g}")
