"""`thzchannel fit`: scenario keys from measurements."""

from pathlib import Path
from typing import Annotated, Any

import typer

from thzchannel.analysis.fitting import Campaign, fit
from thzchannel.analysis.plots import fit_against_data
from thzchannel.analysis.plots.canvas import png
from thzchannel.cli import common, lists
from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import checked_output, replacing_together
from thzchannel.scenario.units import parse_quantity


def run(
    files: Annotated[list[Path], typer.Argument(metavar="CSV...", help="Measurements, fitted together.")],
    free: Annotated[list[str], typer.Option("--free", metavar="KEY", help="A key to fit. Repeatable.")],
    out: Annotated[
        Path,
        typer.Option(
            "--out", metavar="FILE", help="The scenario to write. The plot goes beside it, as .png."
        ),
    ] = Path("fitted.toml"),
    scenario: common.ScenarioOption = "indoor",
    settings: common.SetOption = None,
    scattered: Annotated[
        bool, typer.Option("--scattered", help="The measured delays leave out the direct path.")
    ] = False,
    proportional: Annotated[
        list[str] | None,
        typer.Option("--proportional", metavar="KEY", help="A key that grows with the distance. Repeatable."),
    ] = None,
    seeds: Annotated[str, typer.Option("--seeds", metavar="LIST", help="The ensemble's drops.")] = "1..200",
    workers: common.WorkersOption = None,
    threshold_db: Annotated[
        float | None,
        typer.Option(
            "--threshold-db",
            metavar="DB",
            help="How far under its peak a campaign cut each delay profile. Default: 25.",
        ),
    ] = None,
    scan_step_deg: Annotated[
        float | None,
        typer.Option("--scan-step-deg", metavar="DEG", help="The steps in which it turned its horns."),
    ] = None,
    resolution: Annotated[
        str | None, typer.Option("--resolution", metavar="TIME", help="Its delay resolution, such as 2ns.")
    ] = None,
    max_loss_db: Annotated[
        float | None,
        typer.Option("--max-loss-db", metavar="DB", help="Paths with more loss were lost in its noise."),
    ] = None,
    angle_formula: Annotated[
        str | None,
        typer.Option(
            "--angle-formula",
            metavar="NAME",
            help="Its angle spread: circular, as in TR 38.901, or rms. Default: circular.",
        ),
    ] = None,
) -> None:
    """Fit scenario keys to measurements by minimum mean square error.

    A file's columns say what it holds: samples of delay_spread_ns or of an angle such as
    aoa_azimuth_offset_deg or aod_elevation_spread_deg; one of those with cdf; distance_m with
    delay_spread_ns or path_loss_db; or excess_delay_ns with power_db. A campaign's table of links has
    los, with any of distance_m, path_loss_db, delay_spread_ns, asa_deg and asd_deg.
    """
    method: dict[str, Any] = {
        "threshold_db": threshold_db,
        "scan_step_deg": scan_step_deg,
        "resolution_s": None if resolution is None else parse_quantity(resolution, "s"),
        "max_loss_db": max_loss_db,
        "angle_formula": angle_formula,
    }
    given = {name: value for name, value in method.items() if value is not None}
    start = common.load_scenario(scenario, settings)
    checked_output(out)
    if out.suffix.lower() == ".png":
        raise ThzChannelError(
            f"{out}: --out names the scenario, and the plot goes beside it; end it in .toml"
        )
    plot = out.with_suffix(".png")
    outputs = [out, plot]
    common.check_outputs(outputs, [*files, *common.scenario_files(scenario, start)])
    with common.progress_bar("Fitting"):
        result = fit(
            start,
            files,
            free,
            seeds=lists.whole_numbers("--seeds", seeds),
            scattered=scattered,
            proportional=proportional or (),
            workers=workers,
            campaign=Campaign(**given) if given else None,
        )
    with replacing_together(outputs) as (scenario_draft, plot_draft):
        scenario_draft.write_text(result.to_toml(), encoding="utf-8", errors="replace")
        plot_draft.write_bytes(png(fit_against_data(result)))
    for note in result.notes:
        common.say(note)
    print("\n".join(result.summary()))
    common.say(f"Wrote {out} and {plot}")
