"""Every ray's gain between two ports: g · exp(-j 2π f d / c), summed over their pairs of sub-arrays."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.simd import Vector, aligned_zeros, full, load, padded, single, store, total
from thzchannel.kernels.vector_math import exp, fraction, maximum, multiply, phasor
from thzchannel.kernels.vector_type import LANES, PADDING
from thzchannel.model.compiled.antenna import element_field
from thzchannel.model.compiled.geometry import course, distance
from thzchannel.model.compiled.layout import (
    ABSENT,
    MIRRORED,
    ONE_ELEMENT,
    SCATTERED,
    SPEED_OF_LIGHT_MPS,
    UNFED_GRID,
    Aperture,
    Bands,
    PowerLaw,
    RayArrays,
    Shading,
)
from thzchannel.model.compiled.power import (
    band_powers,
    close_in_amplitude,
    coverage,
    fade_weights,
    normalised_shares,
    own_shares,
    spread_over_rays,
)
from thzchannel.model.compiled.subarray import subarray_gain

TX, RX = 0, 1


class Gains(NamedTuple):
    """Where `transfer` adds its result. One of the last three is given, and the others are empty.

    A ray kept apart leaves out the phase of its reference length, so that it changes slowly.
    """

    reference_m: np.ndarray = np.zeros((1, 1, 1, 0))  # (times, rx ports, tx ports, rays)
    summed: np.ndarray = np.zeros((0, 0, 0, 0), complex)  # (times, frequencies, rx ports, tx ports)
    per_ray: np.ndarray = np.zeros((1, 1, 1, 1, 2, 0), np.float32)  # the same, then (2, rays)
    terms: np.ndarray = np.zeros((0, 0, 0, 0, 0), np.float32)  # see `kernels.beam_terms`


class Workspace(NamedTuple):
    """Room for the steps of `transfer`, which leaves the last pair's `log_shares` and `spreading` in it."""

    lengths_m: np.ndarray
    excess_m: np.ndarray
    spreading: np.ndarray  # what a ray's amplitude keeps in free space: 1/d, or 1/(r₁·r₂) through points
    log_shares: np.ndarray
    fields: np.ndarray  # (end, 4, rays)
    coupling: np.ndarray  # (2, rays)
    amplitudes: np.ndarray  # (2, rays)
    band_logs: np.ndarray  # (bands, rays)
    fades: np.ndarray
    cluster_logs: np.ndarray
    curvature_per_m: np.ndarray  # (end, rays)
    towards: np.ndarray  # (end, 3, rays)
    phase_steps: np.ndarray  # (end, 4, rays)
    gains: np.ndarray  # (end, beams, 2, rays)
    cluster_fades: np.ndarray  # (bands, clusters)
    log_weights: np.ndarray  # (clusters,)

    @classmethod
    def sized(cls, rays: int, clusters: int, bands: int, beams: int) -> "Workspace":
        """`rays` is a whole number of vectors."""
        plain = aligned_zeros((15 + bands, rays))
        # A sub-array's sum takes several vectors at a time.
        wide = aligned_zeros((16 + 4 * beams, padded(rays)))
        # These are read and written a cluster at a time, so past the end.
        spilling = np.zeros((2, rays + PADDING), np.float32)
        return cls(
            lengths_m=np.zeros(rays),
            excess_m=plain[0],
            spreading=plain[1],
            log_shares=plain[2],
            fields=plain[3:11].reshape(2, 4, rays),
            coupling=plain[11:13],
            amplitudes=plain[13:15],
            band_logs=plain[15:],
            fades=spilling[0],
            cluster_logs=spilling[1],
            curvature_per_m=wide[:2],
            towards=wide[2:8].reshape(2, 3, -1),
            phase_steps=wide[8:16].reshape(2, 4, -1),
            gains=wide[16:].reshape(2, beams, 2, -1),
            cluster_fades=np.zeros((bands, clusters)),
            log_weights=np.zeros(clusters),
        )


class Place(NamedTuple):
    """One step of the kernel's loops."""

    time: int
    frequency: int
    tx_subarray: int
    rx_subarray: int
    vacuum_waves_per_m: float
    air_waves_per_m: float  # those that dispersion adds
    first_column: int  # of these rays in the result


@inline
def _row(array: np.ndarray, index: int) -> int:
    """An index into an array whose first axis has a length of 1 where all rows are the same."""
    return min(index, array.shape[0] - 1)


