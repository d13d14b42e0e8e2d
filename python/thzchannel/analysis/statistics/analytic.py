"""The correlation that a drop's clusters would give with infinitely many rays, in closed form.

No ray is drawn. Over a cluster's four Gaussian angle offsets x, in units of their spreads, the phase between
two observations is φ₀ + bᵀx + ½ xᵀAx to second order, and its mean phasor is

    χ = exp(jφ₀ - ½ bᵀ(I - jA)⁻¹b) / √det(I - jA)

Ray power falls exponentially with length. Once an end has moved, a cluster's rays differ in length by
centimetres, so that weight is uneven. It turns the offsets into another Gaussian, in which x is taken.

The means are sums over 81 nodes of a Gauss-Hermite rule, which have nothing to do with a network's nodes.
The geometry is written out here a second time on purpose: it checks the model's.
"""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from thzchannel.analysis.statistics.observation import DIRECT, Observation, Where, observe
from thzchannel.analysis.statistics.simulated import over_lags
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource
from thzchannel.model.sources.clusters.delay_spread import scaled_clusters
from thzchannel.model.sources.clusters.placement import decay_per_m
from thzchannel.model.sources.scatter import Placed
from thzchannel.scenario import Scenario
from thzchannel.support import frames
from thzchannel.support.recent import Recent

if TYPE_CHECKING:
    from typing_extensions import Unpack

_NEPERS_PER_DB = math.log(10) / 10
_RAY_LAW_HZ = 300e9

# The three-point Gauss-Hermite rule on four axes projects the phase on its first and second Hermite terms.
_NODES = math.sqrt(3) * np.array(list(product((-1, 0, 1), repeat=4)))
_NODE_WEIGHTS = np.where(_NODES == 0, 2 / 3, 1 / 6).prod(axis=1)
_SQUARES = _NODES[:, :, None] * _NODES[:, None, :] - np.eye(4)
_LEAST_PRECISION = 0.25  # keeps the weighted Gaussian finite for spreads far beyond the second order


def analytic_correlation(
    channel: ChannelSource,
    *,
    lag_s: ArrayLike = 0.0,
    lag_hz: ArrayLike = 0.0,
    lag_tx: ArrayLike = 0,
    lag_rx: ArrayLike = 0,
    **where: Unpack[Where],
) -> np.ndarray:
    """Return ρ = P_direct·exp(jφ) + Σ P_n·P_survive·χ_n, the counterpart of `correlation`.

    The clusters and their powers are those of the first observation. Births and deaths enter by their
    probabilities, and an antenna's gain is taken as even across a cluster.
    """
    first = observe(channel, **where)
    if not has_closed_form(first.channel.scenario):
        raise ThzChannelError(
            "analytic_correlation integrates over the paper's clusters, and this channel has none; "
            "use correlation"
        )
    return over_lags(first, _Integrals(first).correlation, lag_s, lag_hz, lag_tx, lag_rx)


def has_closed_form(scenario: Scenario) -> bool:
    """Whether `analytic_correlation` describes this scenario's rays."""
    return not (scenario.keeps_places or scenario.has_taps or scenario.has_room)


