"""One end's antenna, before any beam."""

from functools import cached_property

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.antennas.arrays import Array, Partition
from thzchannel.model.antennas.elements import SLANTS_DEG, element_of
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.antenna import element_fields
from thzchannel.model.compiled.layout import Aperture
from thzchannel.model.geometry.motion import Pose
from thzchannel.scenario.end import End
from thzchannel.support import frames

_NO_FEEDS = np.zeros((1, 1, 1, 1, 1, 2), np.float32)
_NO_STEPS = np.zeros((1, 0, 3))


class Antenna:
    """An array of like elements, in one or two polarisations."""

    def __init__(self, end: End, carrier_hz: float) -> None:
        self.end = end
        self.array = Array(end, carrier_hz)
        self._element, self.element_gain = element_of(end, carrier_hz)
        self._slants = frames.rotation(np.radians([[0, 0, slant] for slant in SLANTS_DEG[end.polarization]]))
        self.polarisations = len(self._slants)
        self.elements = self.array.size * self.polarisations
        self.centre = Partition.of_points(self.array.centre_m[None])

    @cached_property
    def bare_elements(self) -> Partition:
        return Partition.of_points(self.array.offsets_m(np.arange(self.array.size)))

    def first_field(self, directions: np.ndarray, rotation: np.ndarray) -> np.ndarray:
        """Return (2, n): the first element's F_θ and F_φ, so turned, towards (n, 3) unit vectors."""
        count = len(directions)
        towards = aligned_zeros((3, padded(count)))
        towards[0] = 1  # the padding must be unit vectors too
        towards[:, :count] = directions.T
        field = aligned_zeros((4, padded(count)))  # the real and imaginary parts of each
        frame = np.ascontiguousarray(rotation @ self._slants[0], np.float32)
        element_fields(self._element, frame, towards, field)
        return np.asarray(field[0::2, :count] + 1j * field[1::2, :count])

    def aperture(self, pose: Pose, points: Partition, polarisation: int) -> Aperture:
        """Return elements of one polarisation, each with a port of its own."""
        return Aperture(
            first_m=pose.first_m,
            centres_m=pose.place(points.centres_m),
            frames=np.ascontiguousarray(pose.rotations @ self._slants[polarisation], np.float32),
            element=self._element,
            summation=layout.ONE_ELEMENT,
            shapes=points.shapes,
            steps_m=_NO_STEPS,
            feeds=_NO_FEEDS,
            ports=points.panels,
        )