@inline
def _place_in(array: np.ndarray, first: int, second: int, third: int) -> tuple[int, int, int]:
    """The same for three axes."""
    return min(first, array.shape[0] - 1), min(second, array.shape[1] - 1), min(third, array.shape[2] - 1)


@inline
def _pair(array: np.ndarray, row: int, ray: int) -> tuple[Vector, Vector]:
    return load(array, (row, ray)), load(array, (row + 1, ray))


@inline
def _row_times_field(matrix: np.ndarray, row: int, field: np.ndarray, ray: int) -> tuple[Vector, Vector]:
    theta = multiply(*_pair(matrix, row, ray), *_pair(field, 0, ray))
    phi = multiply(*_pair(matrix, row + 2, ray), *_pair(field, 2, ray))
    return theta[0] + phi[0], theta[1] + phi[1]


@inline
def _is_heard(scales: np.ndarray) -> bool:
    """Whether any scale is above zero: a partition that is blended in has no weight before that."""
    total_scale = 0.0
    for scale in scales:
        total_scale += scale
    return total_scale > 0


@subroutine
def _follow(
    form: int, geometry: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray, direct_m: float, work: Workspace
) -> None:
    """Find the rays' lengths, directions and wavefronts between two points."""
    for ray in range(0, geometry.shape[1], LANES):
        length_m, departure, arrival, tx_radius_m, rx_radius_m = course(form, geometry, ray, tx_m, rx_m)
        store(work.lengths_m, ray, length_m)
        store(work.excess_m, ray, single(length_m - direct_m))
        tx_per_m = 1.0 / maximum(tx_radius_m, 1e-6)
        rx_per_m = tx_per_m
        spreading = tx_per_m
        if form != MIRRORED:
            rx_per_m = 1.0 / maximum(rx_radius_m, 1e-6)
            spreading = tx_per_m * rx_per_m
        store(work.spreading, ray, spreading)
        store(work.curvature_per_m, (TX, ray), tx_per_m * 0.5)
        store(work.curvature_per_m, (RX, ray), rx_per_m * 0.5)
        for axis in range(3):
            store(work.towards, (TX, axis, ray), departure[axis])
            store(work.towards, (RX, axis, ray), arrival[axis])


@subroutine
def _couple(matrices: np.ndarray, work: Workspace) -> None:
    """F_Rᵀ · polarisation matrix · F_T. The matrices are in the first eight rows."""
    tx_field, rx_field = work.fields[TX], work.fields[RX]
    for ray in range(0, work.lengths_m.size, LANES):
        theta = multiply(*_row_times_field(matrices, 0, tx_field, ray), *_pair(rx_field, 0, ray))
        phi = multiply(*_row_times_field(matrices, 4, tx_field, ray), *_pair(rx_field, 2, ray))
        store(work.coupling, (0, ray), theta[0] + phi[0])
        store(work.coupling, (1, ray), theta[1] + phi[1])


@subroutine
def _amplitudes(scale: float, absorption_per_m: float, is_close_in: bool, work: Workspace) -> None:
    """g: the root of the share, times the air's loss on the excess length and the antennas' coupling."""
    for ray in range(0, work.lengths_m.size, LANES):
        size = exp(0.5 * load(work.log_shares, ray) - load(work.excess_m, ray) * absorption_per_m) * scale
        if not is_close_in:
            size *= load(work.spreading, ray)
        store(work.amplitudes, (0, ray), size * load(work.coupling, (0, ray)))
        store(work.amplitudes, (1, ray), size * load(work.coupling, (1, ray)))


@inline
def _shade(factors: np.ndarray, work: Workspace) -> None:
    for part in range(2):
        for ray in range(0, work.lengths_m.size, LANES):
            store(work.amplitudes, (part, ray), load(work.amplitudes, (part, ray)) * load(factors, ray))


@subroutine
def _beam_gains(aperture: Aperture, end: int, subarray: int, place: Place, work: Workspace) -> None:
    """Each beam's gain on one sub-array, for each ray."""
    feeds = aperture.feeds[_place_in(aperture.feeds, place.time, place.frequency, subarray)]
    first_step = subarray * feeds.shape[1] if aperture.summation == SCATTERED else 0
    for beam in range(feeds.shape[0]):
        subarray_gain(
            aperture.summation,
            aperture.shapes[subarray],
            aperture.steps_m[place.time, first_step:],
            feeds[beam],
            place.vacuum_waves_per_m + place.air_waves_per_m,
            work.towards[end],
            work.curvature_per_m[end],
            work.gains[end, beam],
            work.phase_steps[end],
        )


