"""How each kind of measurement becomes still taps about the carrier, and the band in which they hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.responses import Delays, Frequencies, Measurement
from thzchannel.formats.responses.measurement import refuse_keys
from thzchannel.model.interface import MeasuredBand
from thzchannel.model.replay import coarseness
from thzchannel.model.replay.delay_profile import FIRST_PATH_SHARE
from thzchannel.model.replay.sweep import SweepTaps
from thzchannel.scenario.replay import Replay

_FEWEST_FREQUENCIES = 2
_FEWEST_SOUNDER_TAPS = 16
_FEWEST_TAPS_THAT_WRAP = 32
_EARLY_SHARE = 1 / 16  # of sampled taps: the last ones, which may hold what comes before the first


@dataclass(frozen=True)
class TapMaker:
    """A linear map from a measurement's points to baseband taps at fixed delays."""

    delays_s: np.ndarray
    taps: Callable[[np.ndarray], np.ndarray]  # (..., taps) from (..., points)
    band: MeasuredBand
    first_path_s: float
    doubts: tuple[str, ...] = ()  # for the user to be warned of


def tap_maker(measurement: Measurement, replay: Replay, examples: np.ndarray, carrier_hz: float) -> TapMaker:
    """`examples` is (any, points): some of the measurement's own responses."""
    if replay.earliest_delay_s is None:
        replay = replay.model_copy(update={"earliest_delay_s": measurement.earliest_delay_s})
    points = measurement.points
    centre_hz = replay.centre_hz or measurement.centre_hz or carrier_hz
    if isinstance(points, Frequencies):
        frequencies_hz = points.hz
        if frequencies_hz.min() < 0:
            frequencies_hz = frequencies_hz + centre_hz
        else:
            refuse_keys(replay, ("centre_hz",), "whose frequencies are absolute")
        return _of_sweep(replay, frequencies_hz, examples, carrier_hz)
    if points.spacing_s is None:
        refuse_keys(replay, ("earliest_delay_s",), "which lists each path's delay")
        return _of_taps(points.s, centre_hz - carrier_hz, MeasuredBand(replay.file), points.s.min())

    half_width_hz = 1 / (2 * points.spacing_s)
    band = MeasuredBand(replay.file, centre_hz - half_width_hz, centre_hz + half_width_hz)
    band.check_carrier(carrier_hz)
    if _is_from_a_sounder(examples):
        return _of_sounder(replay, points, examples, centre_hz - carrier_hz, band)
    powers = np.mean(np.abs(examples) ** 2, axis=0)
    delays_s, doubts = _filter_delays_s(replay, points, powers)
    first_path_s = delays_s[powers >= FIRST_PATH_SHARE * powers.max()].min()
    return _of_taps(delays_s, centre_hz - carrier_hz, band, first_path_s, doubts)


def _of_taps(
    delays_s: np.ndarray,
    centre_offset_hz: float,
    band: MeasuredBand,
    first_path_s: float,
    doubts: tuple[str, ...] = (),
) -> TapMaker:
    """The file's taps are kept, and only turned from their own centre to the carrier."""
    order = np.argsort(delays_s, kind="stable")
    to_carrier = np.exp(2j * np.pi * centre_offset_hz * delays_s[order])
    return TapMaker(delays_s[order], lambda taps: taps[..., order] * to_carrier, band, first_path_s, doubts)


def _of_sweep(
    replay: Replay, frequencies_hz: np.ndarray, examples: np.ndarray, carrier_hz: float
) -> TapMaker:
    order = np.argsort(frequencies_hz, kind="stable")
    distinct_hz, starts, repeats = np.unique(frequencies_hz[order], return_index=True, return_counts=True)
    if distinct_hz.size < _FEWEST_FREQUENCIES:
        raise ThzChannelError(f"{replay.file}: has only one frequency, and so no band; measure a sweep")
    if np.median(repeats) > 1:
        raise ThzChannelError(
            f"{replay.file}: gives most frequencies more than once; keep one sweep, or add a column time_s"
        )
    band = MeasuredBand(replay.file, distinct_hz[0], distinct_hz[-1])
    band.check_carrier(carrier_hz)

    def merged(gains: np.ndarray) -> np.ndarray:
        """A sweep in segments measures each joint twice."""
        return np.asarray(np.add.reduceat(gains[..., order], starts, axis=-1) / repeats)

    sweep = SweepTaps(distinct_hz - carrier_hz, merged(examples), replay.earliest_delay_s or 0.0)
    return TapMaker(
        delays_s=sweep.delays_s,
        taps=lambda gains: sweep.taps(merged(gains)),
        band=band,
        first_path_s=sweep.profile.paths[0].min(),
        doubts=coarseness.of_sweep(replay, sweep.profile, widest_step_hz=np.diff(distinct_hz).max()),
    )


