"""A radio's place in the model, which belongs to no single link."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.beamformer import Beamformer
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import Trajectory
from thzchannel.scenario.end import End
from thzchannel.scenario.nodes import TRACKING_BEAMS
from thzchannel.scenario.sections import Budget

# TR 38.901 puts its 8 dBi element at half a wavelength, in half the area that such a gain needs.
_ACCEPTED_OVERLAP = 2.05


class Node:
    """One radio's antenna and beamformer, and the beam that it starts with."""

    def __init__(
        self,
        name: str,
        end: End,
        budget: Budget,
        carrier_hz: float,
        facing_m: tuple[float, ...],
        aim_at: tuple[str, ...] = (),
        receives: bool = False,
    ) -> None:
        self.name, self.end, self.budget, self.aim_at = name, end, budget, aim_at
        for key, reason in end.unused_keys().items():
            warnings.warn(f"{name}.{key} has no effect with {name}.{reason}", ThzChannelWarning, stacklevel=5)
        self.antenna = Antenna(end, carrier_hz, facing_m)
        self._former = Beamformer(name, self.antenna, carrier_hz, receives)
        self.first_beam = Beam.first(self._former, aim_at)
        self._warn_of_overlap(SPEED_OF_LIGHT_MPS / carrier_hz)

    def commanded_beam(self, kind: str, setting: Any) -> Beam:
        if kind == "aim_at":
            kind = self.end.beam if self.end.beam in TRACKING_BEAMS else "steer"
            if self.first_beam.is_bare and self.antenna.array.size == 1:
                kind = "none"  # nothing to steer, but the wanted node changes
            count = {"strongest": self.end.beam_count, "none": 1}.get(kind, len(setting))
            return Beam(self._former, kind, count, setting)
        if len(self.aim_at) > 1 and kind != "weights" and len(setting) == 1 and not self.first_beam.is_matrix:
            setting *= self.first_beam.count  # a node keeps its ports, so one setting serves all its beams
        try:
            self.end.check_can_form(kind, setting)
        except ValueError as error:
            raise ThzChannelError(f"{self.name}: {error}") from None
        return Beam(self._former, kind, setting, self.aim_at)

    def _warn_of_overlap(self, wavelength_m: float) -> None:
        """An element of gain G collects power from an area of G·λ²/4π, which no neighbour can share."""
        gain, spacing_m = self.antenna.element_gain, self.antenna.array.mean_spacing_m()
        least_m = wavelength_m * math.sqrt(gain / (4 * math.pi))
        # Without a beam, close elements of low gain stand for one element that is moved about.
        is_array = not self.first_beam.is_bare or gain > math.pi
        if is_array and least_m**2 > _ACCEPTED_OVERLAP * spacing_m**2:
            key = "spacing_m" if self.antenna.array.is_grid else "positions_file"
            warnings.warn(
                f"{self.name}.{key} puts the elements {spacing_m:.3g} m apart, but elements of "
                f"{10 * math.log10(gain):.1f} dBi need at least {least_m:.3g} m, so the array has more "
                "gain than any of its size can; space them wider, or choose an element of less gain",
                ThzChannelWarning,
                stacklevel=6,
            )


@dataclass(frozen=True, eq=False)
class NodeState:
    """What commands have made of one node's place in the world."""

    trajectory: Trajectory
    placed_s: float  # when the clusters of its links were last placed afresh,
    placed_m: np.ndarray  # and where all the nodes then were: (nodes, 3)
    direct_loss_db: float = 0.0
    since_s: float = -math.inf  # the time of the last such command
    unplanned_s: float = math.inf  # since when it has not moved as the scenario says
