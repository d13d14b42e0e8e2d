"""A link's response as a Touchstone file: a reciprocal network with matched ports."""

from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np

_PAIRS_PER_LINE = 4


def write_touchstone(
    file: TextIO, frequencies_hz: np.ndarray, gains: np.ndarray, comments: Sequence[str], is_version_2: bool
) -> None:
    """Write (frequencies, rx ports, tx ports). The ports that send come first in the file."""
    _, rx_ports, tx_ports = gains.shape
    ports = tx_ports + rx_ports
    roles = [
        f"tx_ports = {list(range(1, tx_ports + 1))}",
        f"rx_ports = {list(range(tx_ports + 1, ports + 1))}",
    ]
    lines = [f"! {ascii(comment)[1:-1]}" for comment in (*comments, *roles)]
    if is_version_2:
        lines.append("[Version] 2.0")
    lines.append("# Hz S RI R 50")
    if is_version_2:
        lines.append(f"[Number of Ports] {ports}")
        if ports == 2:
            lines.append("[Two-Port Data Order] 21_12")
        lines += [f"[Number of Frequencies] {frequencies_hz.size}", "[Network Data]"]
    file.write("\n".join(lines) + "\n")

    matrix = np.zeros((ports, ports), gains.dtype)
    for frequency_hz, forward in zip(frequencies_hz, gains, strict=True):
        matrix[tx_ports:, :tx_ports] = forward
        matrix[:tx_ports, tx_ports:] = forward.T
        file.write(f"{frequency_hz:.15g} " + "\n ".join(_lines(matrix)) + "\n")
    if is_version_2:
        file.write("[End]\n")


def _lines(matrix: np.ndarray) -> Iterator[str]:
    """Two ports share one line. With more, each row starts a new one."""
    rows = matrix.T.reshape(1, -1) if len(matrix) == 2 else matrix
    for row in rows.tolist():
        for first in range(0, len(row), _PAIRS_PER_LINE):
            yield " ".join(
                f"{gain.real:.8g} {gain.imag:.8g}" for gain in row[first : first + _PAIRS_PER_LINE]
            )
