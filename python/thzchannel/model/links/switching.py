"""The channel up to the feeds of an end whose beam keeps changing, so that a new beam traces no ray."""

from itertools import product
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.array_factor import LONGEST_CLENSHAW
from thzchannel.kernels.beam_terms import POLARISATION, PORT, SHAPE, STEPS, SUBARRAY, TERM_COLUMNS
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.layout import UNFED_GRID, UNFED_UNIFORM
from thzchannel.model.compiled.transfer import Gains
from thzchannel.model.links.partitions import checked_work_s, frequency_groups, partitions
from thzchannel.model.links.ports import PortSum
from thzchannel.model.propagation.summation import Side
from thzchannel.support.recent import Recent
from thzchannel.support.recycling import Recycler

Switched = tuple[bool, bool]  # for tx and for rx

_joined_partitions: Recent[Partition] = Recent(16)


class UnfedTerms(NamedTuple):
    """The arrays of `kernels.beam_terms.BeamTerms`, and the sub-arrays that each end's feeds are due on."""

    values: np.ndarray
    places: np.ndarray
    partitions: tuple[Partition, Partition]
    uniform: list[bool]  # whether each end's terms are those for uniform feeds


def unfed_terms(
    ports: PortSum,
    switched: Switched,
    frequencies_hz: np.ndarray,
    centres_hz: np.ndarray,
    reference_m: np.ndarray,
    recycler: Recycler,
) -> UnfedTerms:
    """Return a term for each pair of sub-arrays. An end that is not switched has its beams in the terms."""
    link, snapshots, table = ports.link, ports.snapshots, ports.table
    rays = ports.checked_rays(frequencies_hz, centres_hz)
    chosen = partitions(link, snapshots, next(frequency_groups(link, centres_hz))[1])
    jobs, firsts = [], [0, 0]
    uniform = [
        beam.is_uniform and all(points[end].shapes.max() <= LONGEST_CLENSHAW for points in chosen)
        for end, beam in enumerate(link.beams)
    ]
    for points, weights in chosen.items():
        checked_work_s(link, points, table.width, weights.size, frequencies_hz.size)
        tx, rx = (
            ports.sides(
                end,
                points[end],
                frequencies_hz,
                switched[end] * (UNFED_UNIFORM if uniform[end] else UNFED_GRID),
            )
            for end in (0, 1)
        )
        for pair in product(enumerate(tx), enumerate(rx)):
            jobs.append(((pair[0][1], pair[1][1]), weights, _places(pair, firsts)))
        firsts = [first + part.panels.size for first, part in zip(firsts, points, strict=True)]
    places = np.concatenate([job[2] for job in jobs])
    places[:, :, STEPS] = 2, 2 + 4 * switched[0]
    shape = (snapshots.times_s.size, frequencies_hz.size, 2 + 4 * sum(switched), table.width)
    values, done = recycler.zeros((len(places), *shape)), 0
    for sides, weights, own in jobs:
        out = Gains(reference_m, terms=values[done : (done := done + len(own))])
        rays.add(*sides, out, ports.level_db, weights)
    tx_parts, rx_parts = zip(*chosen, strict=True)
    return UnfedTerms(
        values, places, (_joined(tx_parts, switched[0]), _joined(rx_parts, switched[1])), uniform
    )


def corner_gains(
    ports: PortSum, switched: Switched, frequencies_hz: np.ndarray, centres_hz: np.ndarray
) -> np.ndarray:
    """Return per-ray gains that change at least as fast as any beam's can, to size windows by.

    A switched end is heard at the corners of its first panel, against the phase at that panel's centre.
    A beam can lift one cluster over the others by its gain, so weak clusters are lifted as much.
    """
    link, snapshots, table = ports.link, ports.snapshots, ports.table
    rays = ports.checked_rays(frequencies_hz, centres_hz)
    centres_m = [
        beam.antenna.array.panels.centres_m[:1].repeat(4, axis=0) if switched[end] else beam.port_centres_m()
        for end, beam in enumerate(link.beams)
    ]
    reference_m = link.propagation.lengths_m(snapshots, table, *centres_m)
    gains = aligned_zeros((len(reference_m), frequencies_hz.size, *reference_m.shape[1:3], 2, table.width))
    for points, weights in partitions(link, snapshots, next(frequency_groups(link, centres_hz))[1]).items():
        work_s = checked_work_s(link, points, table.width, weights.size, frequencies_hz.size)
        tx, rx = (
            [_corners(ports, end)] if switched[end] else ports.sides(end, points[end], frequencies_hz)
            for end in (0, 1)
        )
        for sides in product(tx, rx):
            rays.add(*sides, Gains(reference_m, per_ray=gains), ports.level_db, weights, work_s)
    flat = gains.reshape(-1, table.width) / np.float32(max(np.abs(gains).max(), 1e-30))
    powers = np.bincount(table.ray_owners, np.einsum("pr,pr->r", flat, flat)[: table.ray_ids.size])
    lift = np.prod(
        [beam.antenna.array.size for beam, on in zip(link.beams, switched, strict=True) if on], dtype=float
    )
    factors = np.sqrt(powers.max() / np.maximum(powers, max(powers.max() / lift, 1e-30)))
    gains[..., : table.ray_ids.size] *= factors[table.ray_owners].astype(np.float32)
    return gains


def _corners(ports: PortSum, end: int) -> Side:
    """Return the corners of an end's first panel, seeing every cluster that any part of the array sees."""
    antenna, pose = ports.link.beams[end].antenna, ports.snapshots.rx if end else ports.snapshots.tx
    rows, columns = antenna.array.panel_shape
    steps = np.array([[0, 0], [rows - 1, 0], [0, columns - 1], [rows - 1, columns - 1]])
    return Side(antenna.aperture(pose, Partition.of_points(steps @ antenna.array.steps_m), 0), None)


def _places(pair: tuple[tuple[int, Side], tuple[int, Side]], firsts: list[int]) -> np.ndarray:
    """Return the rows of `BeamTerms.places` in the order that `transfer` fills its terms in."""
    tx, rx = pair[0][1].aperture, pair[1][1].aperture
    q, p, rx_beam, tx_beam = np.indices(
        (rx.ports.size, tx.ports.size, rx.feeds.shape[3], tx.feeds.shape[3])
    ).reshape(4, -1)
    places = np.empty((q.size, 2, TERM_COLUMNS), np.int64)
    for end, (subarrays, beams) in enumerate(((p, tx_beam), (q, rx_beam))):
        polarisation, (aperture, _) = pair[end]
        places[:, end, PORT] = aperture.ports[subarrays] + beams
        places[:, end, SUBARRAY], places[:, end, POLARISATION] = firsts[end] + subarrays, polarisation
        places[:, end, SHAPE:] = aperture.shapes[subarrays]
    return places


def _joined(parts: tuple[Partition, ...], is_switched: bool) -> Partition:
    """Return the same object for the same parts, so that feeds for them are found again."""
    return (
        _joined_partitions.get(parts, lambda: Partition.joined(parts))
        if is_switched and len(parts) > 1
        else parts[0]
    )
