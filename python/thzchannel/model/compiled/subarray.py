"""A sub-array's gain for each ray: its feeds summed, each with its own element's phase."""

import numpy as np

from thzchannel.kernels.array_factor import grid_sum, separable_sum
from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.simd import Vector, full_wide, load_wide, store
from thzchannel.kernels.vector_math import multiply, phasor
from thzchannel.kernels.vector_type import WIDE
from thzchannel.model.compiled.geometry import Triple, dot
from thzchannel.model.compiled.layout import (
    SCATTERED,
    SEPARABLE_GRID,
    UNFED_GRID,
    UNFED_LISTED,
    UNFED_UNIFORM,
)


@inline
def _advance(direction: Triple, offset_m: np.ndarray) -> tuple[Vector, Vector]:
    """How far an offset reaches along a direction, and the square of how far across it."""
    along_m = dot(direction, offset_m)
    length_m2 = offset_m[0] * offset_m[0] + offset_m[1] * offset_m[1] + offset_m[2] * offset_m[2]
    return along_m, length_m2 - along_m * along_m


@subroutine
def subarray_gain(
    summation: int,
    shape: np.ndarray,
    steps_m: np.ndarray,
    feeds: np.ndarray,
    waves_per_m: float,
    towards: np.ndarray,
    curvature_per_m: np.ndarray,
    gain: np.ndarray,
    phase_steps: np.ndarray,
) -> None:
    """Fill `gain` (2, rays), with its phase taken at the sub-array's centre.

    `towards` (3, rays) holds the rays' directions, and `curvature_per_m` is 1 / 2d. `summation`, `shape`,
    `steps_m` and `feeds` are as in `layout.Aperture`.

    An unfed sub-array gets its feeds later, in `kernels.beam_terms`, which needs `phase_steps` (4, rays):
    - A grid gets the gain of its corner, and the phasors of one step along each of its two axes.
    - A grid for uniform feeds gets the gain of its middle, and the phasors of half a step.
    - Listed elements get a gain of one, the direction along the array's three axes, which are their
      `steps_m`, and the curvature.
    """
    rows, columns = shape[0], shape[1]
    if summation == UNFED_UNIFORM:
        step_waves_per_m = waves_per_m / 2
        start_to_middle = 0.0  # as a share of the grid's width
    else:
        step_waves_per_m = waves_per_m
        start_to_middle = 0.5
    for ray in range(0, gain.shape[1], WIDE):
        direction = (load_wide(towards, (0, ray)), load_wide(towards, (1, ray)), load_wide(towards, (2, ray)))
        curvature = load_wide(curvature_per_m, ray)
        re, im = full_wide(0.0), full_wide(0.0)
        if summation == UNFED_LISTED:
            re = full_wide(1.0)
            for axis in range(3):
                store(phase_steps, (axis, ray), dot(direction, steps_m[axis]) * waves_per_m)
            store(phase_steps, (3, ray), curvature * waves_per_m)
        elif summation == SCATTERED:
            for element in range(rows):
                along_m, across_m2 = _advance(direction, steps_m[element])
                cosine, sine = phasor((along_m - across_m2 * curvature) * waves_per_m)
                re = re + cosine * feeds[element, 0] - sine * feeds[element, 1]
                im = im + cosine * feeds[element, 1] + sine * feeds[element, 0]
        else:
            row_m, row_across_m2 = _advance(direction, steps_m[0])
            column_m, column_across_m2 = _advance(direction, steps_m[1])
            row_z = phasor(row_m * step_waves_per_m)
            column_z = phasor(column_m * step_waves_per_m)
            if summation >= UNFED_GRID:  # the unfed summations come last
                re = full_wide(1.0)
                for part in range(2):
                    store(phase_steps, (part, ray), row_z[part])
                    store(phase_steps, (2 + part, ray), column_z[part])
            elif summation == SEPARABLE_GRID:
                re, im = separable_sum(feeds, rows, columns, row_z, column_z)
            else:
                re, im = grid_sum(feeds, rows, columns, row_z, column_z)

            # The phase is moved from where the sum starts to the middle.
            rows_to_middle = (rows - 1) * start_to_middle
            columns_to_middle = (columns - 1) * start_to_middle
            to_middle_m = row_m * rows_to_middle + column_m * columns_to_middle
            # A plane wave lacks the curved front's mean lag, which grows with the elements' variance.
            row_variance = (rows * rows - 1) / 12
            column_variance = (columns * columns - 1) / 12
            mean_across_m2 = row_across_m2 * row_variance + column_across_m2 * column_variance
            cosine, sine = phasor((to_middle_m + mean_across_m2 * curvature) * -waves_per_m)
            re, im = multiply(re, im, cosine, sine)
        store(gain, (0, ray), re)
        store(gain, (1, ray), im)
