"""The spectrum of a long filter: every ray summed on a fine grid of frequencies, sub-band by sub-band."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from thzchannel.kernels.phasor_sums import add_spectrum
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES
from thzchannel.stream import interpolation, subbands
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tracking.track import Track
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.support.threads import Mapper

_LONGEST_RUN = 64  # grid points that a float32 recurrence covers before it starts afresh
_GROUP_FLOATS = 2**20  # of amplitudes, for the sub-bands that are worked on together
_LARGEST_GROUP = 48


class _Part(NamedTuple):
    """The spectrum of some sub-bands."""

    first_point: int
    values: np.ndarray  # (instants, rx ports, tx ports, points)


class RaySpectrum:
    """Σ A_i·H_i of one window, on `points` frequencies from edge to edge of the stream, both included."""

    def __init__(self, track: Track, tracker: Tracker, plan: StreamPlan, points: int, removed: int) -> None:
        """The whole delay `removed` is taken off every ray."""
        band = plan.band
        self._track = track
        self._tracker = tracker
        self._plan = plan
        self._points = points
        self._removed = removed
        self._step_hz = plan.sample_rate / (points - 1)
        self._low_hz = band.centre_hz - plan.sample_rate / 2
        # The points that each sub-band covers.
        edges = (band.edges_hz - self._low_hz) / self._step_hz
        self._firsts = np.ceil(edges[:, 0] - 1e-6).astype(np.int64)
        self._stops = np.floor(edges[:, 1] + 1e-6).astype(np.int64) + 1

    def at_instants(self, degree: int, mapper: Mapper) -> np.ndarray:
        """Return (instants, rx ports, tx ports, points) at the nodes of a polynomial of this degree."""
        count = self._plan.subband_count
        group = count
        if not self._is_all_probed:
            subband_floats = self._track.phasors.amplitudes[:, : self._plan.band.nodes_per_subband].size
            group = min(max(_GROUP_FLOATS // subband_floats, 1), _LARGEST_GROUP)
        groups = [slice(first, min(first + group, count)) for first in range(0, count, group)]
        spectrum = np.zeros((degree + 1, *self._track.ports, self._points), np.complex64)
        for first_point, values in mapper(lambda chosen: self._part(chosen, degree), groups):
            spectrum[..., first_point : first_point + values.shape[-1]] += values
        return spectrum

    @property
    def _is_all_probed(self) -> bool:
        """Whether the track already has the amplitudes of every sub-band."""
        return self._plan.probes.size == self._plan.subband_count

    def _part(self, chosen: slice, degree: int) -> _Part:
        phasors = self._track.phasors
        if not self._is_all_probed:
            phasors = phasors._replace(amplitudes=self._tracker.amplitudes(self._track, chosen))
        first_point = int(self._firsts[chosen.start])
        runs, shapes = self._runs(chosen, first_point)
        width = self._stops[chosen].max() - first_point
        values = np.zeros((degree + 1, *self._track.ports, width), np.complex64)
        first_frequency = (self._low_hz + first_point * self._step_hz) / self._plan.sample_rate
        step = 1 / (self._points - 1)
        sums = aligned_zeros((_LONGEST_RUN, 2, LANES))
        instants = interpolation.nodes(degree)
        add_spectrum(
            phasors, instants, runs, shapes, first_frequency, step, float(self._removed), sums, values
        )
        # The kernel counts the phase of the removed delay from the part's first point.
        turns = (first_point / (self._points - 1) - 0.5) * self._removed % 1
        return _Part(first_point, values * np.complex64(np.exp(2j * np.pi * turns)))

    def _runs(self, chosen: slice, first_point: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the `runs` and `shapes` of `add_spectrum`: each node's sub-band, cut into runs of points."""
        band = self._plan.band
        nodes = band.nodes_per_subband
        ranges = zip(self._firsts[chosen], self._stops[chosen], strict=True)
        starts = [np.arange(first, stop, _LONGEST_RUN) for first, stop in ranges]
        owners = np.arange(chosen.start, chosen.stop).repeat([each.size for each in starts])
        firsts = np.concatenate(starts)
        counts = np.minimum(self._stops[owners] - firsts, _LONGEST_RUN)
        points = firsts[:, None] + np.arange(counts.max(initial=1))
        shapes = band.shapes(owners, self._low_hz + points * self._step_hz)

        runs = np.empty((owners.size, nodes, 3), np.int64)
        runs[..., 0] = (owners[:, None] - chosen.start) * nodes + np.arange(nodes)
        runs[..., 1] = firsts[:, None] - first_point
        runs[..., 2] = counts[:, None]
        return runs.reshape(-1, 3), shapes.reshape(-1, shapes.shape[2])


class TapsOfSpectrum:
    """Turns a spectrum on `points` frequencies, from edge to edge of the stream, into interleaved taps.

    A sampled response is periodic, and a jump at the band's edges would ring for ever. So both edges are led
    to one value, as narrowly as the latency allows. A flat channel stays flat.
    """

    def __init__(self, taps: int, plan: StreamPlan) -> None:
        self._taps = taps
        self.points = scipy.fft.next_fast_len(taps) + 1
        frequencies = np.linspace(-0.5, 0.5, self.points)[:-1]
        width = subbands.edge_half_length_s(1.0, plan.options.tolerance_db) / plan.half_length
        kept = subbands.edge(2 * (np.abs(frequencies) - 0.5) / width + 1)
        self._near_edges = np.flatnonzero(kept < 1)
        self._kept = kept[self._near_edges].astype(np.complex64)
        self._latency = plan.latency
        # The grid starts at minus half the sample rate, which alternates the taps' signs.
        self._signs = (1 - 2 * ((np.arange(taps) - plan.latency) % 2)).astype(np.float32).repeat(2)

    def __call__(self, spectrum: np.ndarray) -> np.ndarray:
        """It changes the spectrum."""
        meeting = (spectrum[..., :1] + spectrum[..., -1:]) / 2
        spectrum[..., self._near_edges] = (spectrum[..., self._near_edges] - meeting) * self._kept + meeting
        circular = scipy.fft.ifft(spectrum[..., :-1])
        values = aligned_zeros((*spectrum.shape[:-1], 2 * padded(self._taps)))
        taps = values.view(np.complex64)
        taps[..., : self._latency] = circular[..., -self._latency :]
        taps[..., self._latency : self._taps] = circular[..., : self._taps - self._latency]
        values[..., : self._signs.size] *= self._signs
        return values
