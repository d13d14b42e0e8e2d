"""Replacing each bundle of like phasors, for a run of segments, by a few stand-ins.

Within a bundle the phasors turn against each other far more slowly than they turn. So their sum is a slow
amplitude on the bundle's mean phase, and their delays are shared out between a few steps round the mean.
A bundle is a cluster's rays. Its moments are those of `delay_moments`, and u is time, as in `phasor_sums`.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.delay_moments import MomentBuffers, fill_shift, moments
from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.polynomials import combine_rows
from thzchannel.kernels.simd import load, total


class Bundles(NamedTuple):
    """Which phasors make each bundle, and how its sum is shared out."""

    starts: np.ndarray  # (bundles + 1,): each one's first phasor; empty if there is no bundling
    means: np.ndarray  # (rows, columns, bundles, powers of u): of the delays
    halves: np.ndarray  # (bundles,): how far a delay can lie from the mean
    shares: np.ndarray  # (bands, bundles, stand-ins, terms): from a bundle's moments to amplitudes
    delays: np.ndarray  # (powers of u, values): the stand-ins', as flat rows
    instants: np.ndarray  # within a run, from -1 to 1
    to_series: np.ndarray  # from values at the instants to a Chebyshev series
    to_powers: np.ndarray  # from that series to powers of the run's variable


class BundleBuffers(NamedTuple):
    """One thread's scratch space for `condense`."""

    moments: MomentBuffers
    shift: np.ndarray  # as in `moments`, but to the full degree
    stand_ins: Phasors  # the result, in a variable that runs from -1 to 1 over the run
    amplitude_rows: np.ndarray  # flat views of its amplitudes
    delay_rows: np.ndarray  # and of its delays
    series: np.ndarray  # the amplitudes as a Chebyshev series, on their way to powers


@inline
def _share_out(shares: np.ndarray, sums: np.ndarray, first: int, values: np.ndarray) -> None:
    """Turn one bundle's moments, `sums`, into the amplitudes of its stand-ins, which start at `first`."""
    for stand_in in range(first, first + shares.shape[0]):
        values[0, stand_in] = 0
        values[1, stand_in] = 0
    for term in range(shares.shape[1]):
        moment = complex(total(load(sums, (term, 0, 0))), total(load(sums, (term, 1, 0))))
        for step in range(shares.shape[0]):
            value = moment * shares[step, term]
            values[0, first + step] += value.real
            values[1, first + step] += value.imag


@subroutine
def condense(
    phasors: Phasors,
    bundles: Bundles,
    offsets: np.ndarray,
    middle: float,
    half: float,
    buffers: BundleBuffers,
) -> None:
    """Fill `buffers.stand_ins` for the run u = middle ± half. `offsets` are the bands' from the carrier."""
    # The stand-ins' amplitudes are found at each instant, and then fitted with polynomials.
    fill_shift(middle, half, buffers.moments.shift)
    values = buffers.stand_ins.amplitudes
    for band in range(offsets.size):
        for row in range(values.shape[2]):
            for column in range(values.shape[3]):
                for bundle in range(bundles.halves.size):
                    # With the mean as the common delay and no carrier, the phases are those against the mean.
                    mean = bundles.means[row, column, bundle]
                    moments(
                        Phasors(phasors.amplitudes, phasors.delays, mean, 0.0, phasors.extra_turns),
                        (band, row, column, bundles.starts[bundle], bundles.starts[bundle + 1]),
                        bundles.instants,
                        phasors.carrier + offsets[band],
                        0.0,
                        bundles.halves[bundle],
                        buffers.moments,
                    )
                    for instant in range(bundles.instants.size):
                        _share_out(
                            bundles.shares[band, bundle],
                            buffers.moments.sums[instant],
                            bundle * bundles.shares.shape[2],
                            values[instant, band, row, column],
                        )
    combine_rows(bundles.to_series, buffers.amplitude_rows, buffers.series)
    combine_rows(bundles.to_powers, buffers.series, buffers.amplitude_rows)

    # Their delays are known already as polynomials in u, which only change their variable.
    fill_shift(middle, half, buffers.shift)
    for power in range(phasors.common.size):
        buffers.stand_ins.common[power] = 0.0
        for k in range(power, phasors.common.size):
            buffers.stand_ins.common[power] += buffers.shift[power, k] * phasors.common[k]
    for power in range(bundles.delays.shape[0]):
        for index in range(bundles.delays.shape[1]):
            buffers.delay_rows[power, index] = 0.0
        for k in range(power, bundles.delays.shape[0]):
            for index in range(bundles.delays.shape[1]):
                buffers.delay_rows[power, index] += buffers.shift[power, k] * bundles.delays[k, index]
