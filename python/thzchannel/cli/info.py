"""`thzchannel info`: a scenario's link budget."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated, Any

import typer

from thzchannel.analysis.antennas import centres_that_matter_m
from thzchannel.analysis.budget import LinkBudget, link_budget
from thzchannel.analysis.evm import radio_evm
from thzchannel.analysis.network import NetworkBudget, network_budget
from thzchannel.analysis.path_budgets import path_levels
from thzchannel.analysis.start_lines import doppler_line
from thzchannel.cli import common
from thzchannel.cli.common import (
    SampleRateOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    load_scenario,
    quantity_option,
)
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network

_LABELS = {"all": "= all these faults", "noise": "thermal noise, to compare"}


def run(
    scenario: ScenarioArgument = None,
    settings: SetOption = None,
    seed: SeedOption = 1,
    sample_rate: SampleRateOption = 23.04e6,
    time_s: Annotated[float, quantity_option("--time", "s", "The moment to describe.")] = 0.0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a LinkBudget as JSON, with null if not finite.")
    ] = False,
    symbol_samples: Annotated[
        int, typer.Option(min=2, max=2**30, metavar="N", help="For EVM: the phase is corrected this often.")
    ] = 1024,
    transmitters: common.TransmittersOption = None,
    receivers: common.ReceiversOption = None,
    scenario_option: common.SameAsArgumentOption = None,
) -> None:
    """Print each term of the link budget, the SNR, the figures that size a receiver, and the radios' EVM.

    Surfaces' and targets' paths stand beside the direct one. For a network it prints each link's budget and
    each receiver's SINR.
    """
    loaded = load_scenario(common.named_once(scenario, scenario_option), settings)
    if common.is_network(loaded, transmitters, receivers):
        network = Network(loaded, seed)
        budgets = network_budget(network, sample_rate, time_s, transmitters, receivers)
        if as_json:
            _print_json(_network_figures(budgets))
        else:
            channels = [network.channel(*link) for link in budgets.links]
            _print_network(budgets, channels[0])
            for ends in loaded.served_links:
                _print_paths(network.channel(*ends), time_s)
            _print_centres(channels, time_s)
        return

    channel = Channel(loaded, seed)
    budget = link_budget(channel, sample_rate, time_s)
    evms = radio_evm(channel, sample_rate, symbol_samples)
    if as_json:
        percents = {f"evm_{fault}_percent": 100 * evm for fault, evm in evms.items()}
        figures = _finite(asdict(budget) | percents)
        if loaded.things:
            figures["paths"] = [_finite(path._asdict()) for path in path_levels(channel, time_s)]
        _print_json(figures)
        return
    if loaded.reference_path in loaded.things:
        print(
            f"The losses are those of the path by {loaded.reference_path}, which sets the reference level.\n"
        )
    if measured := channel.history.environment.measured:
        print(f"{measured}\nThe distance is that path's. The path loss is the mean, antennas included.\n")
    for label, number, unit in budget.rows(loaded.reference_path):
        print(f"{label:<38}{number:>12} {unit}".rstrip())
    _print_paths(channel, time_s)
    _print_centres([channel], time_s)
    _print_aperture_note([budget])
    if evms:
        _print_evms(evms, budget.snr_db, symbol_samples)


def _print_paths(channel: Channel, time_s: float) -> None:
    paths = path_levels(channel, time_s)
    if not paths:
        return
    print(
        f"\nEach path from {channel.names[0]} to {channel.names[1]}, at the carrier. "
        "Its peak has the beams on it, and a surface's cells in phase."
    )
    rows = [["Path", "Length m", "Path loss dB", "Absorption dB", "Blockage dB", "Peak dBm", "As set dBm"]]
    for name, *figures in paths:
        rows.append(
            [name, *(f"{round(each, 2) + 0.0:.2f}" if math.isfinite(each) else "none" for each in figures)]
        )
    _print_table(rows)


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def _print_evms(evms: dict[str, float], snr_db: float, symbol_samples: int) -> None:
    print(f"\nEVM of a Gaussian signal, with its phase corrected every {symbol_samples} samples")
    noise_evm = 10 ** min(-snr_db / 20, 300)  # more would overflow
    for fault, evm in {**evms, "noise": noise_evm}.items():
        label = _LABELS.get(fault) or fault.replace("_", " ").replace("iq", "IQ")
        evm_db = 20 * math.log10(evm) if evm else -math.inf
        print(f"{label:<38}{100 * evm:>12.4g} % {evm_db:>7.1f} dB")


def _print_centres(channels: list[Channel], time_s: float) -> None:
    centres_m = centres_that_matter_m(channels, time_s)
    if not centres_m:
        return
    print('\nThis near, a beam can miss by half its array. With anchor = "centre", position_m is the centre.')
    for name, centre_m in centres_m.items():
        place = ", ".join(f"{round(part_m, 4) + 0.0:g}" for part_m in centre_m)  # no "-0"
        print(f"{f'Centre of the array of {name}':<37} [{place}] m")


def _print_json(figures: dict[str, Any]) -> None:
    print(json.dumps(figures, indent=2))


def _network_figures(budget: NetworkBudget) -> dict[str, Any]:
    links = []
    for (transmitter, receiver), terms in budget.links.items():
        links.append(_finite({"transmitter": transmitter, "receiver": receiver, **asdict(terms)}))
    return {"links": links, "receivers": [_finite(port) for port in budget.ports()]}


def _print_network(budget: NetworkBudget, channel: Channel) -> None:
    titles = (
        "Each link's budget between its best ports, with the losses in dB",
        f"Each receiver while these nodes all send: {', '.join(budget.senders)} (see --transmitters)",
    )
    for title, rows in zip(titles, budget.tables(), strict=True):
        print(title)
        _print_table(rows)
        print()
    print(doppler_line(max(terms.largest_doppler_hz for terms in budget.links.values()), channel=channel))
    _print_aperture_note(list(budget.links.values()))


def _print_aperture_note(budgets: list[LinkBudget]) -> None:
    most_db = max(max(budget.tx_over_aperture_db, budget.rx_over_aperture_db) for budget in budgets)
    if most_db > 0:
        print(
            f"\nAn array here has {most_db:.1f} dB more gain than its aperture allows, since its elements\n"
            "are summed without coupling, as in TR 38.901. Allow that much less for a real one."
        )


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in figures.items()
    }
