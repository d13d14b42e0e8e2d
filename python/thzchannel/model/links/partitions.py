"""How a link's arrays are cut into sub-arrays, and what summing them will cost."""

import math
from collections.abc import Iterator

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas import subarrays
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.compiled.transfer import RX, TX
from thzchannel.model.links.link import Link
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.source import Points
from thzchannel.scenario import limits

_FREQUENCIES_AT_ONCE = 48
_SIZING_RATIO = 1.15  # sub-arrays are sized afresh for each such step of frequency above the carrier
# One core's time for one ray between two sub-arrays.
_TRACE_S = 6e-9  # to trace it
_PORT_S = 1.2e-9  # to add it to a port
_WEIGHT_S = 0.06e-9  # for each weight of a sum over a grid
_SCATTERED_S = 0.6e-9  # for each element off a grid


def frequency_groups(link: Link, centres_hz: np.ndarray) -> Iterator[tuple[slice, float]]:
    """Yield runs of frequencies to work on together, each with the wavelength to size sub-arrays for."""
    first = 0
    carrier_hz = link.propagation.scenario.carrier_hz
    while first < centres_hz.size:
        steps = max(math.ceil(math.log(centres_hz[first] / carrier_hz, _SIZING_RATIO)), 1)
        highest_hz = carrier_hz * _SIZING_RATIO**steps
        stop = int(np.searchsorted(centres_hz, highest_hz, side="right"))
        stop = min(max(stop, first + 1), first + _FREQUENCIES_AT_ONCE)
        # The error bound leaves a margin of one step, so the step's lowest frequency serves.
        sizing_hz = carrier_hz * _SIZING_RATIO ** (steps - 1)
        yield slice(first, stop), SPEED_OF_LIGHT_MPS / sizing_hz
        first = stop


def partitions(link: Link, snapshots: Snapshots, wavelength_m: float) -> dict[Points, np.ndarray]:
    """Return the partitions in use, with their weights over time: a change of partition makes no step."""
    propagation = link.propagation
    if not link.has_beams:
        elements = (link.tx.antenna.bare_elements, link.rx.antenna.bare_elements)
        return {elements: np.ones(snapshots.times_s.size)}
    chosen: dict[Points, np.ndarray] = {}
    start_m = propagation.scenario.distance_m or 1.0  # two nodes may start in one place
    steps = subarrays.distance_steps(propagation.nearest_m(snapshots), start_m)
    for distance_m, weights in steps:
        tx = _partition(link, TX, wavelength_m, distance_m)
        rx = _partition(link, RX, wavelength_m, distance_m)
        if tx.panels.size * rx.panels.size > limits.SUBARRAY_PAIRS:
            raise ThzChannelError(
                f"the arrays need {tx.panels.size} × {rx.panels.size} sub-arrays, over the limit of "
                f"{limits.SUBARRAY_PAIRS} pairs; move them apart, "
                'or use subarrays.rule "auto" and a higher error_db'
            )
        chosen[tx, rx] = chosen.get((tx, rx), 0) + weights
    return chosen


def checked_work_s(link: Link, points: Points, rays: int, times: int, frequencies: int) -> float:
    """Return about how long one core takes to sum these sub-arrays, or raise if that is over the limit."""
    each_s = _PORT_S * link.tx.count * link.rx.count  # for each ray and frequency
    for beam, partition in zip(link.beams, points, strict=True):
        if not beam.is_bare:
            rows, columns = partition.shapes[0].tolist()
            weights = rows + columns if beam.is_separable else rows * columns
            weight_s = _WEIGHT_S if beam.antenna.array.is_grid else _SCATTERED_S
            each_s += beam.count * (_PORT_S + weights * weight_s)
    tx_subarrays = points[TX].panels.size
    rx_subarrays = points[RX].panels.size
    pairs = tx_subarrays * rx_subarrays
    work_s = pairs * rays * times * (_TRACE_S + frequencies * each_s)
    work_s += pairs * times * frequencies * sum(source.own_work_s for source in link.propagation.sources)
    if link.has_beams and work_s > limits.WORK_S:
        asked = "each window of the stream" if times > 1 else "this response"
        raise ThzChannelError(
            f"{asked} would take about {work_s:,.0f} s, over the limit of {limits.WORK_S} s, to sum "
            f"{tx_subarrays} × {rx_subarrays} sub-arrays for {rays} rays; use smaller arrays or fewer beams, "
            "move the ends apart, raise subarrays.error_db or lower clusters.rays"
        )
    return float(work_s)


def _partition(link: Link, end: int, wavelength_m: float, distance_m: float) -> Partition:
    """Cut one end as finely as the strictest needs: its wavefront, its sources or its elements' pattern."""
    propagation = link.propagation
    antenna = propagation.antennas[end]
    if link.beams[end].is_bare:
        return antenna.bare_elements
    nearest_m = min(distance_m, antenna.end.focus_distance_m)
    width_m = subarrays.beam_width_m(propagation.scenario, wavelength_m, nearest_m)
    # A beam's error counts against the peak gain, so the patterns' weak flanks matter less.
    pattern_m = 4 * propagation.pattern_width_m(distance_m)
    return antenna.array.partition(min(width_m, propagation.source_width_m(end), pattern_m))
