"""Touchstone files of versions 1 and 2, with any number of ports."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.responses.measurement import (
    Frequencies,
    Measurement,
    from_decibels,
    from_polar,
    held,
    refuse_keys,
)
from thzchannel.scenario.replay import Replay

_EXTENSION = re.compile(r"\.[syzgh](\d{1,4})p", re.IGNORECASE)
_OPENING = re.compile(r"^[ \t]*(\[version\]|#[ \t]*[kmgt]?hz[ \t]+[syzgh][ \t]+(ri|ma|db)\b)", re.I | re.M)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?")
# The files that `thzchannel dataset` writes give these keys of [replay] in comments.
_NOTED_PORTS = re.compile(r"^! tx_ports = \[([0-9, ]{1,2000})\]\n! rx_ports = \[([0-9, ]{1,2000})\]$", re.M)
_NOTED_DELAY = re.compile(r"^! earliest_delay_s = (-?\d+\.?\d*(e-\d+)?)$", re.M)
_HZ_OF_UNIT = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_NOISE_COLUMNS = 5


def ports_in_name(path: str | Path) -> int | None:
    """Return 4 for "link.s4p", and None for a name that gives no count."""
    extension = _EXTENSION.fullmatch(Path(path).suffix)
    return int(extension[1]) if extension else None


def is_touchstone(path: str, text: str) -> bool:
    is_so_named = ports_in_name(path) is not None or Path(path).suffix.lower() == ".ts"
    return is_so_named or _OPENING.search(text) is not None


@dataclass
class _Contents:
    """A file's lines, sorted by what they are."""

    path: str
    options: list[str] | None = None  # the words after #
    keywords: dict[str, str] = field(default_factory=dict)  # version 2 has these
    rows: dict[int, list[float]] = field(default_factory=dict)  # the network's numbers, by line

    def count(self, keyword: str) -> int | None:
        text = self.keywords.get(keyword)
        if text is None:
            return None
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
            raise ThzChannelError(f"{self.path}: [{keyword}] is {text!r:.40}; give a whole number above 0")
        return int(text)


def read_touchstone(replay: Replay, text: str) -> Measurement:
    """Return the S parameters from the ports that send to those that receive."""
    refuse_keys(replay, ("variable", "tap_spacing_s", "snapshot_s", "centre_hz"), "a Touchstone file")
    contents = _contents(replay.file, text)
    hz_per_unit, number_format = _options(contents)
    ports = _port_count(contents)
    tx_ports, rx_ports = _roles(replay, contents, ports, _NOTED_PORTS.search(text))
    noted_delay = _NOTED_DELAY.search(text)

    is_full = contents.keywords.get("matrix format", "full") == "full"
    pairs = ports * ports if is_full else ports * (ports + 1) // 2
    records = _records(contents, ports, width=1 + 2 * pairs)
    places = _places(contents, ports)[np.ix_(np.array(rx_ports) - 1, np.array(tx_ports) - 1)]
    gains = _gains(records[:, 1::2][:, places], records[:, 2::2][:, places], number_format)

    if places.size == 1 and ports < 10:
        note = f"S{rx_ports[0]}{tx_ports[0]}"
    else:
        note = f"ports {_listed(tx_ports)} to {_listed(rx_ports)}"
    return Measurement(
        path=replay.file,
        points=Frequencies(records[:, 0] * hz_per_unit),
        reader=held(np.moveaxis(gains, 0, -1)[None]),
        tx_ports=len(tx_ports),
        rx_ports=len(rx_ports),
        earliest_delay_s=float(noted_delay[1]) if noted_delay else None,
        note=note,
    )


def _listed(ports: tuple[int, ...]) -> str:
    return ", ".join(map(str, ports))


def _contents(path: str, text: str) -> _Contents:
    contents = _Contents(path)
    section = "network data"
    for number, whole_line in enumerate(text.split("\n"), 1):
        line = whole_line.partition("!")[0].strip().lower()
        keyword = _KEYWORD.match(line)
        if keyword:
            name = " ".join(keyword[1].replace("_", " ").split())
            if section == "begin information" and name != "end information":
                continue
            section = name
            contents.keywords[name] = keyword[2].strip()
            line = keyword[2].strip()
        if line.startswith("#"):
            if contents.options is None:  # the standard passes over any later one
                contents.options = line[1:].split()
        elif line and section == "network data":
            contents.rows[number] = _numbers(line, f"{path}, line {number}")
    if not contents.rows:
        raise ThzChannelError(f"{path}: holds no network data; export it again")
    return contents


def _numbers(line: str, where: str) -> list[float]:
    numbers = []
    for word in line.replace("−", "-").split():
        spelt = word.replace(",", ".") if _DECIMAL_COMMA.fullmatch(word) else word.rstrip(",")
        try:
            number = float(spelt.replace("d", "e").replace("_", "?"))  # Python would take 1_0 for 10
        except ValueError:
            number = np.nan
        if not number < np.inf:
            raise ThzChannelError(
                f"{where}: {word!r:.40} is not a number; correct it, or start a comment with !"
            )
        numbers.append(number)
    return numbers


