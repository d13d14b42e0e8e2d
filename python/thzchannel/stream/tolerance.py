"""The share of the tolerance that each approximation may spend. Independent errors add as powers."""

AMPLITUDE_SHARE = 0.3  # the polynomials of the rays' amplitudes
PHASE_SHARE = 0.1  # those of their lengths
DROPPED_SHARE = 0.1  # rays that are too weak to make room for
BUNDLE_SHARE = 0.1  # the stand-ins for a cluster's rays
LOCAL_SHARE = 0.1  # the rays' short Taylor series, within a run or a segment
NODE_SHARE = 0.25  # a switched beam's polynomial across a part of a wide band
PART_SHARE = 0.2  # the fixed spectrum that it multiplies
WEAK_SHARE = 0.15  # the rays that one such beam leaves too weak to sum, in each of a few terms
SEGMENT_SHARE = 0.2  # the polynomials of the taps
PIECE_SHARE = 0.4  # the lines or cubics that follow those

SEGMENT_DEGREE = 16  # the highest degree of the taps' polynomials
