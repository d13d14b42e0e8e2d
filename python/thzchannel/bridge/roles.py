"""Which radios are base stations, and which are UEs."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario

_BASE_NAME = re.compile(r"(ap|bs|base|cell|enb|gnb)[-_]?(\d*|[a-d])", re.IGNORECASE)


class Roles(NamedTuple):
    """The link between the first of each kind has the SNR that was asked for."""

    bases: list[str]
    ues: list[str]


def checked_roles(scenario: Scenario, radios: Sequence[str], base_option: str | None) -> Roles:
    """Return the roles that `--base` gives the radios. Without it, the first radio is the base station."""
    if base_option is None:
        _refuse_second_cell(scenario, radios)
        return Roles(bases=[radios[0]], ues=list(radios[1:]))

    bases = base_option.replace(",", " ").split()
    for name in bases:
        if name not in radios:
            raise ThzChannelError(f"--base {name}: there is no such radio; use one of {', '.join(radios)}")
        if bases.count(name) > 1:
            raise ThzChannelError(f"--base names {name} twice; name each base station once")
    ues = [name for name in radios if name not in bases]
    if not bases or not ues:
        raise ThzChannelError(
            f"--base {base_option!r}: a bridge needs a base station and a UE; "
            f"name some of {', '.join(radios)}, but not all"
        )
    # The first UE's own cell comes first, since a beam that points elsewhere is no reference.
    serving = [name for name in _aims(scenario, ues[0]) if name in bases][:1]
    return Roles(bases=serving + [name for name in bases if name not in serving], ues=ues)


def _refuse_second_cell(scenario: Scenario, radios: Sequence[str]) -> None:
    first, *others = radios
    further_bases = []
    if _BASE_NAME.fullmatch(first):
        further_bases = [name for name in others if _BASE_NAME.fullmatch(name)]
    if not further_bases:
        further_bases = _aiming_elsewhere(scenario, first, others)
    if further_bases:
        raise ThzChannelError(
            f"{further_bases[0]} looks like a second base station, but would be taken for a UE; "
            f"give --base {','.join([first, *further_bases])}, or --base {first} if it is a UE"
        )


def _aiming_elsewhere(scenario: Scenario, base: str, others: Sequence[str]) -> list[str]:
    """Return the radios that aim at a supposed UE and not at the base station; of a pair, the earlier."""
    found: list[str] = []
    for name in others:
        aims = _aims(scenario, name)
        aims_at_a_ue = any(aim in others and aim not in found for aim in aims)
        if aims_at_a_ue and base not in aims:
            found.append(name)
    return found


def _aims(scenario: Scenario, name: str) -> tuple[str, ...]:
    return scenario.served_by(name, scenario.nodes[name].aim_at) if scenario.nodes else ()