def _options(contents: _Contents) -> tuple[float, str]:
    """Return the frequencies' unit in hertz, and "ri", "ma" or "db"."""
    if contents.options is None:
        warn(f"{contents.path}: no line starts with #, so GHz, magnitudes and degrees are assumed; add it")
    hz_per_unit = _HZ_OF_UNIT["ghz"]
    number_format = "ma"
    for word in contents.options or []:
        if word in _HZ_OF_UNIT:
            hz_per_unit = _HZ_OF_UNIT[word]
        elif word in ("ri", "ma", "db"):
            number_format = word
        elif word in ("y", "z", "g", "h"):
            raise ThzChannelError(
                f"{contents.path}: holds {word.upper()} parameters, which are no gains; export S parameters"
            )
        elif not re.fullmatch(r"s|r|r?\(?[-+0-9.,ej]+\)?|ohms?", word):
            raise ThzChannelError(
                f"{contents.path}: {word!r:.40} is no option of the line that starts with #; write it as in "
                '"# GHz S DB R 50", and start comments with !'
            )
    return hz_per_unit, number_format


def _port_count(contents: _Contents) -> int:
    ports = contents.count("number of ports") or ports_in_name(contents.path)
    if not ports:
        raise ThzChannelError(
            f"{contents.path}: neither its name nor [Number of Ports] gives the count of ports; "
            "name it as in link.s2p"
        )
    return ports


def _roles(
    replay: Replay, contents: _Contents, ports: int, noted: re.Match[str] | None
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the ports that send, and those that receive."""
    if replay.tx_ports:
        for key, chosen in (("tx_ports", replay.tx_ports), ("rx_ports", replay.rx_ports)):
            if max(chosen) > ports:
                raise ThzChannelError(
                    f"replay.{key}: {replay.file} has no port {max(chosen)}; use 1 to {ports}"
                )
        return replay.tx_ports, replay.rx_ports
    if noted:
        tx_ports, rx_ports = (tuple(map(int, re.findall(r"\d+", listed))) for listed in noted.groups())
        if tx_ports and rx_ports and sorted(tx_ports + rx_ports) == list(range(1, ports + 1)):
            return tx_ports, rx_ports
    if ports > 2 or "mixed-mode order" in contents.keywords:
        raise ThzChannelError(
            f"{replay.file}: has {ports} ports, and does not say which send and which receive; "
            "set replay.tx_ports and replay.rx_ports, as in [1, 2] and [3, 4]"
        )
    return (1,), (ports,)


def _records(contents: _Contents, ports: int, width: int) -> np.ndarray:
    """Return (frequencies, width). Each record is a frequency and its pairs, over any number of lines."""
    is_version_1 = "network data" not in contents.keywords
    numbers: list[float] = []
    for line, row in contents.rows.items():
        filled = len(numbers) % width
        falls_back = len(numbers) >= width and not filled and row[0] <= numbers[-width]
        if is_version_1 and ports == 2 and falls_back and len(row) == _NOISE_COLUMNS:
            break
        if is_version_1 and filled + len(row) > width:
            raise ThzChannelError(
                f"{contents.path}, line {line}: the numbers up to here do not fit {ports} ports, which have "
                f"{width} at each frequency; complete the rows, or correct the count in the file's name"
            )
        numbers += row
    count, left_over = divmod(len(numbers), width)
    if left_over:
        raise ThzChannelError(
            f"{contents.path}: ends with {left_over} of the {width} numbers that {ports} ports have at a "
            "frequency; it may be truncated, so copy it again"
        )
    stated = contents.count("number of frequencies")
    if stated not in (None, count):
        raise ThzChannelError(
            f"{contents.path}: holds {count} frequencies, but [Number of Frequencies] is {stated}; "
            "it may be truncated, so copy it again"
        )
    records = np.reshape(numbers, (count, width))
    steps = np.diff(records[:, 0])
    if records[:, 0].min() < 0 or (steps.max(initial=0) > 0 and steps.min() < 0):
        raise ThzChannelError(
            f"{contents.path}: its frequencies do not rise steadily from 0 or above; keep one sweep, "
            f"and check that it has {ports} ports"
        )
    return records


def _places(contents: _Contents, ports: int) -> np.ndarray:
    """Return (receiving port, sending port): which pair of a record holds each S parameter."""
    matrix_format = contents.keywords.get("matrix format", "full")
    if matrix_format in ("lower", "upper"):
        rows, columns = np.tril_indices(ports) if matrix_format == "lower" else np.triu_indices(ports)
        places = np.empty((ports, ports), int)
        places[rows, columns] = np.arange(rows.size)
        places[columns, rows] = np.arange(rows.size)
        return places
    if matrix_format != "full":
        raise ThzChannelError(
            f"{contents.path}: [Matrix Format] is {matrix_format!r:.40}; give Full, Lower or Upper"
        )
    row_by_row = np.arange(ports * ports).reshape(ports, ports)
    if ports != 2:
        return row_by_row
    order = contents.keywords.get("two-port data order") if "version" in contents.keywords else "21_12"
    if order not in ("12_21", "21_12"):
        raise ThzChannelError(
            f"{contents.path}: S21 cannot be told from S12; give [Two-Port Data Order] as 12_21 or 21_12"
        )
    return row_by_row if order == "12_21" else row_by_row.T


def _gains(first: np.ndarray, second: np.ndarray, number_format: str) -> np.ndarray:
    if number_format == "ri":
        return np.asarray(first + 1j * second)
    magnitudes = from_decibels(first) if number_format == "db" else first
    return from_polar(magnitudes, np.radians(second))
