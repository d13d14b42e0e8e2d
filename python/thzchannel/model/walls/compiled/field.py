"""The product of what the walls that a path meets do to its field, in the transmitter's θ and φ.

Two walls may have a boundary in common, as at a corner or a seam. The part of the wave that misses one then
meets the other, so the wave is split there, and the parts are added up. No field leaks through a joint.
"""

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.model.walls.compiled.algebra import IDENTITY, NOTHING, Matrix, product, weighted_sum
from thzchannel.model.walls.compiled.edges import sharp_share
from thzchannel.model.walls.compiled.records import (
    CONDITIONS,
    MEETINGS,
    SPLITS,
    Layout,
    Record,
    Workspace,
)
from thzchannel.model.walls.compiled.slab import kept_by_roughness, slab

_LEAST_SHARE = 1e-9


@subroutine
def arrange(work: Workspace) -> None:
    """Put the meetings in the path's order, and list the boundaries that several conditions have."""
    for row in range(work.counts[MEETINGS]):
        meeting = work.meetings[row]
        place = row
        while place > 0:
            before = work.meetings[work.sequence[place - 1]]
            if (before.stage, before.along_m) <= (meeting.stage, meeting.along_m):
                break
            work.sequence[place] = work.sequence[place - 1]
            place -= 1
        work.sequence[place] = row

    work.counts[SPLITS] = 0
    for row in range(work.counts[CONDITIONS]):
        condition = work.conditions[row]
        condition.value = condition.share
        earlier = 0
        for other in range(row):
            earlier += work.conditions[other].boundary == condition.boundary
        if earlier == 1 and work.counts[SPLITS] < work.splits.size:
            work.splits[work.counts[SPLITS]].boundary = condition.boundary
            work.counts[SPLITS] += 1


@subroutine
def set_coefficients(layout: Layout, frequency_hz: float, work: Workspace) -> bool:
    """Give each meeting its wall's coefficients, and return whether any mirror is rough."""
    is_rough = False
    for row in range(work.counts[MEETINGS]):
        meeting = work.meetings[row]
        wall = layout.walls[meeting.wall]
        is_bounce = meeting.stage % 2 == 1
        te, tm = slab(wall, meeting.cosine, frequency_hz, is_bounce)
        meeting.te = te
        meeting.tm = -tm if is_bounce else tm  # θ and φ are mirrored with the ray, which turns TM's round
        meeting.kept = kept_by_roughness(wall, meeting.cosine, frequency_hz) if is_bounce else 1.0
        is_rough |= meeting.kept < 1
    return is_rough


@inline
def _take_part(split: Record, low: float, work: Workspace) -> None:
    """Choose the part of the wave from `low` to where the next of the boundary's conditions turns."""
    split.low = low
    split.high = 1.0
    for row in range(work.counts[CONDITIONS]):
        condition = work.conditions[row]
        if condition.boundary != split.boundary:
            continue
        turn = condition.share if condition.sense > 0 else 1 - condition.share
        is_before_turn = turn > low + _LEAST_SHARE
        condition.value = 1.0 if is_before_turn == (condition.sense > 0) else 0.0
        if is_before_turn:
            split.high = min(split.high, turn)


@inline
def _wall_matrix(meeting: Record) -> Matrix:
    extra = meeting.tm - meeting.te
    crossed = extra * (meeting.theta * meeting.phi)
    return meeting.te + extra * meeting.theta**2, crossed, crossed, meeting.te + extra * meeting.phi**2


@subroutine
def _field_of_part(layout: Layout, as_if_smooth: bool, work: Workspace) -> Matrix:
    field = IDENTITY
    field_before = IDENTITY  # without the last plane
    last = IDENTITY
    last_stage = -1
    last_along_m = 0.0
    place = 0
    while place < work.counts[MEETINGS]:
        first = work.meetings[work.sequence[place]]
        matrix = NOTHING if first.stage % 2 else IDENTITY
        while place < work.counts[MEETINGS]:  # each wall of one plane is laid over those before it
            meeting = work.meetings[work.sequence[place]]
            if meeting.stage != first.stage or meeting.plane != first.plane:
                break
            cover = meeting.presence
            for row in range(meeting.first_condition, meeting.stop_condition):
                cover *= work.conditions[row].value
            kept = 1.0 if as_if_smooth else meeting.kept
            matrix = weighted_sum(matrix, 1 - cover, _wall_matrix(meeting), cover * kept)
            place += 1

        onward = product(matrix, field)
        if (
            first.stage == last_stage
        ):  # a leg through the line where two walls meet crosses them in both orders
            in_order = sharp_share(first.along_m - last_along_m, layout.wavelength_m)
            if in_order < 1:
                onward = weighted_sum(
                    onward, in_order, product(last, product(matrix, field_before)), 1 - in_order
                )
        field_before = field
        field = onward
        last = matrix
        last_stage = first.stage
        last_along_m = first.along_m
    return field


@subroutine
def whole_field(layout: Layout, as_if_smooth: bool, work: Workspace) -> Matrix:
    """Return the sum over the parts of the wave, which are counted through as the digits of a number are."""
    splits = work.counts[SPLITS]
    for index in range(splits):
        _take_part(work.splits[index], 0.0, work)
    total = NOTHING
    while True:
        weight = 1.0
        for index in range(splits):
            weight *= work.splits[index].high - work.splits[index].low
        total = weighted_sum(total, 1.0, _field_of_part(layout, as_if_smooth, work), weight)

        index = 0
        while index < splits:
            split = work.splits[index]
            is_last = split.high >= 1 - _LEAST_SHARE
            _take_part(split, 0.0 if is_last else split.high, work)
            if not is_last:
                break
            index += 1
        if index == splits:
            return total
