"""CST's far-field source, .ffs: three powers and the frequency of each block, and then the blocks."""

import math
import re

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.patterns.directions import Directions
from thzchannel.formats.patterns.grid import PatternGrid, at_carrier
from thzchannel.formats.patterns.sections import (
    GAIN_PER_V2_AT_1_W,
    Section,
    checked_rows,
    complex_fields,
    read_sections,
)

SIGNATURE = re.compile(r'^[ \t"]*//.{0,80}(Farfield Source|Re\(E_Theta)', re.IGNORECASE | re.MULTILINE)

_POWERS_LABEL = re.compile(r"\W*(radiated|accepted|stimulated|frequency)")
_PLAIN_AXES = {"zaxis": [0, 0, 1], "xaxis": [1, 0, 0]}
_LEAST_POWER_W = 1e-30  # CST writes -1 for a power that it does not know


def parse_ffs(text: str, path: str, carrier_hz: float | None) -> PatternGrid:
    """Return the realised gain's fields: those over the stimulated power."""
    sections = read_sections(text, path)
    blocks = [section for section in sections if "e_theta" in section.label]
    angle_counts = [section.rows[0] for section in sections if "samples" in section.label and section.rows]
    numbers = _powers_and_frequencies(sections)
    if not blocks or len(angle_counts) != len(blocks) or len(numbers) != 4 * len(blocks):
        raise ThzChannelError(
            f"{path}: needs three powers, the sample counts and the fields for each frequency; "
            "export the farfield source again"
        )
    by_block = np.reshape(numbers, (len(blocks), 4))
    powers_w = by_block[:, :3]  # radiated, accepted and stimulated
    frequencies_hz = by_block[:, 3]

    chosen = int(np.argmax(at_carrier(path, frequencies_hz, carrier_hz)))
    grid = _block_grid(path, blocks[chosen], row_count=math.prod(angle_counts[chosen]))
    _warn_of_turned_axes(path, sections)

    known_w = [float(power_w) for power_w in powers_w[chosen] if power_w > _LEAST_POWER_W]
    if known_w:
        return grid.scaled(GAIN_PER_V2_AT_1_W / known_w[-1])
    warn(f"{path}: states no power, so the antenna is taken as lossless, with its directivity as its gain")
    return grid.scaled(1 / max(grid.mean_gain(), _LEAST_POWER_W))


def _powers_and_frequencies(sections: list[Section]) -> list[float]:
    numbers = []
    for section in sections:
        if _POWERS_LABEL.match(section.label):
            for row in section.rows:
                numbers += row
    return numbers


def _block_grid(path: str, block: Section, row_count: float) -> PatternGrid:
    rows = checked_rows(path, [block], row_count, width=6)
    phi_is_first = re.match(r"\W*phi", block.label)
    directions = Directions(
        path=path,
        lines=np.array(block.row_lines),
        theta_deg=rows[:, 1 if phi_is_first else 0],
        phi_deg=rows[:, 0 if phi_is_first else 1],
        fields=complex_fields(rows[:, 2:]),
    )
    return directions.folded().grid()


def _warn_of_turned_axes(path: str, sections: list[Section]) -> None:
    for section in sections:
        plain_axis = _PLAIN_AXES.get(re.sub(r"\W", "", section.label))
        if plain_axis is None:
            continue
        rounded = [np.round(row, 3).tolist() for row in section.rows]
        if rounded != [plain_axis]:
            warn(
                f"{path}, line {section.line}: these axes are not applied; turn the end with orientation_deg"
            )
