"""The arrays that the compiled equations work on. Rays always lie along the last axis."""

from typing import NamedTuple

import numpy as np

SPEED_OF_LIGHT_MPS = 299_792_458.0
ABSENT = -1e30  # the log of a power of zero

# The two forms of a ray's geometry, which is float64.
MIRRORED, THROUGH_POINTS = range(2)
# Rows of a mirrored ray. From the receiver to the transmitter's image is ORIGIN + MIRROR · tx - rx.
ORIGIN, MIRROR, GEOMETRY_ROWS = 0, 3, 12
# Rows of a ray through points: where it turns first, where it turns last, and its length between the two.
FIRST_POINT, LAST_POINT, BETWEEN_M, POINT_ROWS = 0, 3, 6, 7

# Rows of a ray's traits, which are float32.
POLARISATION = 0  # θθ, θφ, φθ, φφ (receive, transmit), each real then imaginary
LOG_POWER = 8  # the part of the ray's power that never changes
FREQUENCY_EXPONENT = 9  # γ
LOWEST, HIGHEST = 10, 11  # the ray lives between these values of ln(f / carrier)
FADE_M = 12  # the excess length below which it fades; 0 if it never does
TX_LEG, RX_LEG = 13, 14  # the shares of its length in its first and last legs: r_T and r_R
TRAIT_ROWS = 15

ISOTROPIC, DIPOLE, TR_38901, HORN, TABLE = range(5)  # element patterns
# How a sub-array's elements are summed. An unfed grid is not: its phase steps are kept for any feeds, or its
# half steps for uniform ones; see `kernels.beam_terms`.
ONE_ELEMENT, SEPARABLE_GRID, GRID, SCATTERED, UNFED_GRID, UNFED_UNIFORM, UNFED_LISTED = range(7)


class Element(NamedTuple):
    """An antenna element's field pattern."""

    pattern: int
    horn_exponent: float
    table: np.ndarray  # (zenith, azimuth, 4): θ and φ field, real and imaginary


class Aperture(NamedTuple):
    """One end's array, cut into sub-arrays, at some times. An axis of length 1 in `feeds` holds for all."""

    first_m: np.ndarray  # (times, 3): the first element
    centres_m: np.ndarray  # (times, sub-arrays, 3)
    frames: np.ndarray  # (times, 3, 3): the element's axes as columns
    element: Element
    summation: int
    shapes: np.ndarray  # (sub-arrays, 2): rows and columns; elements and 1 if scattered
    steps_m: np.ndarray  # (times, n, 3): the row and column steps; every element's offset if scattered
    feeds: np.ndarray  # (times, frequencies, sub-arrays, beams, weights, 2)
    ports: np.ndarray  # (sub-arrays,): the port of the first beam


class Bands(NamedTuple):
    """The frequencies asked for, grouped by sub-band. In dispersive air each is a band of its own."""

    frequencies_hz: np.ndarray
    starts: np.ndarray  # (bands + 1,): where each sub-band's frequencies start
    log_ratio: np.ndarray  # (bands,): ln(centre / carrier)
    absorption_per_m: np.ndarray  # (times or 1, bands): of amplitude
    dispersion_per_m: np.ndarray  # (times or 1, bands): the waves that the air adds to each metre


class Visibility(NamedTuple):
    """How well the parts of one array see a group's clusters. Both are (sub-arrays or 1, clusters)."""

    weights: np.ndarray  # of power, from 0 to 1
    log_gains: np.ndarray  # the log of those, and of any other factor on the power


class PowerLaw(NamedTuple):
    """How a group's rays get their powers; `compiled.power` has the equations.

    By default each ray keeps its own power, and weakens over its own length as in free space.
    """

    # (times or 1,): if this is given, the rays' powers are scaled so that they sum to it.
    total_share: np.ndarray = np.zeros(0)
    decay_per_m: float = 0.0  # how fast such a ray's part of that falls with its excess length
    # If this is set, all rays weaken as the direct distance grows, by the close-in model.
    is_close_in: bool = False
    exponent: float = 2.0
    reference_m: float = 1.0
    nearest_m: float = 1e-6  # the loss stops falling here, so that ends may pass through each other


class Shading(NamedTuple):
    """What each ray meets between one pair of sub-arrays. An array that is empty changes nothing.

    Both start with (times, bands, pairs), and an axis of length 1 holds for all.
    """

    factors: np.ndarray = np.zeros((0, 0, 0, 0), np.float32)  # then (rays,): of amplitude
    matrices: np.ndarray = np.zeros((0, 0, 0, 0, 0), np.float32)  # then (8, rays): in place of POLARISATION


class RayArrays(NamedTuple):
    """One source's rays at some times."""

    form: int  # MIRRORED or THROUGH_POINTS
    geometry: np.ndarray  # (times or 1, rows, rays)
    traits: np.ndarray  # (rows, rays)
    starts: np.ndarray  # (clusters + 1,): where each cluster's rays begin
    weights: np.ndarray  # (times, clusters): of power, such as the ramps of births and deaths
    tx_visibility: Visibility
    rx_visibility: Visibility
    scale: np.ndarray  # (times, bands): a factor on every ray's amplitude
    first_column: int  # where these rays stand among those of all sources
