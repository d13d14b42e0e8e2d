"""One window of a short filter between many ports, by FFT, from its rays to its samples in one call."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.bundles import Bundles
from thzchannel.kernels.fft import Twiddles
from thzchannel.kernels.fir import PIECE_FIRST, PIECE_LAST, Design, Schedule, Scratch, filter_window
from thzchannel.kernels.jit import kernel
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.port_products import filter_ports, transform_port_taps


class Transforms(NamedTuple):
    """One thread's buffers for the transforms."""

    hop: int  # the samples that one transform gives
    factors: Twiddles
    blocks: np.ndarray  # the spectra of the inputs, and of the outputs that are done at once
    spectra: np.ndarray  # of one piece's taps
    piece: np.ndarray  # the first and the last sample of that piece


@kernel
def filter_window_by_fft(
    phasors: Phasors,
    bundles: Bundles,
    schedule: Schedule,
    design: Design,
    scratch: Scratch,
    transforms: Transforms,
    start: int,
    stop: int,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
) -> bool:
    """Like `fir.filter_window`. Return whether an input sample was not finite, and so was taken as zero."""
    hop, factors, blocks, spectra, piece = transforms
    pairs = history.shape[0] * out.shape[0]
    no_ports = out[:0]
    is_spoilt = False
    sample = start
    while sample < stop:
        if not piece[0] <= sample <= piece[1]:
            filter_window(
                phasors, bundles, schedule, design, scratch, sample, sample + 1, no_ports, newest, no_ports
            )
            transform_port_taps(scratch.powers, pairs, schedule.taps, factors, blocks[0], spectra)
            piece[0] = scratch.held[PIECE_FIRST]
            piece[1] = scratch.held[PIECE_LAST]
        step_u = 2 / max(piece[1] - piece[0], 1)
        skipped = sample - piece[0]
        at = sample - start
        count = min(piece[1] + 1, stop) - sample
        is_spoilt |= filter_ports(
            spectra,
            factors,
            overlap=schedule.taps - 1,
            first_u=skipped * step_u - 1,
            step_u=step_u,
            history=history,
            newest=newest + at - schedule.offset,
            blocks=blocks,
            out=out,
            at=at,
            count=count,
            hop=hop,
            skipped=skipped,
        )
        sample += count
    return is_spoilt
