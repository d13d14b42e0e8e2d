"""One source's rays on their way between some pairs of sub-arrays, and what they meet there."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import Shading
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.rays import matrices_of, matrix_rows


class Legs(NamedTuple):
    """The straight parts of rays. Both are (times, pairs, legs, 3, width). An unused leg has no length."""

    starts_m: np.ndarray  # float64
    spans_m: np.ndarray  # float32: from a leg's start to its end

    @classmethod
    def between(cls, starts_m: np.ndarray, stops_m: np.ndarray) -> "Legs":
        """Return the legs between points, which are broadcast against each other."""
        spans_m = np.ascontiguousarray(stops_m - starts_m, np.float32)
        return cls(np.array(np.broadcast_to(starts_m, spans_m.shape), np.float64, order="C"), spans_m)


class Passage:
    """What a source's `shade`, and then each loss's, reads and changes.

    Factors and matrices start with the axes (times, bands, pairs), and an axis of length 1 holds for all.
    Their axis of rays has the group's `width`.
    """

    def __init__(
        self,
        group: RayGroup,
        snapshots: Snapshots,
        frequencies_hz: np.ndarray,
        tx_m: np.ndarray,
        rx_m: np.ndarray,
        find_legs: "Callable[[Passage], Legs]",
        tones_hz: np.ndarray | None = None,
    ) -> None:
        self.group = group
        self.snapshots = snapshots
        self.frequencies_hz = frequencies_hz  # one for each band
        # For a source that needs each frequency, each is a band of its own, and these are they.
        self.tones_hz = frequencies_hz if tones_hz is None else tones_hz
        self.tx_m = tx_m  # (times, pairs, 3): the middle of each pair's transmitting sub-array
        self.rx_m = rx_m
        self.shading = Shading()
        self._find_legs = find_legs

    @cached_property
    def legs(self) -> Legs:
        return self._find_legs(self)

    def scale(self, factors: np.ndarray) -> None:
        """Multiply the rays' amplitudes by real (times, bands, pairs, rays) factors."""
        if self.shading.factors.size:
            factors = factors * self.shading.factors
        self.shading = self.shading._replace(factors=np.ascontiguousarray(factors, np.float32))

    @property
    def matrices(self) -> np.ndarray:
        """The complex polarisation matrices, (times, bands, pairs, rays, 2, 2), which may also be set."""
        if self.shading.matrices.size:
            return matrices_of(self.shading.matrices)
        return matrices_of(self.group.traits[None, None, None, layout.POLARISATION : layout.POLARISATION + 8])

    @matrices.setter
    def matrices(self, matrices: np.ndarray) -> None:
        self.set_matrix_rows(matrix_rows(matrices))

    def set_matrix_rows(self, rows: np.ndarray) -> None:
        """Set the matrices from the kernel's own form, (times, bands, pairs, 8, rays)."""
        self.shading = self.shading._replace(matrices=np.ascontiguousarray(rows, np.float32))
