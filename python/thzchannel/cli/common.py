"""Options and helpers that the commands share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from thzchannel.cli import printable
from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import checked_output, refuse_overwriting
from thzchannel.formats.scenario_files import files_read_by
from thzchannel.scenario import Scenario
from thzchannel.scenario.sources import all_preset_names, parse_value
from thzchannel.scenario.units import parse_quantity

# What users may take for scenario keys, and what to use instead.
_NOT_KEYS = {
    "seed": "use --seed or --seeds",
    "snr_db": "use apply's --snr-db",
    "sample_rate": "use --sample-rate",
}

# A command that has no file among its arguments takes the scenario as its argument.
_SCENARIO_HELP = "A preset's name or a scenario file."
ScenarioArgument = Annotated[
    str | None, typer.Argument(metavar="[SCENARIO]", help=f"{_SCENARIO_HELP} Default: indoor.")
]
SameAsArgumentOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME|FILE", help="Another way to give SCENARIO.")
]
ScenarioOption = Annotated[str, typer.Option("--scenario", metavar="NAME|FILE", help=_SCENARIO_HELP)]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, as in carrier_hz=140GHz. Repeatable."
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", help="Picks the random channel and its noise.")]
TransmittersOption = Annotated[
    str | None, typer.Option(metavar="NAMES", help="A network's senders, as in ap1,ap2. Default: every node.")
]
ReceiversOption = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="A network's receivers, as in ue1,ue2. Default: every node."),
]
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", min=1, metavar="N", help="Local processes. Default: one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler, as in tcp://host:8786."),
]


def quantity_option(flag: str, unit: str, text: str) -> Any:
    """Return a Typer option for a float that may be typed with a unit, as `300GHz` or `23.04M`."""
    return typer.Option(flag, parser=lambda typed: quantity(flag, typed, unit), metavar=unit, help=text)


SampleRateOption = Annotated[
    float, quantity_option("--sample-rate", "S/s", "The stream's rate, which is the noise bandwidth.")
]


def quantity(flag: str, typed: str | float, unit: str) -> float:
    """Return an option's value in `unit`, naming the flag if it is no such quantity."""
    try:
        return parse_quantity(str(typed), unit)
    except ThzChannelError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def key_and_text(flag: str, setting: str) -> tuple[str, str]:
    """Return the two sides of KEY=VALUE."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals and text):
        raise ThzChannelError(f"{flag} {setting!r}: write it as KEY=VALUE, with no spaces round the sign")
    return key, text


def named_once(argument: str | None, option: str | None) -> str:
    """Return the scenario that is given as the argument or with --scenario."""
    if argument is None:
        return "indoor" if option is None else option
    if option not in (None, argument):
        raise ThzChannelError(f"{argument!r} and --scenario {option!r} are two scenarios; give only one")
    return argument


def load_scenario(source: str, settings: Sequence[str] | None) -> Scenario:
    """Return the scenario that --scenario and --set describe."""
    pairs = [key_and_text("--set", setting) for setting in settings or ()]
    for key, _ in pairs:
        if key in _NOT_KEYS:
            raise ThzChannelError(f"--set {key}: that is not a scenario key; {_NOT_KEYS[key]}")
    return Scenario.load(source, {key: parse_value(text) for key, text in pairs})


def is_network(scenario: Scenario, transmitters: str | None, receivers: str | None) -> bool:
    """Return whether a command is about a whole network, and refuse names that would have no effect."""
    is_whole = bool(scenario.nodes) and not scenario.link
    if not is_whole and (transmitters or receivers):
        raise ThzChannelError(
            "--transmitters and --receivers choose among [nodes], but this is one link; drop them"
        )
    return is_whole


def scenario_files(source: str, scenario: Scenario) -> list[Path]:
    """Return the scenario's own file and those that it reads."""
    files = files_read_by(scenario)
    if source not in all_preset_names():
        files.append(Path(source))
    return files


def check_outputs(outputs: Sequence[str | Path], inputs: Sequence[str | Path]) -> None:
    """Raise, before any work is done, if an output cannot be written or is one of the inputs."""
    refuse_overwriting(inputs, outputs)
    for output in outputs:
        checked_output(output)


def say(line: str) -> None:
    """Print a line that may hold the user's text."""
    print(printable(line))


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a bar on standard error, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    console.quiet = not console.is_terminal  # early releases of rich end a disabled bar with an empty line
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
