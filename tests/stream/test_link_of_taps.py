"""A link that has nothing but taps, written here from the interface alone, streams within the tolerance."""

from types import SimpleNamespace

import numpy as np
import pytest

import thzchannel as thz
from reference import C, db, error_db, in_chunks, white
from thzchannel.model import interface
from thzchannel.model.links.reverse import ReversedLink
from thzchannel.scenario.radio import Radio
from thzchannel.scenario.sections import Budget
from thzchannel.stream.core import Stream
from thzchannel.stream.options import StreamOptions

CARRIER_HZ = 300e9
RIPPLE_S = 2e-9  # each tap's gain ripples across frequency, as two paths this far to either side would


class Taps:
    """Taps at fixed delays, between 3 transmit and 2 receive ports. Each turns at its own Doppler shift."""

    key = "taps"
    since_s = -np.inf
    has_beams = False
    calls_user = False

    def __init__(self, doppler_hz):
        generator = np.random.default_rng(0)
        self.delays_s = np.sort(generator.uniform(0, 150e-9, 12))
        self.gains = white((2, 3, 12)).astype(complex)
        self.shifts_hz = doppler_hz * np.cos(generator.uniform(0, np.pi, (2, 3, 12)))

    def slow_gains(self, times_s, offsets_hz):
        swell = 1 + 0.3 * np.sin(20 * times_s)
        ripple = 1 + 0.5 * np.cos(2 * np.pi * RIPPLE_S * offsets_hz + 1)
        return np.multiply.outer(np.outer(swell, ripple), self.gains)

    def response(self, time_s, offsets_hz):
        turns = self.shifts_hz * time_s - offsets_hz[:, None, None, None] * self.delays_s
        return (self.slow_gains(np.array([time_s]), offsets_hz)[0] * np.exp(2j * np.pi * turns)).sum(axis=-1)

    def steady_interval_s(self, time_s):
        return -np.inf, np.inf

    def smooth_time_s(self, time_s):
        return 0.1

    def speed_mps(self, time_s):
        return np.abs(self.shifts_hz).max() * C / CARRIER_HZ

    def sample(self, times_s, rays, level_db):
        phase_lengths_m = -C / CARRIER_HZ * np.multiply.outer(times_s, self.shifts_hz)
        lengths_m = interface.padded_lengths_m(np.broadcast_to(C * self.delays_s, phase_lengths_m.shape))
        scale = 10 ** (-level_db / 20)
        return SimpleNamespace(
            table=SimpleNamespace(width=lengths_m.shape[-1], starts=np.arange(13)),
            direct_m=np.zeros(times_s.size),
            lengths_m=lengths_m,
            phase_lengths_m=interface.padded_lengths_m(phase_lengths_m),
            largest_m=np.abs(phase_lengths_m).max() + lengths_m.max(),
            gains=lambda tones: interface.padded_gains(
                scale * self.slow_gains(times_s, tones.frequencies_hz - CARRIER_HZ)
            ),
            peak_amplitude=lambda: 5 * scale,
        )


class TapLink:
    steering = None
    revision = 0
    forgotten_s = -np.inf

    def __init__(self, taps):
        self.taps = taps
        self.facts = interface.LinkFacts(
            ends=interface.Pair(
                tx=interface.Terminal("a", 3, Radio(), Budget()),
                rx=interface.Terminal("b", 2, Radio(), Budget()),
            ),
            seed=1,
            carrier_hz=CARRIER_HZ,
            subband_hz=100e6,
            distance_m=0.0,
            reference_gain_db=6.0,
            ray_count=12,
            extents=interface.Extents(
                150e-9 * C, 150e-9 * C, lead_m=RIPPLE_S * C, gain_spread_m=RIPPLE_S * C
            ),
        )

    def scenes(self, time_s):
        return interface.Scenes((interface.Scene(self.taps),))

    def responses(self, time_s, tones, level_db):
        gains = self.taps.response(time_s, tones.frequencies_hz - CARRIER_HZ)
        return [interface.Response(gains * 10 ** (-level_db / 20), direct_m=0.0)]

    def top_speed_mps(self, from_s):
        return self.taps.speed_mps(from_s)


class TapStream(Stream):
    def __init__(self, link, rate):
        self.ends = link.facts.ends
        no_commands = SimpleNamespace(holds_stream_commands=False)
        super().__init__([link], [self.ends.tx], [self.ends.rx], no_commands, StreamOptions(sample_rate=rate))

    def process(self, x):
        y = np.empty((self.ends.rx.ports, x.shape[1]), np.complex64)
        self._run([list(np.ascontiguousarray(x, np.complex64))], [list(y)], x.shape[1])
        return y


@pytest.mark.parametrize(
    ("rate", "doppler_hz", "start_s", "is_reversed"),
    [
        (23.04e6, 600, 0, False),
        (23.04e6, 30e3, 3600, True),
        (122.88e6, 0, 0, False),
        (1.76e9, 30e3, 0, False),
        (1.76e9, 600, 3600, True),
    ],
)
def test_tones_follow_the_closed_form(rate, doppler_hz, start_s, is_reversed):
    taps = Taps(doppler_hz)
    stream = TapStream(ReversedLink(TapLink(taps)) if is_reversed else TapLink(taps), rate)
    offsets_hz = rate * np.array([-0.4, -0.13, 0.02, 0.29, 0.4])
    feeds = white((offsets_hz.size, stream.ends.tx.ports), seed=1)
    tones = np.exp(2j * np.pi * np.outer(offsets_hz / rate, np.arange(40_000)))
    stream.seek(start := round(start_s * rate))
    y = stream.process(feeds.T @ tones)

    errors = []
    for n in range(stream.span, 40_000 - stream.latency, 1777):
        gains = taps.response((start + n) / rate, offsets_hz) / 10 ** (6 / 20)
        expected = np.einsum("ftr,ft,f->r" if is_reversed else "frt,ft,f->r", gains, feeds, tones[:, n])
        errors.append(y[:, n + stream.latency] - expected)
    assert db(np.abs(errors).max() / y.std()) < -60


def test_the_delays_stand_still_in_any_chunks():
    x = white((3, 30_000))
    whole, chunked = (TapStream(TapLink(Taps(30e3)), 23.04e6) for _ in range(2))
    assert error_db(in_chunks(chunked, x), whole.process(x)) < -90


def test_a_doppler_shift_that_would_alias_is_named():
    with pytest.warns(thz.ThzChannelWarning, match="alias"):
        TapStream(TapLink(Taps(30e3)), 20e3)