@subroutine
def _add_rays(
    work: Workspace, place: Place, tx_beam: int, rx_beam: int, reference_m: np.ndarray, per_ray: np.ndarray
) -> complex:
    """Add each ray to `per_ray`, or return their sum if that is empty. A beam of -1 is one bare element.

    The last vector reaches into the next source's columns, and adds zeros to them.
    """
    sum_re, sum_im = full(0.0), full(0.0)
    for ray in range(0, work.lengths_m.size, LANES):
        column = place.first_column + ray
        length_m = load(work.lengths_m, ray)
        air_turns = length_m * -place.air_waves_per_m
        if per_ray.size:  # a reference length lies in a vacuum
            length_m -= load(reference_m, column)
        turns = length_m * -place.vacuum_waves_per_m
        if place.air_waves_per_m:
            turns += air_turns
        re, im = multiply(*phasor(fraction(turns)), *_pair(work.amplitudes, 0, ray))
        if tx_beam >= 0:
            re, im = multiply(re, im, *_pair(work.gains[TX, tx_beam], 0, ray))
        if rx_beam >= 0:
            re, im = multiply(re, im, *_pair(work.gains[RX, rx_beam], 0, ray))
        if per_ray.size:
            store(per_ray, (0, column), load(per_ray, (0, column)) + re)
            store(per_ray, (1, column), load(per_ray, (1, column)) + im)
        else:
            sum_re, sum_im = sum_re + re, sum_im + im
    return complex(total(sum_re), total(sum_im))


@inline
def _keep_phase_steps(work: Workspace, end: int, term: np.ndarray, first_row: int, first_column: int) -> None:
    """The last vector overwrites the next source's columns, so sources go in order."""
    for row in range(4):
        for ray in range(0, work.lengths_m.size, LANES):
            store(term, (first_row + row, first_column + ray), load(work.phase_steps, (end, row, ray)))


@inline
def _add_beams(
    tx: Aperture, rx: Aperture, place: Place, sum_scale: float, work: Workspace, out: Gains
) -> None:
    """Add what one pair of sub-arrays gives to each pair of their beams' ports."""
    tx_beams, rx_beams = tx.feeds.shape[3], rx.feeds.shape[3]
    first_term = (place.rx_subarray * tx.ports.size + place.tx_subarray) * rx_beams * tx_beams
    for beam_pair in range(rx_beams * tx_beams):
        rx_beam, tx_beam = beam_pair // tx_beams, beam_pair % tx_beams
        tx_port = tx.ports[place.tx_subarray] + tx_beam
        rx_port = rx.ports[place.rx_subarray] + rx_beam
        per_ray = out.per_ray[place.time, place.frequency, rx_port, tx_port]
        if out.terms.size:
            per_ray = out.terms[first_term + beam_pair, place.time, place.frequency]
            if tx.summation >= UNFED_GRID:
                _keep_phase_steps(work, np.intp(TX), per_ray, np.intp(2), place.first_column)
            if rx.summation >= UNFED_GRID:
                _keep_phase_steps(work, np.intp(RX), per_ray, per_ray.shape[0] - 4, place.first_column)
        gain = _add_rays(
            work,
            place,
            -1 if tx.summation == ONE_ELEMENT else tx_beam,
            -1 if rx.summation == ONE_ELEMENT else rx_beam,
            out.reference_m[place.time, rx_port, tx_port],
            per_ray,
        )
        if out.summed.size:
            out.summed[place.time, place.frequency, rx_port, tx_port] += gain * sum_scale


@inline
def _start_instant(
    rays: RayArrays, time: int, tx_m: np.ndarray, rx_m: np.ndarray, bands: Bands, work: Workspace
) -> None:
    """Find the parts of the powers that all pairs of sub-arrays share."""
    fade_weights(rays.form, rays.geometry[_row(rays.geometry, time)], rays.traits, tx_m, rx_m, work.fades)
    for band in range(bands.log_ratio.size):
        log_ratio = bands.log_ratio[band]
        band_powers(
            rays.traits, rays.starts, work.fades, log_ratio, work.band_logs[band], work.cluster_fades[band]
        )
    for cluster in range(work.log_weights.size):
        weight = rays.weights[time, cluster]
        work.log_weights[cluster] = np.log(weight) if weight > 0 else ABSENT


