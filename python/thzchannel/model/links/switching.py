"""The channel up to the feeds of an end whose beam keeps changing, so that a new beam traces no ray.

Such an end is switched, and its sub-arrays are left unfed. A term is what each ray gives between one
sub-array at each end, with the phase steps from which `kernels.beam_terms` finds the gain of any feeds.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from thzchannel.kernels import beam_terms
from thzchannel.kernels.array_factor import LONGEST_CLENSHAW
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas.arrays import Array, Partition
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.layout import UNFED_GRID, UNFED_LISTED, UNFED_UNIFORM
from thzchannel.model.compiled.transfer import RX, TX, Gains
from thzchannel.model.interface import Pair, Tones
from thzchannel.model.links.partitions import checked_work_s, frequency_groups, partitions
from thzchannel.model.links.ports import PortSum
from thzchannel.model.propagation.summation import Side
from thzchannel.support import frames
from thzchannel.support.recent import Recent
from thzchannel.support.recycling import Recycler

_CORNERS = 4
_BEAM_AXIS = 3  # of `Aperture.feeds`
_GAIN_ROWS = 2  # of a term: real and imaginary
_STEP_ROWS = 4  # that follow, for each switched end
_UNFED_SUMMATIONS = {
    beam_terms.UNIFORM: UNFED_UNIFORM,
    beam_terms.FACTORED: UNFED_GRID,
    beam_terms.ELEMENTWISE: UNFED_GRID,
    beam_terms.LISTED: UNFED_LISTED,
}

_joined_partitions: Recent[Partition] = Recent(16)


class UnfedEnd(NamedTuple):
    """What the feeds of a switched end must be like."""

    partition: Partition  # the sub-arrays that they are due on
    form: int  # of `kernels.beam_terms`


class UnfedTerms(NamedTuple):
    """The arrays of `kernels.beam_terms.BeamTerms`. An end that is not switched has its beams in them."""

    values: np.ndarray
    places: np.ndarray
    ends: Pair[UnfedEnd | None]


class _Sum(NamedTuple):
    """One call of the transfer kernel: one polarisation of one partition at each end."""

    tx: Side
    rx: Side
    weights: np.ndarray  # of those partitions, at each time
    places: np.ndarray


def unfed_terms(
    ports: PortSum, switched: Pair[bool], tones: Tones, reference_m: np.ndarray, recycler: Recycler
) -> UnfedTerms:
    """Return a term for each pair of sub-arrays."""
    link = ports.link
    rays = ports.checked_rays(*tones)
    in_use = _partitions_in_use(ports, tones)
    tx_parts, rx_parts = zip(*in_use, strict=True)
    ends = Pair(
        tx=_unfed_end(link.tx, tx_parts) if switched.tx else None,
        rx=_unfed_end(link.rx, rx_parts) if switched.rx else None,
    )

    sums = []
    tx_steps_row = _GAIN_ROWS
    rx_steps_row = tx_steps_row + (_STEP_ROWS if switched.tx else 0)
    tx_first = rx_first = 0  # the numbers of these partitions' first sub-arrays
    for (tx_points, rx_points), weights in in_use.items():
        checked_work_s(
            link, (tx_points, rx_points), ports.table.width, weights.size, tones.frequencies_hz.size
        )
        tx_sides = ports.sides(TX, tx_points, tones.frequencies_hz, _summation(ends.tx))
        rx_sides = ports.sides(RX, rx_points, tones.frequencies_hz, _summation(ends.rx))
        for (tx_polarisation, tx), (rx_polarisation, rx) in product(enumerate(tx_sides), enumerate(rx_sides)):
            places = _places(tx, rx)
            places[:, :, beam_terms.POLARISATION] = tx_polarisation, rx_polarisation
            places[:, :, beam_terms.SUBARRAY] += tx_first, rx_first
            places[:, :, beam_terms.STEPS] = tx_steps_row, rx_steps_row
            sums.append(_Sum(tx, rx, weights, places))
        tx_first += tx_points.panels.size
        rx_first += rx_points.panels.size

    places = np.concatenate([each.places for each in sums])
    rows = rx_steps_row + (_STEP_ROWS if switched.rx else 0)
    values = recycler.zeros(
        (len(places), len(reference_m), tones.frequencies_hz.size, rows, ports.table.width)
    )
    first = 0
    for each in sums:
        stop = first + len(each.places)
        rays.add(each.tx, each.rx, Gains(reference_m, terms=values[first:stop]), ports.level_db, each.weights)
        first = stop
    return UnfedTerms(values, places, ends)


def corner_gains(ports: PortSum, switched: Pair[bool], tones: Tones) -> np.ndarray:
    """Return per-ray gains that change at least as fast as any beam's can, to size windows by.

    A switched end is taken at the corners of its first panel, against the phase at that panel's centre.
    """
    link = ports.link
    table = ports.table
    rays = ports.checked_rays(*tones)
    reference_m = link.propagation.lengths_m(
        ports.snapshots,
        table,
        _reference_points_m(link.tx, switched.tx),
        _reference_points_m(link.rx, switched.rx),
    )
    times, rx_ports, tx_ports, _ = reference_m.shape
    gains = aligned_zeros((times, tones.frequencies_hz.size, rx_ports, tx_ports, 2, table.width))
    for points, weights in _partitions_in_use(ports, tones).items():
        work_s = checked_work_s(link, points, table.width, weights.size, tones.frequencies_hz.size)
        tx_sides = [_corners(ports, TX)] if switched.tx else ports.sides(TX, points[TX], tones.frequencies_hz)
        rx_sides = [_corners(ports, RX)] if switched.rx else ports.sides(RX, points[RX], tones.frequencies_hz)
        for tx, rx in product(tx_sides, rx_sides):
            rays.add(tx, rx, Gains(reference_m, per_ray=gains), ports.level_db, weights, work_s)
    ends = zip(link.beams, switched, strict=True)
    array_gain = math.prod(beam.antenna.array.size for beam, is_switched in ends if is_switched)
    _lift_weak_clusters(gains, table.ray_owners, array_gain)
    return gains


def _lift_weak_clusters(gains: np.ndarray, owners: np.ndarray, array_gain: float) -> None:
    """A beam can lift one cluster over the others by its gain, so weak clusters are lifted as much."""
    if not owners.size:
        return
    peak = np.float32(max(np.abs(gains).max(), 1e-30))  # the squares of raw gains could underflow
    rows = gains.reshape(-1, gains.shape[-1]) / peak
    ray_powers = np.einsum("pr,pr->r", rows, rows)[: owners.size]
    powers = np.bincount(owners, ray_powers)  # of each cluster
    least_lifted = max(powers.max() / array_gain, 1e-30)
    factors = np.sqrt(powers.max() / np.maximum(powers, least_lifted))
    gains[..., : owners.size] *= factors[owners].astype(np.float32)


def _partitions_in_use(ports: PortSum, tones: Tones) -> dict[tuple[Partition, Partition], np.ndarray]:
    _, wavelength_m = next(frequency_groups(ports.link, tones.centres_hz))
    return partitions(ports.link, ports.snapshots, wavelength_m)


def _unfed_end(beam: Beam, parts: tuple[Partition, ...]) -> UnfedEnd:
    """The same partitions are joined into the same object, so that feeds for them are found again."""
    partition = parts[0]
    if len(parts) > 1:
        partition = _joined_partitions.get(parts, lambda: Partition.joined(parts))
    if not beam.antenna.array.is_grid:
        return UnfedEnd(partition, beam_terms.LISTED)
    if beam.is_uniform and partition.shapes.max() <= LONGEST_CLENSHAW:
        return UnfedEnd(partition, beam_terms.UNIFORM)
    return UnfedEnd(partition, beam_terms.FACTORED if beam.is_separable else beam_terms.ELEMENTWISE)


def _summation(end: UnfedEnd | None) -> int:
    """Return the unfed summation of a switched end, or 0 for an end that sums its own feeds."""
    if end is None:
        return 0
    return _UNFED_SUMMATIONS[end.form]


def _places(tx: Side, rx: Side) -> np.ndarray:
    """Return the ports, sub-arrays and shapes of `BeamTerms.places`, in the order that `transfer` fills."""
    counts = (
        rx.aperture.ports.size,
        tx.aperture.ports.size,
        rx.aperture.feeds.shape[_BEAM_AXIS],
        tx.aperture.feeds.shape[_BEAM_AXIS],
    )
    rx_subarrays, tx_subarrays, rx_beams, tx_beams = np.indices(counts).reshape(4, -1)
    places = np.zeros((rx_subarrays.size, 2, beam_terms.TERM_COLUMNS), np.int64)
    for end, side, subarrays, beams in ((TX, tx, tx_subarrays, tx_beams), (RX, rx, rx_subarrays, rx_beams)):
        places[:, end, beam_terms.PORT] = side.aperture.ports[subarrays] + beams
        places[:, end, beam_terms.SUBARRAY] = subarrays
        places[:, end, beam_terms.SHAPE :] = side.aperture.shapes[subarrays]
    return places


def _reference_points_m(beam: Beam, is_switched: bool) -> np.ndarray:
    if is_switched:
        return beam.antenna.array.panels.centres_m[:1].repeat(_CORNERS, axis=0)
    return beam.port_centres_m()


def _corners(ports: PortSum, end: int) -> Side:
    """Return the corners of an end's first panel, seeing every cluster that any part of the array sees."""
    antenna = ports.link.beams[end].antenna
    pose = ports.snapshots.rx if end == RX else ports.snapshots.tx
    return Side(antenna.aperture(pose, Partition.of_points(_corners_m(antenna.array)), 0), None)


def _corners_m(array: Array) -> np.ndarray:
    """The corners of listed elements are each as far as can be from the centre and from those before."""
    if array.is_grid:
        rows, columns = array.panel_shape
        corner_steps = np.array([[0, 0], [rows - 1, 0], [0, columns - 1], [rows - 1, columns - 1]])
        return np.asarray(corner_steps @ array.steps_m)
    elements_m = array.offsets_m(np.arange(array.size))
    distances_m = frames.length(elements_m - array.centre_m)
    corners_m = []
    for _ in range(_CORNERS):
        corners_m.append(elements_m[distances_m.argmax()])
        distances_m = np.minimum(distances_m, frames.length(elements_m - corners_m[-1]))
    return np.array(corners_m)
