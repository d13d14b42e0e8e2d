"""The one place that turns a link round.

The model works out each link in one direction only. The other direction is made here by exchanging the ends,
so that it is the exact transpose.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.interface import (
    Beam,
    LinkModel,
    Pair,
    Rays,
    RaySamples,
    RayTable,
    Response,
    Scenes,
    SteeredRays,
    Steering,
    Terms,
    Tones,
    Tuning,
    layers_of,
    tuning_of,
)
from thzchannel.model.links.view import LinkView
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.paths import Paths
from thzchannel.support.recycling import Recycler

_Forward = TypeVar("_Forward", bound=Rays)


class ReversedView:
    """A `LinkView` from another's receiver to its sender."""

    def __init__(self, forward: LinkView) -> None:
        self._forward = forward

    def paths(self, time_s: float, frequency_hz: float, tx: int, rx: int) -> Paths:
        paths = self._forward.paths(time_s, frequency_hz, tx=rx, rx=tx)
        return replace(paths, aod_deg=paths.aoa_deg, aoa_deg=paths.aod_deg)

    def clusters(self, time_s: float, tx: int, rx: int) -> np.ndarray:
        return self._forward.clusters(time_s, tx=rx, rx=tx)

    def matrix(
        self, time_s: float, frequencies_hz: np.ndarray, tx: np.ndarray, rx: np.ndarray, by_subarrays: bool
    ) -> np.ndarray:
        matrix = self._forward.matrix(time_s, frequencies_hz, tx=rx, rx=tx, by_subarrays=by_subarrays)
        return np.ascontiguousarray(matrix.swapaxes(1, 2))

    def response(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        return self._forward.response(time_s, frequencies_hz).swapaxes(1, 2)

    def weights(self, time_s: float, frequency_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """Each end keeps its feeds, and W_R is their conjugate."""
        tx, rx = self._forward.weights(time_s, frequency_hz)
        return rx.conj(), tx.conj()

    def cascade(self, surface: str, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        return self._forward.cascade(surface, time_s, frequencies_hz).swapaxes(1, 2)

    def surface_weights(self, surface: str, time_s: float) -> np.ndarray:
        return self._forward.surface_weights(surface, time_s)

    def budget(self, time_s: float, path: str | None = None) -> Losses:
        return _with_gains_exchanged(self._forward.budget(time_s, path))

    def first_budget(self) -> Losses:
        return _with_gains_exchanged(self._forward.first_budget())


class ReversedLink:
    """A `LinkModel` from another's receiver to its sender."""

    def __init__(self, forward: LinkModel) -> None:
        self._forward = forward
        self.facts = forward.facts._replace(ends=forward.facts.ends.swapped())
        self.steering = _ReversedSteering(forward.steering) if forward.steering else None
        self.layers = [ReversedLink(layer) for layer in layers_of(forward)[1:]]
        tuning = tuning_of(forward)
        self.tuning = _ReversedTuning(tuning) if tuning else None

    @property
    def revision(self) -> int:
        return self._forward.revision

    @property
    def forgotten_s(self) -> float:
        return self._forward.forgotten_s

    def scenes(self, time_s: float) -> Scenes:
        forward = self._forward.scenes(time_s)
        scenes = tuple(scene._replace(rays=_ReversedRays(scene.rays)) for scene in forward.scenes)
        return forward._replace(scenes=scenes)

    def responses(self, time_s: float, tones: Tones, level_db: float) -> list[Response]:
        forward = self._forward.responses(time_s, tones, level_db)
        return [response._replace(gains=response.gains.swapaxes(1, 2)) for response in forward]

    def top_speed_mps(self, from_s: float) -> float:
        return self._forward.top_speed_mps(from_s)


class _ReversedRays(Generic[_Forward]):
    """`Rays`, whose only mention of the ends is in their samples."""

    def __init__(self, forward: _Forward) -> None:
        self._forward = forward
        self.key: Hashable = forward.key
        self.since_s = forward.since_s
        self.has_beams = forward.has_beams
        self.calls_user = forward.calls_user
        self.steady_interval_s = forward.steady_interval_s
        self.smooth_time_s = forward.smooth_time_s
        self.speed_mps = forward.speed_mps

    def sample(self, times_s: np.ndarray, rays: RayTable | Tones, level_db: float) -> RaySamples:
        return _ReversedSamples(self._forward.sample(times_s, rays, level_db))


class _ReversedTuning:
    """`Tuning`, whose only mention of the ends is in its rays."""

    def __init__(self, forward: Tuning) -> None:
        self._forward = forward
        self.cell_count = forward.cell_count
        self.hold = forward.hold
        self.weights = forward.weights

    def cell_rays(self, time_s: float) -> Rays:
        return _ReversedRays(self._forward.cell_rays(time_s))


class _ReversedSamples:
    """`RaySamples` with their axes of ports exchanged."""

    def __init__(self, forward: RaySamples) -> None:
        self._forward = forward
        self.table = forward.table
        self.direct_m = forward.direct_m
        self.largest_m = forward.largest_m
        self.peak_amplitude = forward.peak_amplitude
        self.lengths_m = _transposed(forward.lengths_m, rx_axis=1)
        self.phase_lengths_m = None
        if forward.phase_lengths_m is not None:
            self.phase_lengths_m = _transposed(forward.phase_lengths_m, rx_axis=1)

    def gains(self, tones: Tones) -> np.ndarray:
        return _transposed(self._forward.gains(tones), rx_axis=2)


class _ReversedSteering:
    """`Steering` with each end's beams given to the other."""

    def __init__(self, forward: Steering) -> None:
        self._forward = forward
        self.beams = forward.beams.swapped()

    @property
    def revision(self) -> int:
        return self._forward.revision

    def rays(self, time_s: float, scene: int, beams: Pair[Beam], switched: Pair[bool]) -> SteeredRays:
        return _ReversedSteeredRays(self._forward.rays(time_s, scene, beams.swapped(), switched.swapped()))


class _ReversedSteeredRays(_ReversedRays[SteeredRays]):
    """`SteeredRays`, whose terms are reversed too."""

    def with_all_alive(self, table: RayTable) -> RayTable:
        return self._forward.with_all_alive(table)

    def term_count(self, time_s: float, band: Tones) -> float:
        return self._forward.term_count(time_s, band)

    def terms(
        self, times_s: np.ndarray, table: RayTable, tones: Tones, level_db: float, recycler: Recycler
    ) -> Terms:
        values, places, ends = self._forward.terms(times_s, table, tones, level_db, recycler)
        return Terms(values, np.ascontiguousarray(places[:, ::-1]), ends.swapped())


def _with_gains_exchanged(terms: Losses) -> Losses:
    return terms._replace(tx_gain_db=terms.rx_gain_db, rx_gain_db=terms.tx_gain_db)


def _transposed(values: np.ndarray, rx_axis: int) -> np.ndarray:
    """Exchange the axis of receive ports with that of transmit ports, which follows it."""
    view = values.swapaxes(rx_axis, rx_axis + 1)
    if view.flags.c_contiguous:  # one end has a single port
        return view
    result = aligned_zeros(view.shape, view.dtype)
    result[...] = view
    return result