@inline
def _weigh_clusters(rays: RayArrays, tx_subarray: int, rx_subarray: int, work: Workspace) -> None:
    tx_logs = rays.tx_visibility.log_gains[_row(rays.tx_visibility.log_gains, tx_subarray)]
    rx_logs = rays.rx_visibility.log_gains[_row(rays.rx_visibility.log_gains, rx_subarray)]
    for cluster in range(work.log_weights.size):
        log_gain = work.log_weights[cluster] + (tx_logs[cluster] + rx_logs[cluster])
        spread_over_rays(rays.starts, cluster, log_gain, work.cluster_logs)


@inline
def _share_power(
    rays: RayArrays, law: PowerLaw, time: int, band: int, tx_subarray: int, rx_subarray: int, work: Workspace
) -> None:
    if not law.total_share.size:
        own_shares(work.band_logs[band], work.cluster_logs, work.log_shares)
        return
    tx_seen = rays.tx_visibility.weights[_row(rays.tx_visibility.weights, tx_subarray)]
    rx_seen = rays.rx_visibility.weights[_row(rays.rx_visibility.weights, rx_subarray)]
    share = law.total_share[_row(law.total_share, time)] * coverage(
        rays.weights[time], tx_seen, rx_seen, work.cluster_fades[band]
    )
    normalised_shares(
        work.band_logs[band], work.cluster_logs, work.excess_m, law.decay_per_m, share, work.log_shares
    )


@kernel
def transfer(
    rays: RayArrays,
    law: PowerLaw,
    shading: Shading,
    tx: Aperture,
    rx: Aperture,
    first_pair: int,
    stop_pair: int,
    bands: Bands,
    work: Workspace,
    out: Gains,
) -> None:
    """Add one source's gains between a range of pairs of sub-arrays, counted by tx first, to `out`.

    The close-in loss and the air's loss over the first elements' distance are left to `rays.scale`.
    """
    for time in range(rays.scale.shape[0]):
        if not _is_heard(rays.scale[time]):
            continue
        direct_m = distance(tx.first_m[time], rx.first_m[time])
        direct_amplitude = close_in_amplitude(law, direct_m)
        _start_instant(rays, time, tx.first_m[time], rx.first_m[time], bands, work)
        for pair in range(first_pair, stop_pair):
            rx_subarray, tx_subarray = pair // tx.ports.size, pair % tx.ports.size
            tx_m = tx.centres_m[time, tx_subarray]
            rx_m = rx.centres_m[time, rx_subarray]
            _follow(rays.form, rays.geometry[_row(rays.geometry, time)], tx_m, rx_m, direct_m, work)
            element_field(tx.element, tx.frames[time], 1.0, work.towards[TX], work.fields[TX])
            element_field(rx.element, rx.frames[time], -1.0, work.towards[RX], work.fields[RX])
            if not shading.matrices.size:
                _couple(rays.traits, work)
            _weigh_clusters(rays, tx_subarray, rx_subarray, work)
            nearer = 1.0
            if law.is_close_in:
                nearer = close_in_amplitude(law, distance(tx_m, rx_m)) / direct_amplitude
            for band in range(bands.log_ratio.size):
                if shading.matrices.size:
                    _couple(
                        shading.matrices[_place_in(shading.matrices, time, band, pair - first_pair)], work
                    )
                _share_power(rays, law, time, band, tx_subarray, rx_subarray, work)
                # A sum is scaled afterwards, since true gains can be too small for float32.
                scale = rays.scale[time, band]
                ray_scale = 1.0 if out.summed.size else scale
                _amplitudes(
                    ray_scale * nearer,
                    bands.absorption_per_m[_row(bands.absorption_per_m, time)][band],
                    law.is_close_in,
                    work,
                )
                if shading.factors.size:
                    _shade(shading.factors[_place_in(shading.factors, time, band, pair - first_pair)], work)
                for frequency in range(bands.starts[band], bands.starts[band + 1]):
                    place = Place(
                        time,
                        frequency,
                        tx_subarray,
                        rx_subarray,
                        bands.frequencies_hz[frequency] / SPEED_OF_LIGHT_MPS,
                        bands.dispersion_per_m[_row(bands.dispersion_per_m, time)][band],
                        rays.first_column,
                    )
                    if tx.summation != ONE_ELEMENT:
                        _beam_gains(tx, np.intp(TX), tx_subarray, place, work)
                    if rx.summation != ONE_ELEMENT:
                        _beam_gains(rx, np.intp(RX), rx_subarray, place, work)
                    _add_beams(tx, rx, place, scale, work, out)
