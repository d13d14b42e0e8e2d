"""The filterbank as two stages: a stream to sub-band vectors, and back.

Both are overlap-save: one long FFT of the stream, and one short FFT for each sub-band. The sub-band centres
need not fall on bins, since what is left over is mixed away at the vector rate.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft
import scipy.sparse

from thzchannel.stream.stages.layout import StageLayout
from thzchannel.stream.subbands import SUPPORT, edge, subband_weight


def _falling_edge(beyond_hz: np.ndarray, width_hz: float) -> np.ndarray:
    """1 up to 0, and 0 from `width_hz` on, in the shape of a sub-band's edge."""
    return edge(2 * beyond_hz / width_hz - 1)


class _Bank:
    """The bins and the mixers that both directions share. A stream inside one sub-band passes as it is."""

    def __init__(self, layout: StageLayout, channels: int) -> None:
        layout.vector_length(channels)
        self.layout = layout
        self.channels = channels
        self.latency = layout.bank_delay * layout.decimation
        self._overlap = 2 * layout.bank_delay
        self._block = scipy.fft.next_fast_len(max(4 * self._overlap, 2**15 // layout.decimation))
        self._bin_count = self._block * layout.decimation
        self._bin_hz = layout.sample_rate / self._bin_count
        self._centre_bins = np.rint(layout.centres_hz / self._bin_hz).astype(np.int64)
        left_over = layout.centres_hz / self._bin_hz - self._centre_bins
        turns = np.outer(left_over, np.arange(self._block) / self._block)
        self._fine_mixer = np.exp(-2j * np.pi * turns).astype(np.complex64)
        self._position = 0

    def _bin_map(
        self, reach_hz: float, weight: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> scipy.sparse.csr_matrix:
        """Return the matrix from the stream's bins to the sub-bands'; `weight` takes f - f_i and f."""
        reach = int(reach_hz / self._bin_hz) + 1
        steps = np.arange(-reach, reach + 1)
        bins = self._centre_bins[:, None] + steps
        values = weight(bins * self._bin_hz - self.layout.centres_hz[:, None], bins * self._bin_hz)
        rows = np.arange(self.layout.count)[:, None] * self._block + steps % self._block
        return scipy.sparse.csr_matrix(
            (values.astype(np.complex64).ravel(), (rows.ravel(), (bins % self._bin_count).ravel())),
            shape=(self.layout.count * self._block, self._bin_count),
        )

    def _pieces(self, vectors: int) -> list[tuple[int, int]]:
        step = self._block - self._overlap
        return [(start, min(start + step, vectors)) for start in range(0, vectors, step)]


class Splitter(_Bank):
    """Filters a stream by each A_i, mixes it to the sub-band's centre and decimates it."""

    def __init__(self, layout: StageLayout, channels: int = 1) -> None:
        super().__init__(layout, channels)
        if layout.count == 1:
            return
        flat_hz = layout.sample_rate / 2 - layout.edge_hz
        self._to_subbands = self._bin_map(
            SUPPORT * layout.subband_hz,
            lambda offset_hz, stream_hz: (
                subband_weight(offset_hz, layout.subband_hz)
                * _falling_edge(np.abs(stream_hz) - flat_hz, layout.edge_hz)
                / layout.decimation
            ),
        )
        self._history = np.zeros((2 * self.latency, channels), np.complex64)

    def process(self, samples: np.ndarray) -> np.ndarray:
        """Turn (n · decimation, channels) into (n, sub-bands, channels)."""
        layout = self.layout
        delay = layout.bank_delay
        if layout.count == 1:
            return samples[:, None, :]
        vectors = np.empty((len(samples) // layout.decimation, layout.count, self.channels), np.complex64)
        for start, stop in self._pieces(len(vectors)):
            block = np.concatenate(
                [self._history, samples[start * layout.decimation : stop * layout.decimation]]
            )
            self._history = block[-len(self._history) :]
            bins = self._to_subbands @ scipy.fft.fft(block, self._bin_count, axis=0)
            bands = scipy.fft.ifft(bins.reshape(layout.count, self._block, -1), axis=1, overwrite_x=True)
            wanted = slice(delay, delay + stop - start)
            mixer = self._fine_mixer[:, wanted] * layout.mixer(self._position - delay)[:, None]
            vectors[start:stop] = (bands[:, wanted] * mixer[..., None]).swapaxes(0, 1)
            self._position += stop - start
        return vectors


class Combiner(_Bank):
    """Interpolates each sub-band, mixes it back to its place and adds them up."""

    def __init__(self, layout: StageLayout, channels: int = 1) -> None:
        super().__init__(layout, channels)
        if layout.count == 1:
            return
        width_hz = layout.subband_hz
        # A sub-band reaches to 0.75 B, and its first image starts no nearer than 1.25 B.
        self._to_stream = self._bin_map(
            (2 - SUPPORT) * width_hz,
            lambda offset_hz, _: (
                _falling_edge(np.abs(offset_hz) - SUPPORT * width_hz, width_hz / 2) * layout.decimation
            ),
        ).T.tocsr()
        self._history = np.zeros((self._overlap, layout.count, channels), np.complex64)

    def process(self, vectors: np.ndarray) -> np.ndarray:
        """Turn (n, sub-bands, channels) into (n · decimation, channels)."""
        layout = self.layout
        if layout.count == 1:
            return vectors[:, 0, :]
        samples = np.empty((len(vectors) * layout.decimation, self.channels), np.complex64)
        for start, stop in self._pieces(len(vectors)):
            block = np.concatenate([self._history, vectors[start:stop]])
            self._history = block[-self._overlap :]
            mixer = self._fine_mixer[:, : len(block)] * layout.mixer(self._position - self._overlap)[:, None]
            bins = scipy.fft.fft(block.swapaxes(0, 1) * mixer.conj()[..., None], self._block, axis=1)
            stream = scipy.fft.ifft(self._to_stream @ bins.reshape(-1, self.channels), axis=0)
            wanted = stream[self.latency :][: (stop - start) * layout.decimation]
            samples[start * layout.decimation : stop * layout.decimation] = wanted
            self._position += stop - start
        return samples