def _of_sounder(
    replay: Replay, points: Delays, examples: np.ndarray, centre_offset_hz: float, band: MeasuredBand
) -> TapMaker:
    """A sounder's taps are the inverse DFT of a sweep, so they are turned back into that."""
    offsets_hz = np.fft.fftshift(np.fft.fftfreq(points.s.size, points.spacing_s or 1.0))
    first_tap = np.exp(-2j * np.pi * offsets_hz * points.s[0])
    earliest_s = replay.earliest_delay_s
    if earliest_s is None:
        earliest_s = points.s[0] - _EARLY_SHARE * np.ptp(points.s)
    sweep = SweepTaps(offsets_hz + centre_offset_hz, _spectra(examples) * first_tap, earliest_s)
    return TapMaker(
        delays_s=sweep.delays_s,
        taps=lambda taps: sweep.taps(_spectra(taps) * first_tap),
        band=band,
        first_path_s=sweep.profile.paths[0].min(),
    )


def _spectra(taps: np.ndarray) -> np.ndarray:
    return np.asarray(np.fft.fftshift(np.fft.fft(taps), axes=-1))


def _is_from_a_sounder(taps: np.ndarray) -> bool:
    """Whether paths lie between the taps. If not, the taps are a filter's, and hold as they are.

    A filter's response runs smoothly from the band's upper edge on to its lower one. A sounder's has a step
    there, which spreads each path over all taps, or else it has been faded out towards both edges.
    """
    count = taps.shape[-1]
    if count < _FEWEST_SOUNDER_TAPS:
        return False
    spectra = _spectra(taps)
    powers = np.mean(np.abs(spectra) ** 2, axis=0)
    edge = max(count // 32, 2)
    if max(powers[:edge].mean(), powers[-edge:].mean()) < 0.01 * powers.mean():
        return True

    def floor_db(spectra: np.ndarray) -> float:
        profile = np.mean(np.abs(np.fft.ifft(spectra * np.kaiser(count, 8))) ** 2, axis=0)
        return float(np.mean(10 * np.log10(profile + 1e-12 * powers.mean())))

    chance_db = 40 / math.sqrt(count)  # by which two floors of a filter's taps can differ
    edges_in_the_middle = np.roll(spectra, count // 2, axis=-1)
    return floor_db(edges_in_the_middle) > floor_db(spectra) + chance_db


def _filter_delays_s(
    replay: Replay, points: Delays, powers: np.ndarray
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the delays of a filter's taps. Last ones that stand out after a quiet stretch came early."""
    count = points.s.size
    spacing_s = points.spacing_s or 0.0
    range_s = count * spacing_s
    if replay.earliest_delay_s is not None:
        rounds = np.floor((points.s + spacing_s / 2 - replay.earliest_delay_s) / range_s)
        return points.s - rounds * range_s, ()
    early = int(_EARLY_SHARE * count)
    if count < _FEWEST_TAPS_THAT_WRAP or points.s[0] < 0:
        return points.s, ()
    quiet_power = max(powers[-count // 4 : -early].max(), 1e-6 * powers.max())
    if powers[-early:].max() < 10 * quiet_power:
        return points.s, ()
    doubt = (
        f"{replay.file}: its last taps stand out, and are taken to come before the first; "
        "if they are late echoes, set replay.earliest_delay_s = 0"
    )
    return np.concatenate([points.s[:-early], points.s[-early:] - range_s]), (doubt,)
