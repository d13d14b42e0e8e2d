"""`thzchannel dataset`: channel matrices, responses or paths, in HDF5, as a table or as Touchstone."""

from enum import Enum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from thzchannel.batch.dataset import check_format, journal_path, touchstone, write_dataset
from thzchannel.batch.dataset.pieces import Link
from thzchannel.batch.dataset.plan import DatasetPlan
from thzchannel.batch.workers import Workers
from thzchannel.cli import common, lists
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.sources import parse_value
from thzchannel.stream.network import checked_links, checked_names

_RANGE_UNITS = {"_hz": "Hz", "_mps": "m/s", "_m": "m", "_s": "s"}


class Quantity(str, Enum):
    """What a data set can hold at each point."""

    matrix = "matrix"
    response = "response"
    paths = "paths"
    beam_gains = "beam_gains"


def run(
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="The file to write: HDF5, a table (.csv or .tsv), or Touchstone (.s2p or .ts).",
        ),
    ],
    scenario_name: common.ScenarioOption = "indoor",
    settings: common.SetOption = None,
    quantity: Annotated[
        Quantity,
        typer.Option(
            help="Gains between elements or ports, the first elements' paths, or the power gain "
            "of each pair of DFT beams, averaged over the frequencies or else 2.16 GHz."
        ),
    ] = Quantity.response,
    seeds: Annotated[str, typer.Option(metavar="LIST", help="The drops, as in 1..100.")] = "1",
    times: Annotated[str, typer.Option(metavar="LIST", help="The moments, as in 0..1s:10ms.")] = "0",
    frequencies: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Absolute, as in 299G..301G:10M. Default: the carrier, or for Touchstone 2.16 GHz round it.",
        ),
    ] = None,
    offsets: Annotated[
        str | None, typer.Option(metavar="LIST", help="Frequencies from the carrier, as in -1G..1G:10M.")
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep", metavar="KEY=LIST", help="One more axis, as in k_factor_db=0,7,20. Repeatable."
        ),
    ] = None,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
    transmitters: common.TransmittersOption = None,
    receivers: common.ReceiversOption = None,
    users: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="One more axis, of receivers drawn in the room by the seed."),
    ] = None,
) -> None:
    """Write the channel over seeds, times, frequencies and scenario keys to HDF5, a table or Touchstone.

    A LIST holds values or ranges START..STOP:STEP, separated by commas. After an interruption, the same
    command goes on from where it stopped. A network gets one more axis, of its links.
    """
    check_format(target)
    scenario = common.load_scenario(scenario_name, settings)
    keys = _swept_keys(sweeps or [])
    links = []
    if common.is_network(scenario, transmitters, receivers):
        if "link" in keys:
            raise ThzChannelError(
                "--sweep link: choose a network's links with --transmitters and --receivers"
            )
        if users:
            raise ThzChannelError("--users moves the receiver of one link; choose it, as in --set link=ap,ue")
        links = _links(scenario, transmitters, receivers)
    seed_list = lists.whole_numbers("--seeds", seeds)
    times_s = lists.quantities("--times", times, "s")
    offsets_hz = None if offsets is None else lists.quantities("--offsets", offsets, "Hz")
    if touchstone.is_touchstone(target) and frequencies is None and offsets is None:
        seed = seed_list[0]
        channel = Network(scenario, seed).channel(*links[0]) if links else Channel(scenario, seed)
        offsets_hz = touchstone.default_offsets_hz(channel, times_s[0])
    plan = DatasetPlan(
        quantity.value,
        scenario,
        links=links,
        keys=keys,
        seeds=seed_list,
        times_s=times_s,
        frequencies_hz=None if frequencies is None else lists.quantities("--frequencies", frequencies, "Hz"),
        offsets_hz=offsets_hz,
        users=users or 0,
    )
    common.check_outputs([target], [*common.scenario_files(scenario_name, scenario), *plan.input_files()])
    if plan.piece_count == 1 and workers is None and scheduler is None:
        workers = 1  # starting other processes would take longer than the piece
    try:
        with Workers(workers, scheduler) as pool, common.progress_bar("Computing") as progress:
            resumed = write_dataset(target, plan, pool, progress)
    except KeyboardInterrupt as stop:
        if journal_path(target).exists():
            stop.__notes__ = [f"the same command resumes from {journal_path(target)}"]  # type: ignore[attr-defined]
        raise
    axes = " × ".join(f"{len(values)} {name}" for name, values in plan.value_axes.items())
    summary = f"Wrote {quantity.value} over {axes} to {target}"
    if plan.quantity.is_band_mean:
        tones_hz = list(plan.axes.values())[-1]
        summary += f", as the mean of {tones_hz.size} frequencies that span {np.ptp(tones_hz) / 1e9:.4g} GHz"
    if resumed:
        summary += f", resuming after {resumed} of {plan.piece_count} pieces"
    common.say(summary)


def _links(scenario: Scenario, transmitters: str | None, receivers: str | None) -> list[Link]:
    network = Network(scenario)
    senders = checked_names(network, "--transmitters", transmitters)
    listeners = checked_names(network, "--receivers", receivers)
    return checked_links(network, senders, listeners)


def _swept_keys(settings: list[str]) -> dict[str, list[Any]]:
    """Return the values of each key that a --sweep names."""
    keys = {}
    for setting in settings:
        key, text = common.key_and_text("--sweep", setting)
        if key == "seed":
            raise ThzChannelError(f"--sweep {setting!r}: the seed is not a scenario key; use --seeds")
        if key in keys:
            raise ThzChannelError("--sweep names one key twice; give all its values in one list")
        keys[key] = _swept_values(key, text)
    return keys


def _swept_values(key: str, text: str) -> list[Any]:
    names_a_folder = "/" in text.replace("m/s", "")  # then .. is the folder above, and no range
    if ".." in text and not names_a_folder:
        name = key.rstrip(".0123456789")  # an item of a list has the list's unit
        unit = next((unit for ending, unit in _RANGE_UNITS.items() if name.endswith(ending)), None)
        return lists.quantities(f"--sweep {key}", text, unit).tolist()
    values = parse_value(f"[{text}]")
    if not isinstance(values, list):
        setting = f"{key}={text}"
        raise ThzChannelError(
            f"--sweep {setting!r}: separate the values by commas, as in tx.array=[1,1],[2,2]"
        )
    return values
