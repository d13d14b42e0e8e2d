"""A wide band's terms, at a few frequencies.

From one sub-band to the next a ray's gain has steps: the ray is born or dies, and the air changes. But those
are alike for all sub-arrays, while what a beam does to the ray is smooth. So over a *part* of the band each
term is the ray's one fixed spectrum times a polynomial, which terms at a few nodes determine. Each part is
checked against the true terms, and halved if it fails.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.kernels.dwell_fft import Tiles, fill_tiles
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import WIDE
from thzchannel.model.interface import SteeredRays, Terms, Tones
from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import NODE_SHARE, PART_SHARE
from thzchannel.stream.tracking.track import Track
from thzchannel.support.recycling import Recycler

_USUAL_DEGREE = (
    3  # of a part's polynomial. A higher one costs more for each frequency, a lower one more parts.
)
_WEAKEST_CLUSTER = 1e-4  # of the strongest one's power: weaker ones are checked as if they had this
_NEVER_ZERO = 1e-30


class _Part(NamedTuple):
    """Some neighbouring sub-bands."""

    subbands: slice
    edges_hz: np.ndarray  # the offsets of its two ends
    values: np.ndarray  # the terms at its nodes, each over its ray's fixed spectrum
    gains: np.ndarray  # (tones, rays): the fixed spectra, at the nodes of its sub-bands


class BandParts:
    """One cell's terms at the nodes of all parts, and the rays' fixed spectra."""

    def __init__(
        self, rays: SteeredRays, track: Track, plan: StreamPlan, times_s: np.ndarray, stray: float
    ) -> None:
        """`stray` is the most samples by which a ray's delay ever differs from its fixed one."""
        self._rays = rays
        self._track = track
        self._plan = plan
        self._times_s = times_s
        self._recycler = Recycler()
        self.terms: Terms  # the last that were asked for, whose places and ends all share

        # The fixed spectrum is one sub-array's, so another's paths can lie twice the spread from it.
        spread_s = 2 * plan.link.extents.gain_spread_m / speed_of_light + stray / plan.sample_rate
        error = NODE_SHARE * plan.tolerance
        band = plan.band
        widest_hz = interpolation.reach(_USUAL_DEGREE, error) / max(math.pi * spread_s, _NEVER_ZERO)
        count = min(max(math.ceil(plan.sample_rate / widest_hz), 1), band.subband_count)
        cuts = np.arange(count + 1) * band.subband_count // count
        width_hz = (band.edges_hz[cuts[1:] - 1, 1] - band.edges_hz[cuts[:-1], 0]).max()
        self.nodes = 1 + interpolation.degree_for(math.pi * width_hz * spread_s, error)
        self.positions = -np.cos(np.pi * (np.arange(self.nodes) + 0.5) / self.nodes)  # of the nodes, in ±1

        self._parts = []
        for first, stop in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            self._parts += self._checked_parts(first, stop)
        self.nodes_hz = np.array([self._nodes_hz(part.edges_hz) for part in self._parts])  # (parts, nodes)

    def values(self, recycler: Recycler) -> np.ndarray:
        """Return `BeamTerms.values`, with each part's nodes in turn."""
        terms, instants, _, rows, width = self._parts[0].values.shape
        values = recycler.zeros((terms, instants, self.nodes_hz.size, rows, width))
        return np.concatenate([part.values for part in self._parts], axis=2, out=values)

    def tiles(self, delays: np.ndarray, removed: int, points: int) -> Tiles:
        """Return the fixed spectra with these delays less `removed`, on points across the whole band."""
        band = self._plan.band
        step_hz = band.sample_rate / (points - 1)
        low_hz = band.centre_hz - band.sample_rate / 2
        peaks = np.array([np.abs(part.gains).max(axis=0) for part in self._parts]) * self._track.is_in_time
        rays = np.flatnonzero(peaks.any(axis=0))

        grids = []  # each part's points, in whole tiles
        for part in self._parts:
            first = math.ceil((part.edges_hz[0] - low_hz) / step_hz - 1e-6)
            stop = math.floor((part.edges_hz[1] - low_hz) / step_hz + 1e-6) + 1
            grids.append(first + np.arange(max(math.ceil((stop - first) / WIDE), 1) * WIDE))
        starts = np.cumsum([0, *(grid.size // WIDE for grid in grids)])
        spectra = aligned_zeros((starts[-1], rays.size, 2, WIDE))
        positions = []
        for part, grid, first, stop in zip(self._parts, grids, starts[:-1], starts[1:], strict=True):
            offsets_hz = low_hz + grid * step_hz
            subbands = np.arange(part.subbands.start, part.subbands.stop)
            shapes = band.shapes(subbands, offsets_hz[None].repeat(subbands.size, axis=0)).reshape(
                -1, grid.size
            )
            # The removed delay is a shift of the taps, so it counts from the stream's centre.
            centre_turn = np.complex64(
                np.exp(-2j * np.pi * (band.centre_hz / band.sample_rate * removed % 1))
            )
            gains = np.ascontiguousarray(part.gains[:, rays].T * centre_turn, np.complex64)
            fill_tiles(
                gains.view(np.float32).reshape(*gains.shape, 2),
                shapes.astype(np.float32),
                offsets_hz / band.sample_rate,
                delays[rays] - removed,
                spectra[first:stop],
            )
            positions.append(np.clip(_position(offsets_hz, part.edges_hz), -1, 1).reshape(-1, WIDE))

        within_parts = np.concatenate(positions)
        middles = (within_parts[:, -1] + within_parts[:, 0]) / 2
        halves = np.maximum((within_parts[:, -1] - within_parts[:, 0]) / 2, _NEVER_ZERO)
        tiles = zip(middles, halves, strict=True)
        shifts = np.array([interpolation.shifted(self.nodes - 1, middle, half) for middle, half in tiles])
        return Tiles(
            spectra=spectra,
            rays=rays,
            delays=delays,
            first_points=np.concatenate(grids)[::WIDE].copy(),
            positions=((within_parts - middles[:, None]) / halves[:, None]).astype(np.float32),
            shifts=shifts,
            shrinking=np.maximum.reduceat(shifts**2, starts[:-1]),
            levels=(peaks / max(peaks.max(), _NEVER_ZERO)).astype(np.float32) ** 2,
            starts=starts,
            nodes=self.nodes_hz / band.sample_rate,
        )

    def _checked_parts(self, first: int, stop: int) -> list[_Part]:
        """Return these sub-bands as one part, or else as several. Within one sub-band there is no step."""
        part, error = self._part(slice(first, stop))
        if error <= PART_SHARE * self._plan.tolerance or stop - first == 1:
            return [part]
        middle = (first + stop) // 2
        return self._checked_parts(first, middle) + self._checked_parts(middle, stop)

    def _part(self, subbands: slice) -> tuple[_Part, float]:
        """Return the part, and the error of its worst cluster."""
        band = self._plan.band
        edges_hz = np.array([band.edges_hz[subbands.start, 0], band.edges_hz[subbands.stop - 1, 1]])
        tones = band.tones(subbands)
        true = _gains(self._terms(tones, all_alive=False).values)  # (terms × instants, tones, rays)
        scale = np.float32(1 / max(float(np.abs(true).max()), _NEVER_ZERO))
        true *= scale

        # At the nodes every ray is alive, and all that steps is as in the middle sub-band.
        middle_hz = tones.centres_hz[tones.centres_hz.size // 2]
        nodes = Tones(band.carrier_hz + self._nodes_hz(edges_hz), np.full(self.nodes, middle_hz))
        values = self._terms(nodes, all_alive=True).values.copy()
        smooth = _gains(values) * scale
        columns = np.arange(true.shape[2])
        strongest = _powers(true).argmax(axis=0)
        fixed = true[strongest, :, columns].T
        ratios = _divided(smooth, smooth[strongest, :, columns].T)

        between = self._lagrange(_position(tones.frequencies_hz - band.carrier_hz, edges_hz))
        found = np.zeros_like(true)
        for node in range(self.nodes):
            found += between[:, node, None] * ratios[:, node, None]
        found *= fixed
        # With all its rays alive, a sub-array shares out its power a little differently.
        corrections = _divided(np.einsum("ptr,ptr->pr", true, found.conj()), _powers(found))[:, None]
        error = self._worst_error(_powers(true - found * corrections).sum(axis=0), _powers(true).sum(axis=0))

        ratios = (ratios * corrections).reshape(*values.shape[:3], -1)
        values[..., 0, :] = ratios.real
        values[..., 1, :] = ratios.imag
        return _Part(subbands, edges_hz, values, fixed / scale), error

    def _terms(self, tones: Tones, all_alive: bool) -> Terms:
        table = self._rays.with_all_alive(self._track.table) if all_alive else self._track.table
        self.terms = self._rays.terms(self._times_s, table, tones, self._plan.level_db, self._recycler)
        return self.terms

    def _nodes_hz(self, edges_hz: np.ndarray) -> np.ndarray:
        return np.asarray(edges_hz.mean() + np.diff(edges_hz) / 2 * self.positions)

    def _lagrange(self, positions: np.ndarray) -> np.ndarray:
        """Return (positions, nodes): the weights of the nodes' values."""
        powers = np.vander(positions, self.nodes, increasing=True)
        return np.asarray(powers @ np.linalg.inv(np.vander(self.positions, increasing=True)), np.float32)

    def _worst_error(self, errors: np.ndarray, powers: np.ndarray) -> float:
        """A beam can hear one cluster alone, so each cluster's error counts against its own power."""
        starts = self._track.table.starts
        firsts = np.unique(starts[starts < starts[-1]])
        if not firsts.size:
            return 0.0
        powers = np.add.reduceat(powers, firsts)
        least = max(_WEAKEST_CLUSTER * float(powers.max()), _NEVER_ZERO)
        return math.sqrt((np.add.reduceat(errors, firsts) / np.maximum(powers, least)).max())


def _position(offsets_hz: np.ndarray, edges_hz: np.ndarray) -> np.ndarray:
    return np.asarray((offsets_hz - edges_hz.mean()) / (np.diff(edges_hz) / 2))


def _gains(values: np.ndarray) -> np.ndarray:
    """Return the first two rows of terms as complex (terms × instants, tones, rays)."""
    terms, instants, tones, _, width = values.shape
    gains = np.empty((terms, instants, tones, width), np.complex64)
    gains.real = values[..., 0, :]
    gains.imag = values[..., 1, :]
    return gains.reshape(-1, tones, width)


def _powers(gains: np.ndarray) -> np.ndarray:
    """Return the powers of (rows, tones, rays) gains, summed over the tones."""
    parts = gains.view(np.float32)
    squares = np.einsum("ptr,ptr->pr", parts, parts)
    return np.asarray(squares[:, ::2] + squares[:, 1::2])


def _divided(dividend: np.ndarray, divisor: np.ndarray) -> np.ndarray:
    """Return zero where the divisor is too small to divide by."""
    return np.asarray(
        np.divide(dividend, divisor, out=np.zeros_like(dividend), where=np.abs(divisor) > _NEVER_ZERO)
    )
