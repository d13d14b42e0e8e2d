"""Reading a filter's taps at one sample."""

from typing import NamedTuple

import numpy as np

from thzchannel.stream import interpolation
from thzchannel.stream.clock import ALWAYS, Samples

# As a kernel's input and output, it makes the kernel find a piece's taps and filter nothing.
NO_PORTS = np.zeros((0, 2, 0), np.float32)


class Piece(NamedTuple):
    """Taps that follow one polynomial from the sample `first`, at u = -1, to `last`, at u = 1."""

    first: int
    last: int
    powers: np.ndarray  # (degree + 1, row): every (output, input) filter's interleaved taps, padded
    offset: int  # the delay of the first tap
    length: int
    inputs: Samples = ALWAYS  # that the taps act on, each counted as the output that it gives with no delay

    def line(self, sample: int, hop: int) -> "Piece":
        """Return the line that `kernels.port_products` puts in a cubic's place over this sample's hop."""
        first = sample - (sample - self.first) % hop
        step_u = 2 / max(self.last - self.first, 1)
        local = interpolation.shifted(3, (first + (hop - 1) / 2 - self.first) * step_u - 1, hop / 2 * step_u)
        to_line = np.array([[1, 0, 1 / 2, 0], [0, 1, 0, 3 / 4]]) * [[1], [1 - 1 / hop]]
        return self._replace(first=first, last=first + hop - 1, powers=to_line @ local @ self.powers)

    def add_to(self, taps: np.ndarray, sample: int, weight: float) -> None:
        """Add this sample's taps to (outputs, inputs, delays)."""
        u = (sample - self.first) * 2 / max(self.last - self.first, 1) - 1
        rows = (u ** np.arange(len(self.powers)) @ self.powers).view(complex).reshape(*taps.shape[:2], -1)
        delays = self.offset + np.arange(self.length)
        is_used = (sample - delays >= self.inputs.first) & (sample - delays < self.inputs.stop)
        taps[..., delays[is_used]] += weight * rows[..., : self.length][..., is_used]