class _Integrals:
    """The means over each cluster's angles that a correlation with one observation needs."""

    def __init__(self, first: Observation) -> None:
        scenario = first.channel.scenario
        self._first = first
        self._settings = scenario.clusters
        ids, self._placed = first.channel.placements(first.time_s, first.tx, first.rx)
        weights = first.weights
        self._powers = np.array([weights[first.rays.cluster == each].sum() for each in ids])
        self._direct_power = weights[first.rays.cluster == DIRECT].sum()
        self._is_random = (ids >= len(self._settings.fixed)) & (scenario.paths.file is None)
        self._specular = 0.0  # the share of a cluster's power in one ray at its centre
        if scenario.paths.file is not None:
            self._specular = 1 - scenario.paths.diffuse_share if scenario.paths.diffuse_rays else 1.0
        self._positions: Recent[tuple[np.ndarray, np.ndarray]] = Recent(2)
        self._start = self._elements_m(first.time_s, first.tx, first.rx)
        self._nodes = np.broadcast_to(_NODES, (ids.size, *_NODES.shape))
        if scenario.paths.file is None:
            decay = decay_per_m(scaled_clusters(first.channel.history.first.propagation.link))
            self._nodes = _weighted_nodes(-decay * self._lengths_m(*self._start))
        self._start_lengths_m = self._lengths_m(*self._start)

    def correlation(self, lag_s: float, lag_hz: float, lag_tx: int, lag_rx: int) -> complex:
        first = self._first
        if lag_tx or lag_rx:
            first.channel.clusters(first.time_s, first.tx + lag_tx, first.rx + lag_rx)  # names a bad element
        ends = self._elements_m(first.time_s + lag_s, first.tx + lag_tx, first.rx + lag_rx)

        def phase(first_m: ArrayLike, second_m: ArrayLike) -> np.ndarray:
            turns = first.frequency_hz * np.subtract(second_m, first_m) + lag_hz * np.asarray(second_m)
            return -2 * np.pi * turns / speed_of_light

        direct = np.exp(1j * phase(math.dist(*self._start), math.dist(*ends)))
        phases = phase(self._start_lengths_m, self._lengths_m(*ends))
        centre = np.exp(1j * phases[:, len(_NODES) // 2])
        phasors = self._specular * centre + (1 - self._specular) * _mean_phasors(phases)
        steps_m = self._array_steps_m(lag_tx, lag_rx)
        survival = np.where(self._is_random, self._survival(lag_s, lag_hz, steps_m), 1.0)
        scattered = np.sum(self._powers * survival * phasors) * self._steadiness(steps_m)
        return complex(self._direct_power * direct + scattered)

    def _survival(self, lag_s: float, lag_hz: float, steps_m: np.ndarray) -> float:
        """Return the probability that a random cluster's ray is still there."""
        first = self._first
        settings = self._settings
        walked_m = abs(first.channel.walked_m(first.time_s + lag_s) - first.channel.walked_m(first.time_s))
        roughness = settings.surface_coefficient * _RAY_LAW_HZ / settings.frequency_correlation_hz
        exposure = (
            walked_m / settings.travel_correlation_m
            + steps_m.sum() / settings.array_correlation_m
            + roughness * abs(math.log1p(lag_hz / first.frequency_hz))
        )
        return math.exp(-settings.death_rate * exposure)

    def _steadiness(self, steps_m: np.ndarray) -> float:
        """Return what is lost as ξ moves power between the clusters, to first order in its variance."""
        settings = self._settings
        total = self._powers.sum()
        if not total or self._first.channel.scenario.paths.file is not None:
            return 1.0
        change = 1 - np.mean(np.exp(-((steps_m / settings.array_shadowing_m) ** 2)))
        evenness = 1 - np.sum((self._powers / total) ** 2)
        return math.exp(-((settings.array_shadowing_db * _NEPERS_PER_DB) ** 2) * change * evenness / 4)

    def _array_steps_m(self, lag_tx: int, lag_rx: int) -> np.ndarray:
        first = self._first
        stepped_m = self._elements_m(first.time_s, first.tx + lag_tx, first.rx + lag_rx)
        return frames.length(np.subtract(stepped_m, self._start))

    def _elements_m(self, time_s: float, tx: int, rx: int) -> tuple[np.ndarray, np.ndarray]:
        """Return where two elements are, in the order that `Channel.placements` has the ends in."""
        channel = self._first.channel
        if tx == rx == 0:
            sender_m, receiver_m = channel.positions(time_s)
        else:
            # A large array's positions are costly, and most lags ask for the same one or two times.
            senders_m, receivers_m = self._positions.get(time_s, lambda: channel.element_positions(time_s))
            sender_m, receiver_m = senders_m[tx], receivers_m[rx]
        if channel.is_turned_round:
            return receiver_m, sender_m
        return sender_m, receiver_m

    def _lengths_m(self, tx_m: np.ndarray, rx_m: np.ndarray) -> np.ndarray:
        return _node_lengths_m(self._placed, self._nodes, self._settings.bounce_ratio, tx_m, rx_m)


def _weighted_nodes(log_weights: np.ndarray) -> np.ndarray:
    """Return (clusters, nodes, 4): the nodes of the Gaussian that these weights make of the standard one."""
    fit = _Quadratic.through(log_weights - log_weights[:, :1])
    precisions = np.maximum(1 - fit.curvatures, _LEAST_PRECISION)[:, None]
    along_axes = fit.slopes[:, None] / precisions + _NODES / np.sqrt(precisions)
    return np.einsum("cij,cnj->cni", fit.axes, along_axes)


def _node_lengths_m(
    placed: Placed, nodes: np.ndarray, bounce_ratio: tuple[float, float], tx_m: np.ndarray, rx_m: np.ndarray
) -> np.ndarray:
    """Return (clusters, nodes): |d₀·u_R + Q·a_T - a_R|, worked out in the arrival's own frame."""
    offsets = placed.spreads[:, None] * nodes
    angles = placed.angles[:, None] + offsets
    cosines = np.cos(offsets)
    stretch = 1 + (1 / (cosines[..., 0::2] * cosines[..., 1::2]) - 1) @ bounce_ratio
    tx_move = np.einsum("cnij,ci->cnj", frames.ray_frame(angles[..., 0], angles[..., 1]), tx_m - placed.tx_m)
    rx_move = np.einsum("cnij,ci->cnj", frames.ray_frame(angles[..., 2], angles[..., 3]), rx_m - placed.rx_m)
    signs = np.stack([-np.ones_like(placed.flips), placed.parities * placed.flips, placed.flips], axis=1)
    image = signs[:, None] * tx_move - rx_move
    image[..., 0] += placed.lengths_m[:, None] * stretch
    return frames.length(image)


def _mean_phasors(phases: np.ndarray) -> np.ndarray:
    """Return each cluster's χ from its phases at the nodes."""
    fit = _Quadratic.through(phases)
    spreading = 1 - 1j * fit.curvatures
    return np.exp(1j * fit.constant - 0.5 * np.sum(fit.slopes**2 / spreading + np.log(spreading), axis=1))


class _Quadratic(NamedTuple):
    """For each cluster, a function of its four offsets to second order, along its principal axes."""

    constant: np.ndarray
    slopes: np.ndarray
    curvatures: np.ndarray
    axes: np.ndarray

    @classmethod
    def through(cls, values: np.ndarray) -> _Quadratic:
        """Fit the values (clusters, nodes) at the nodes."""
        weighted = values * _NODE_WEIGHTS
        curvatures, axes = np.linalg.eigh(np.einsum("cn,nij->cij", weighted, _SQUARES))
        slopes = np.einsum("ci,cij->cj", weighted @ _NODES, axes)
        constant = weighted.sum(axis=1) - curvatures.sum(axis=1) / 2
        return cls(constant, slopes, curvatures, axes)
