"""The element-level channel matrix, in tiles: exact, or by sub-arrays as matrix products."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.antennas import subarrays
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.arrays import Partition, group_nearby
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.compiled.tiles import tile_matrix
from thzchannel.model.compiled.transfer import RX, TX, Gains
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.propagation.summation import RaySum
from thzchannel.model.rays.layer import Gathering
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.table import RayTable
from thzchannel.support.progress import with_progress

_TILE_ELEMENTS = 1024
_TILE_VALUES = 2**21
_MOST_FREQUENCIES = 256  # in one tile
_RAYS_AT_ONCE = 32  # their steering vectors stay in the first-level cache
_LEAST_SUBARRAY_PAIR = 8  # pairs of elements; smaller sub-arrays save nothing


class _Patch(NamedTuple):
    """Elements of one polarisation that lie close together."""

    places: np.ndarray  # among the elements that were asked for
    points: Partition
    polarisation: int


def add_matrix(
    propagation: Propagation,
    time_s: float,
    frequencies_hz: np.ndarray,
    tx_elements: np.ndarray,
    rx_elements: np.ndarray,
    by_subarrays: bool,
    weight: float,
    out: np.ndarray,
) -> None:
    """Add `weight` times the matrix of the chosen elements to `out`, which is (frequencies, rx, tx)."""
    for layer in propagation.layers:
        add_matrix(layer, time_s, frequencies_hz, tx_elements, rx_elements, by_subarrays, weight, out)
    if propagation.layers:
        return
    snapshots = propagation.snapshots(np.array([time_s]))
    order = np.argsort(frequencies_hz, kind="stable")
    make_tile = _exact_tile
    if by_subarrays and propagation.scenario.subarrays.rule != "exact":
        make_tile = _product_tile
    tx_antenna, rx_antenna = propagation.antennas
    tiles = list(product(_patches(tx_antenna, tx_elements), _patches(rx_antenna, rx_elements)))
    for tx, rx in with_progress(tiles, "the matrix"):
        at_once = min(max(_TILE_VALUES // (tx.places.size * rx.places.size), 1), _MOST_FREQUENCIES)
        for first in with_progress(range(0, order.size, at_once), "the matrix"):
            chosen = order[first : first + at_once]
            tile = make_tile(propagation, snapshots, frequencies_hz[chosen], tx, rx)
            out[np.ix_(chosen, rx.places, tx.places)] += weight * tile


def _patches(antenna: Antenna, elements: np.ndarray) -> Iterator[_Patch]:
    polarisations, positions = np.divmod(elements, antenna.array.size)
    for polarisation in np.unique(polarisations):
        places = np.flatnonzero(polarisations == polarisation)
        offsets_m = antenna.array.offsets_m(positions[places])
        for members in _nearby(offsets_m, np.inf, _TILE_ELEMENTS):
            yield _Patch(places[members], Partition.of_points(offsets_m[members]), int(polarisation))


def _nearby(offsets_m: np.ndarray, width_m: float, most: float = math.inf) -> list[np.ndarray]:
    """Return the indices of the points in each compact set."""
    padded_sets, counts = group_nearby(offsets_m, width_m, most)
    return [members[:count] for members, count in zip(padded_sets, counts, strict=True)]


def _exact_tile(
    propagation: Propagation, snapshots: Snapshots, frequencies_hz: np.ndarray, tx: _Patch, rx: _Patch
) -> np.ndarray:
    centres_hz = propagation.link.environment.subband_centres_hz(frequencies_hz)
    table = propagation.table(snapshots, centres_hz, (tx.points, rx.points))
    return _summed(RaySum(propagation, snapshots, table, frequencies_hz, centres_hz), tx, rx)


def _summed(rays: RaySum, tx: _Patch, rx: _Patch) -> np.ndarray:
    gains = np.zeros((1, rays.bands.frequencies_hz.size, rx.places.size, tx.places.size), complex)
    tx_side = rays.bare_side(TX, tx.points, tx.polarisation)
    rx_side = rays.bare_side(RX, rx.points, rx.polarisation)
    rays.add(tx_side, rx_side, Gains(summed=gains))
    return np.asarray(gains[0])


class _Subarrays(NamedTuple):
    """A patch, cut into sub-arrays."""

    patch: _Patch
    members: list[np.ndarray]  # each one's points
    centres: Partition


def _cut(
    propagation: Propagation, snapshots: Snapshots, wavelength_m: float, end: int, patch: _Patch
) -> _Subarrays:
    nearest_m = float(propagation.nearest_m(snapshots)[0])
    # No sum over elements evens the errors out here, and one cluster in a ramp may hold most of the power.
    shares = [source.law(snapshots).total_share.max(initial=0) for source in propagation.sources]
    width_m = min(
        subarrays.matrix_width_m(propagation.scenario, wavelength_m, nearest_m),
        propagation.source_width_m(end) / max(6 * math.sqrt(max(shares)), 2),
        propagation.pattern_width_m(nearest_m),
    )
    members = _nearby(patch.points.centres_m, width_m)
    centres_m = np.array([patch.points.centres_m[each].mean(axis=0) for each in members])
    return _Subarrays(patch, members, Partition.of_points(centres_m))


def _product_tile(
    propagation: Propagation, snapshots: Snapshots, frequencies_hz: np.ndarray, tx: _Patch, rx: _Patch
) -> np.ndarray:
    if all(isinstance(source, Gathering) for source in propagation.sources):  # it has no mirrored rays
        return _exact_tile(propagation, snapshots, frequencies_hz, tx, rx)
    wavelength_m = SPEED_OF_LIGHT_MPS / frequencies_hz.max()
    tx_parts = _cut(propagation, snapshots, wavelength_m, TX, tx)
    rx_parts = _cut(propagation, snapshots, wavelength_m, RX, rx)
    subarray_pairs = len(tx_parts.members) * len(rx_parts.members)
    element_pairs = tx.places.size * rx.places.size
    if element_pairs < _LEAST_SUBARRAY_PAIR * subarray_pairs:
        return _exact_tile(propagation, snapshots, frequencies_hz, tx, rx)

    centres_hz = propagation.link.environment.subband_centres_hz(frequencies_hz)
    entries = propagation.table(snapshots, centres_hz, (tx_parts.centres, rx_parts.centres)).entries
    mirrored = RayTable([(source, group) for source, group, _ in entries if group.form == layout.MIRRORED])
    others = RayTable([(source, group) for source, group, _ in entries if group.form != layout.MIRRORED])
    if not mirrored.count:
        return _exact_tile(propagation, snapshots, frequencies_hz, tx, rx)
    tile = np.empty((frequencies_hz.size, rx.places.size, tx.places.size), complex)
    for index in range(frequencies_hz.size):
        one = slice(index, index + 1)
        rays = RaySum(propagation, snapshots, mirrored, frequencies_hz[one], centres_hz[one])
        tile[index] = _products(rays, tx_parts, rx_parts)
    if others.count:
        tile += _summed(RaySum(propagation, snapshots, others, frequencies_hz, centres_hz), tx, rx)
    return tile


def _products(rays: RaySum, tx: _Subarrays, rx: _Subarrays) -> np.ndarray:
    """Return (rx, tx) at one frequency, from mirrored rays' amplitudes between the sub-arrays' centres."""
    snapshots = rays.snapshots
    table = rays.table
    geometry = aligned_zeros((layout.GEOMETRY_ROWS, table.width), np.float64)
    for _, group, first_column in table.entries:
        geometry[:, first_column : first_column + group.width] = group.geometry
    # The tile gives each ray its whole phase, the air's share too.
    waves_per_m = rays.bands.frequencies_hz[0] / SPEED_OF_LIGHT_MPS + rays.bands.dispersion_per_m[0, 0]
    rays.bands = rays.bands._replace(dispersion_per_m=np.zeros((1, 1)))
    level_db = rays.peak_level_db()  # taken off meanwhile, since true gains can be too small for float32

    tx_m = snapshots.tx.place(tx.patch.points.centres_m)[0]
    rx_m = snapshots.rx.place(rx.patch.points.centres_m)[0]
    columns = padded(max(members.size for members in tx.members))
    rows = max(members.size for members in rx.members) + 1  # the product takes rows two at a time
    left = aligned_zeros((rows, 2, _RAYS_AT_ONCE))
    right = aligned_zeros((_RAYS_AT_ONCE, 2, columns))
    block = aligned_zeros((rows, 2, columns))
    gains = np.empty((len(rx_m), len(tx_m)), complex)

    tx_side = rays.bare_side(TX, tx.centres, tx.patch.polarisation)
    for rx_members, rx_centre_m in zip(rx.members, rx.centres.centres_m, strict=True):
        rx_side = rays.bare_side(RX, Partition.of_points(rx_centre_m[None]), rx.patch.polarisation)
        lengths_m = rays.propagation.lengths_m(snapshots, table, tx.centres.centres_m, rx_centre_m[None])
        amplitudes = aligned_zeros((1, 1, 1, len(tx.members), 2, table.width))
        rays.add(tx_side, rx_side, Gains(lengths_m, per_ray=amplitudes), level_db)
        for index, tx_members in enumerate(tx.members):
            tile_matrix(
                geometry,
                amplitudes[0, 0, 0, index],
                lengths_m[0, 0, index],
                np.ascontiguousarray(tx_m[np.resize(tx_members, padded(tx_members.size))].T),
                tx_side.aperture.centres_m[0, index],
                rx_m[rx_members],
                rx_side.aperture.centres_m[0, 0],
                waves_per_m,
                left,
                right,
                block,
            )
            parts = block[: rx_members.size, :, : tx_members.size]
            gains[rx_members[:, None], tx_members] = parts[:, 0] + 1j * parts[:, 1]
    return np.asarray(gains * 10 ** (level_db / 20))
