"""The rays that one source gives for some times and frequencies, ready for the kernels."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import Visibility
from thzchannel.model.rays.rays import Rays
from thzchannel.scenario import limits

DIRECT_CLUSTER = -1  # the cluster id of the direct path
_VECTOR = 16  # rays in the widest register


class RayGroup:
    """Rays in clusters, padded to whole vectors with rays that are never alive.

    A cluster is a run of rays with nearly one delay, which come and go together. It may be a single ray.
    """

    def __init__(
        self, rays: Rays, cluster_ids: ArrayLike, counts: Sequence[int] | np.ndarray | None = None
    ) -> None:
        """`counts` holds the number of rays in each cluster. By default each has one."""
        self.ray_ids = rays.ids
        self.cluster_ids = np.array(cluster_ids, np.int64)
        self.count = int(rays.ids.size)
        if self.count > 2 * limits.RAYS:
            raise ThzChannelError(f"{self.count} rays are in play; narrow the band or lower clusters.rays")
        self.width = -(-self.count // _VECTOR) * _VECTOR
        self.starts = np.arange(self.cluster_ids.size + 1)  # where each cluster's rays begin
        if counts is not None:
            self.starts[1:] = np.cumsum(counts)
        self.form = layout.THROUGH_POINTS if len(rays.geometry) == layout.POINT_ROWS else layout.MIRRORED
        self.geometry = self.padded(rays.geometry)
        self.traits = aligned_zeros((layout.TRAIT_ROWS, self.width))
        self.traits[:, : self.count] = rays.traits
        self.traits[layout.LOWEST, self.count :] = np.inf

    @property
    def ray_owners(self) -> np.ndarray:
        """Each ray's cluster, as an index."""
        return np.repeat(np.arange(self.cluster_ids.size), np.diff(self.starts))

    @cached_property
    def full_visibility(self) -> Visibility:
        """That of an array which sees every cluster in full."""
        shape = (1, self.cluster_ids.size)
        return Visibility(weights=np.ones(shape), log_gains=np.zeros(shape))

    def padded(self, values: np.ndarray) -> np.ndarray:
        """Return values for these rays, along the last axis, with the first ray's repeated as padding."""
        whole = aligned_zeros((*values.shape[:-1], self.width), values.dtype)
        whole[..., : self.count] = values
        whole[..., self.count :] = values[..., :1]
        return whole
