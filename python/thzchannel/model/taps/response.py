"""The level that all of a link's taps share, and their sum."""

import math
from itertools import product

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.interface import Tones
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import check_rise
from thzchannel.model.rays.loss import BandFrequencies
from thzchannel.model.rays.passage import Passage
from thzchannel.model.sources.taps import Elements, TapSource
from thzchannel.support.progress import with_progress

_VALUES_AT_ONCE = 2**20  # of a tile's pairs or frequencies, times the rays


def source_of(link: Link) -> TapSource:
    (source,) = link.propagation.sources
    assert isinstance(source, TapSource)
    return source


def all_ports(link: Link) -> Elements:
    return Elements(tx=np.arange(link.tx.ports), rx=np.arange(link.rx.ports))


def levels(link: Link, times_s: np.ndarray, tones: Tones, level_db: float) -> np.ndarray:
    """Return complex (times, tones): what the path loss, the elements and the losses do to every tap."""
    source = source_of(link)
    snapshots = link.propagation.snapshots(times_s)
    # Loss and phase are causal only together, so dispersive air is taken at each frequency itself.
    air_hz = tones.frequencies_hz if source.link.environment.is_dispersive else tones.centres_hz
    bands = BandFrequencies(tones.centres_hz, air_hz)
    tx_m = snapshots.tx.first_m
    rx_m = snapshots.rx.first_m
    air_m = source.budget(snapshots, tx_m[0], rx_m[0]).length_m
    group = source.rays(snapshots, tones.centres_hz, None)
    passage = Passage(group, snapshots, air_hz, tx_m[:, None], rx_m[:, None], source.legs)

    shape = (times_s.size, air_hz.size)
    gain_db = np.full(shape, 10 * math.log10(link.tx.peak_gain * link.rx.peak_gain) - level_db)
    gain_db += source.level_db(snapshots, tones.centres_hz)
    turns = np.zeros(shape)
    for loss in link.propagation.losses:
        gain_db -= loss.db_per_m(snapshots, bands) * air_m + loss.common_db(source, snapshots, bands)
        turns -= loss.waves_per_m(snapshots, bands) * air_m
        if loss.shades(source):
            loss.shade(passage)
    check_rise(gain_db.max(), times_s[0])

    amplitudes = 10 ** (gain_db / 20) * np.sqrt(source.weights(group, snapshots))
    if passage.shading.factors.size:
        amplitudes *= passage.shading.factors[:, :, 0, 0]
    return np.asarray(amplitudes * np.exp(2j * np.pi * turns))


def turned_gains(
    source: TapSource, time_s: float, frequencies_hz: np.ndarray, elements: Elements
) -> np.ndarray:
    """Return (frequencies or 1, rx, tx, rays): the taps' gains with the phase that they have turned by."""
    times_s = np.array([time_s])
    turns = -source.phase_lengths_m(times_s, elements)[0] / source.link.wavelength_m
    gains = source.gains(times_s, frequencies_hz, elements)[0] * np.exp(2j * np.pi * (turns % 1))
    return np.broadcast_to(gains, (len(gains), elements.rx.size, elements.tx.size, source.taps.delays_s.size))


def delay_phasors(source: TapSource, frequencies_hz: np.ndarray) -> np.ndarray:
    """Return (frequencies, rays): what each tap's whole delay does, away from the carrier."""
    delays_s, owners = np.unique(source.taps.delays_s, return_inverse=True)
    offsets_hz = frequencies_hz - source.link.scenario.carrier_hz
    turns = -np.outer(offsets_hz, source.direct_m / SPEED_OF_LIGHT_MPS + delays_s)
    return np.asarray(np.exp(2j * np.pi * (turns % 1))[:, owners])


def tap_response(
    link: Link, time_s: float, tones: Tones, elements: Elements, level_db: float = 0.0
) -> np.ndarray:
    """Return (tones, rx, tx) over `level_db`."""
    source = source_of(link)
    response = np.zeros((tones.frequencies_hz.size, elements.rx.size, elements.tx.size), complex)
    if not response.size:
        return response

    room = max(_VALUES_AT_ONCE // source.taps.delays_s.size, 1)
    tx_step = min(elements.tx.size, room)
    rx_step = min(elements.rx.size, room // tx_step)
    tone_step = room // (tx_step * rx_step) if source.varies_with_frequency else room
    tiles = product(
        _slices(elements.rx.size, rx_step),
        _slices(elements.tx.size, tx_step),
        _slices(len(response), tone_step),
    )
    for rx, tx, chosen in with_progress(list(tiles), "summing the taps"):
        frequencies_hz = tones.frequencies_hz[chosen]
        gains = turned_gains(source, time_s, frequencies_hz, Elements(elements.tx[tx], elements.rx[rx]))
        phasors = delay_phasors(source, frequencies_hz)
        response[chosen, rx, tx] = np.einsum("...rtk,...k->...rt", gains, phasors)
    response *= levels(link, np.array([time_s]), tones, level_db)[0, :, None, None]
    return response


def _slices(count: int, step: int) -> list[slice]:
    return [slice(first, first + step) for first in range(0, count, step)]
