"""Many trajectories in one call."""

import numpy as np

from thzchannel.kernels.jit import kernel
from thzchannel.model.compiled.walks import follow_walks


@kernel
def follow_all(
    walks: np.ndarray, starts: np.ndarray, times_s: np.ndarray, vectors: np.ndarray, scalars: np.ndarray
) -> None:
    """Fill `vectors` (points, 2, times, 3) with places and velocities, from each one's rows of `walks`.

    `starts` (points + 1,) holds each point's first row. `scalars` (4, times) is scratch space.
    """
    for point in range(starts.size - 1):
        follow_walks(walks[starts[point] : starts[point + 1]], times_s, vectors[point], scalars)
