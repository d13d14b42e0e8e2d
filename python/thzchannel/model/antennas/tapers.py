"""The windows that trade a beam's gain for lower side lobes."""

import warnings

import numpy as np

_SIDE_LOBE_DB = 30


def taper(name: str, count: int) -> np.ndarray:
    """Return amplitudes of unit norm along one axis of a panel."""
    amplitudes = np.ones(count) if name == "none" or count == 1 else _window(name, count)
    return np.asarray(amplitudes / np.linalg.norm(amplitudes))


def _window(name: str, count: int) -> np.ndarray:
    from scipy.signal import windows  # slow to import

    if name == "hann":
        return np.asarray(windows.hann(count + 2)[1:-1])  # without its zeros, so every element is fed
    if name == "hamming":
        return np.asarray(windows.hamming(count))
    if name == "taylor":
        return np.asarray(windows.taylor(count, nbar=4, sll=_SIDE_LOBE_DB))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # advice on spectral analysis, which this is not
        return np.asarray(windows.chebwin(count, _SIDE_LOBE_DB))
