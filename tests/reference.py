"""Plain, slow sums over rays, which the fast paths are tested against."""

import numpy as np

import thzchannel as thz

C = 299_792_458.0

STRAIGHT = {"rx.turn_back_after_m": np.inf}
STILL = {"rx.velocity_mps": [0, 0, 0]}
ISOTROPIC = {"tx.element": "isotropic", "rx.element": "isotropic", "clusters.array_shadowing_db": 0}
NO_RANDOM = {"clusters.birth_rate": 0}


def channel(overrides=None, preset="indoor", seed=1, **options):
    return thz.Channel(thz.Scenario.load(preset, overrides), seed, **options)


def db(amplitude):
    return 20 * np.log10(np.maximum(np.abs(amplitude), 1e-300, dtype=float))


def error_db(found, expected):
    return db(np.linalg.norm(np.ravel(found - expected)) / np.linalg.norm(np.ravel(expected)))


def white(shape, seed=0):
    generator = np.random.default_rng(seed)
    return ((generator.normal(size=shape) + 1j * generator.normal(size=shape)) / np.sqrt(2)).astype(
        np.complex64
    )


def ray_sum(link, time_s, frequency_hz):
    """The (rx, tx) element matrix, added up ray by ray."""
    return np.array(
        [
            [link.paths(time_s, frequency_hz, tx, rx).gain.sum() for tx in range(link.tx_elements)]
            for rx in range(link.rx_elements)
        ]
    )


def true_gain(link, time_s, offset_hz, level="normalized", delay="relative"):
    """The (rx, tx) gain that the stream promises a tone."""
    frequency_hz = link.scenario.carrier_hz + offset_hz
    has_beams = link.scenario.tx.beam != "none" or link.scenario.rx.beam != "none"
    gain = link.response(time_s, frequency_hz)[0] if has_beams else ray_sum(link, time_s, frequency_hz)
    if delay == "relative":
        tx_m, rx_m = link.positions(time_s)
        gain = gain * np.exp(2j * np.pi * offset_hz * np.linalg.norm(rx_m - tx_m) / C)
    return gain / link.reference_gain if level == "normalized" else gain


def tones_in_central_halves(link, sample_rate, fractions=(-0.4, -0.17, 0.02, 0.31, 0.4)):
    """Offsets near these fractions of the sample rate, each in the central half of a sub-band."""
    width_hz, offsets_hz = link.scenario.subband_hz, np.array(fractions) * sample_rate
    centres_hz = np.trunc(offsets_hz / width_hz) * width_hz
    return centres_hz + np.clip(offsets_hz - centres_hz, -width_hz / 4, width_hz / 4)


def tone_error_db(
    link, sample_rate, start=0, count=20_000, checks=6, offsets_hz=None, at=None, emulator=None, **options
):
    """Send tones together, each port with its own phases, and compare some outputs with the ray sum."""
    emulator = emulator or thz.Emulator(link, sample_rate, **options)
    offsets_hz = tones_in_central_halves(link, sample_rate) if offsets_hz is None else np.array(offsets_hz)
    generator = np.random.default_rng(5)
    feeds = np.exp(2j * np.pi * generator.random((offsets_hz.size, link.tx_ports)))
    samples = np.arange(emulator.span + count)
    emulator.seek(start)
    y = np.atleast_2d(
        emulator.process(feeds.T @ np.exp(2j * np.pi * np.outer(offsets_hz / sample_rate, samples)))
    )
    if at is None:
        at = generator.integers(emulator.span, samples.size, checks) - emulator.latency
    modes = {key: options[key] for key in ("level", "delay") if key in options}
    expected = [
        sum(
            true_gain(link, (start + n) / sample_rate, offset_hz, **modes)
            @ feed
            * np.exp(2j * np.pi * offset_hz / sample_rate * n)
            for offset_hz, feed in zip(offsets_hz, feeds, strict=True)
        )
        for n in at
    ]
    errors = y[:, np.array(at) + emulator.latency] - np.transpose(expected)
    return db(np.abs(errors).max() / np.sqrt(np.mean(np.abs(y[:, emulator.span :].astype(complex)) ** 2)))


def in_chunks(emulator, x, seed=0, longest=5_000):
    """Process in random chunks, empty ones and single samples among them."""
    generator, parts, done = np.random.default_rng(seed), [], 0
    while done < x.shape[-1]:
        size = int(generator.choice([0, 1, 63, generator.integers(longest), generator.integers(longest)]))
        parts.append(emulator.process(x[..., done : done + size]))
        assert parts[-1].shape[-1] == min(size, x.shape[-1] - done)
        done += size
    return np.concatenate(parts, axis=-1)
