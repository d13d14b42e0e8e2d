"""`thzchannel report`: one HTML page about a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from thzchannel.analysis.report import network_report_html, report_html
from thzchannel.cli import common
from thzchannel.formats.atomic import replacing
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network

_OUT = typer.Option("--out", metavar="FILE", help="The page to write.")


def run(
    scenario: common.ScenarioArgument = None,
    out: Annotated[Path, _OUT] = Path("report.html"),
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    sample_rate: common.SampleRateOption = 23.04e6,
    duration_s: Annotated[
        float, common.quantity_option("--duration", "s", "The time that the plots cover.")
    ] = 5.0,
    transmitters: common.TransmittersOption = None,
    receivers: common.ReceiversOption = None,
    scenario_option: common.SameAsArgumentOption = None,
) -> None:
    """Write one self-contained page: geometry, link budget, spectra, clusters, beams and correlations.

    A network's page has its floor plan, its links' budgets and its receivers' SINR.
    """
    scenario = common.named_once(scenario, scenario_option)
    loaded = common.load_scenario(scenario, settings)
    subject: Network | Channel
    if common.is_network(loaded, transmitters, receivers):
        subject = Network(loaded, seed)
    else:
        subject = Channel(loaded, seed)
    common.check_outputs([out], common.scenario_files(scenario, loaded))
    with common.progress_bar("Drawing") as progress:
        if isinstance(subject, Network):
            page = network_report_html(subject, sample_rate, duration_s, progress, transmitters, receivers)
        else:
            page = report_html(subject, sample_rate, duration_s, progress)
    with replacing(out) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
    common.say(f"Wrote {out}")
