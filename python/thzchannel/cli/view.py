"""`thzchannel view`: a scenario from above, in a window."""

import math
from pathlib import Path
from typing import Annotated

import typer

from thzchannel.cli import common
from thzchannel.errors import ThzChannelError
from thzchannel.formats.scenario_files import files_read_by
from thzchannel.viewer.draft import Draft

_OUT = typer.Option("--out", metavar="FILE", help="The file that Save writes. By default it asks.")


def run(
    scenario: common.ScenarioArgument = None,
    out: Annotated[Path | None, _OUT] = None,
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    sample_rate: common.SampleRateOption = 23.04e6,
    duration_s: Annotated[
        float, common.quantity_option("--duration", "s", "The time that the slider covers.")
    ] = 10.0,
    coverage: Annotated[bool, typer.Option("--coverage", help="Start with the coverage map on.")] = False,
    transmitters: common.TransmittersOption = None,
    receivers: common.ReceiversOption = None,
    scenario_option: common.SameAsArgumentOption = None,
) -> None:
    """Show a scenario from above, with its strongest paths and each receiver's SNR or SINR in thermal noise.

    Drag nodes, blockers and targets, turn nodes, and save the result. It needs Qt, but no GNU Radio.
    """
    from thzchannel.viewer.widgets.window import check_screen, run_window

    loaded = common.load_scenario(common.named_once(scenario, scenario_option), settings)
    common.is_network(loaded, transmitters, receivers)
    if loaded.replay:
        raise ThzChannelError("a replayed measurement has no places to show; try `thzchannel report`")
    if not 0 < duration_s < math.inf:
        raise ThzChannelError(f"--duration {duration_s:g}: give a time of more than 0 seconds")
    if out is not None:
        common.check_outputs([out], files_read_by(loaded))
    draft = Draft(loaded, seed, sample_rate, transmitters, receivers)
    check_screen()
    run_window(draft, duration_s, coverage, out)
