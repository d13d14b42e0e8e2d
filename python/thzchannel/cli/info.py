"""`thzchannel info`: a scenario's link budget."""

import json
import math
from dataclasses import asdict
from typing import Annotated

import typer

from thzchannel.analysis.budget import link_budget
from thzchannel.cli.common import ScenarioArgument, SeedOption, SetOption, load_scenario, quantity_option
from thzchannel.model.channel import Channel


def run(
    scenario: ScenarioArgument = "indoor",
    settings: SetOption = None,
    seed: SeedOption = 1,
    sample_rate: Annotated[
        float, quantity_option("--sample-rate", "S/s", "The stream's rate, which is the noise bandwidth.")
    ] = 23.04e6,
    time_s: Annotated[float, quantity_option("--time", "s", "The moment to describe.")] = 0.0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with null for what is not finite.")
    ] = False,
) -> None:
    """Print each term of the link budget, the SNR, and the figures that size a receiver."""
    budget = link_budget(Channel(load_scenario(scenario, settings), seed), sample_rate, time_s)
    if as_json:
        figures = {
            key: value if value is not None and math.isfinite(value) else None
            for key, value in asdict(budget).items()
        }
        print(json.dumps(figures, indent=2))
        return
    for label, number, unit in budget.rows():
        print(f"{label:<38}{number:>12} {unit}".rstrip())
