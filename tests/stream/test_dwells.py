"""A sender's beam acts on the samples as they leave, and a receiver's as they arrive.

The right output is worked out from still beams alone: each dwell's input through that beam's whole channel.
"""

import pickle
from itertools import pairwise

import numpy as np
import pytest

import thzchannel as thz
from reference import STILL, channel, error_db, in_chunks, white

SDR, WIDE = 61.44e6, 1.76e9
ARRAYS = {
    "tx.array": [2, 8],
    "tx.beam": "codebook",
    "rx.array": [1, 4],
    "rx.beam": "codebook",
    "clusters.rays": 6,
}
COUNT = 12_000


def dwells(starts, settings):
    """Return (first, stop, setting) for each. The first setting holds from the start."""
    return [(*edges, setting) for edges, setting in zip(pairwise([0, *starts, 10**9]), settings, strict=True)]


def lies_in(listed, setting, samples):
    """Return which samples lie in a dwell with this setting."""
    firsts = [first for first, _, _ in listed]
    has_setting = np.array([each == setting for _, _, each in listed])
    return has_setting[np.searchsorted(firsts, samples, side="right") - 1]


def through_still_beams(still_emulator, x, sent, received):
    """`still_emulator` takes a setting of the sender and one of the receiver."""
    index, total = np.arange(x.shape[-1]), 0
    for tx_setting in {setting for _, _, setting in sent}:
        is_sent = lies_in(sent, tx_setting, index)
        for rx_setting in {setting for _, _, setting in received}:
            emulator = still_emulator(tx_setting, rx_setting)
            time = np.maximum(index - emulator.latency, 0)
            is_received = lies_in(received, rx_setting, time)
            total = total + is_received * emulator.process(x * is_sent)
    return total


def in_band_noise(shape):
    spectrum = white(shape)
    spectrum[..., np.abs(np.fft.fftfreq(COUNT)) > 0.39] = 0
    return np.fft.ifft(spectrum, norm="ortho").astype(np.complex64)


def in_band_error_db(found, expected):
    """The tolerance holds in the passband, and cutting a signal into dwells spreads it beyond."""
    window = np.kaiser(found.shape[-1], 5)
    inside = np.abs(np.fft.fftfreq(found.shape[-1])) < 0.39
    return error_db(*(np.fft.fft(each * window)[..., inside] for each in (found, expected)))


def still_codebooks(changes, rate, reverse=False, **options):
    def make(sender, receiver):
        tx, rx = (receiver, sender) if reverse else (sender, receiver)
        beams = {"tx.codebook_index": tx, "rx.codebook_index": rx}
        return thz.Emulator(channel(ARRAYS | changes | beams, reverse=reverse), rate, **options)

    return make


def sweeping(end, dwell, indices, rate):
    keys = {f"{end}.beam": "sweep", f"{end}.sweep_dwell_s": dwell / rate, f"{end}.sweep_indices": indices}
    starts = range(dwell, COUNT + 1, dwell)
    return keys, dwells(starts, [indices[step % len(indices)] for step in range(len(starts) + 1)])


@pytest.fixture(params=["switched", "fitted"])
def either_way(request, monkeypatch):
    """An array with too many terms has each beam fitted afresh."""
    if request.param == "fitted":
        monkeypatch.setattr("thzchannel.stream.switching._MOST_TERM_VALUES", 0)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("rate", [SDR, WIDE])
@pytest.mark.parametrize(("reverse", "delay"), [(False, "relative"), (True, "absolute")])
def test_commands_at_both_ends(rate, reverse, delay):
    sender, receiver = ("rx", "tx") if reverse else ("tx", "rx")
    sent = dwells([3000, 3007, 3100, 5000, 8000], [0, 3, 1, 3, 0, 1])
    received = dwells([3050, 5000, 7000], [0, 2, 0, 2])
    x = in_band_noise(COUNT)
    expected = through_still_beams(still_codebooks({}, rate, reverse, delay=delay), x, sent, received)

    early, late = (thz.Emulator(channel(ARRAYS, reverse=reverse), rate, delay=delay) for _ in range(2))
    commands = [(first, f"{sender}_codebook_index", beam) for first, _, beam in sent[1:]]
    commands += [(first, f"{receiver}_codebook_index", beam) for first, _, beam in received[1:]]
    parts = []
    for sample, key, beam in sorted(commands):
        early.command(sample, **{key: beam})
        if sample > late.position:
            parts.append(in_chunks(late, x[late.position : sample]))
        late.command(**{key: beam})
        late.channel.forget((sample - late.latency - 1) / rate)
    y = early.process(x)
    assert in_band_error_db(y, expected) < -60
    assert error_db(np.concatenate([*parts, late.process(x[late.position :])]), y) < -90

    sought = 3004 - early.span
    early.seek(sought)
    assert error_db(early.process(x[sought:])[early.span :], y[3004:]) < -90
    for sample in (2995, 3003, 3060, 3110, 5001):
        n = sample + early.latency
        assert early.taps(sample)[0, 0] @ x[n - np.arange(early.span)] == pytest.approx(
            y[n], abs=float(1e-5 * y.std())
        )


@pytest.mark.parametrize(
    ("rate", "tx_dwell", "rx_dwell", "changes"),
    [
        (SDR, 700, 1900, {}),
        (SDR, 3, 50, {}),
        (SDR, 1, 5000, {}),
        (WIDE, 1280, 3000, {}),
        (WIDE, 100, 4000, {"rx.velocity_mps": [0, 30, 0], "tx.true_time_delay": True}),
        (WIDE, 1280, 3000, {"tx.panels": [1, 2], "rx.polarization": "cross", "tx.taper": "hann"}),
        (WIDE, 1280, 3000, {"carrier_hz": 322e9, "atmosphere.dispersion": True, "tx.phase_bits": 3}),
        (WIDE, 1280, 3000, {"blockers": [{"position_m": [1.5, 0.1, 0.85], "velocity_mps": [0, 3, 0]}]}),
        (10.56e9, 2500, 7000, {"tx.array": [16, 16], "clusters.frequency_correlation_hz": 5e8}),
    ],
    ids=[
        "short",
        "shorter than the taps",
        "every sample",
        "long",
        "fast",
        "ports",
        "dispersive",
        "blocked",
        "many births",
    ],
)
def test_sweeps_at_both_ends(rate, tx_dwell, rx_dwell, changes):
    tx_keys, sent = sweeping("tx", tx_dwell, [0, 7, 2], rate)
    rx_keys, received = sweeping("rx", rx_dwell, [0, 1], rate)
    whole, chunked = (
        thz.Emulator(channel(ARRAYS | changes | tx_keys | rx_keys), rate, threads=threads)
        for threads in (2, 1)
    )
    x = in_band_noise((whole.channel.tx_ports, COUNT))
    y = whole.process(x)
    assert in_band_error_db(y, through_still_beams(still_codebooks(changes, rate), x, sent, received)) < -60
    assert error_db(in_chunks(chunked, x), y) < -90
    assert error_db(pickle.loads(pickle.dumps(whole)).process(x), whole.process(x)) < -90


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("rate", [SDR, WIDE])
def test_stepped_tracking_holds_each_step_for_the_samples_that_it_sent(rate):
    """A pointing error moves the beam at each step, and `weights` says where to."""
    keys = {"tx.array": [4, 8], "clusters.rays": 6, "rx.position_m": [30, 0, 1.5]}
    shaky = {"tx.beam": "steer", "tx.pointing_error_deg": 10, "tx.update_interval_s": 3000 / rate}
    link, x = channel(keys | shaky), in_band_noise(COUNT)
    options = {"delay": "absolute", "level": "physical"}

    def still(step, _):
        weights, _ = link.weights((3000 * step + 1) / rate)
        return thz.Emulator(channel(keys | {"tx.beam": "weights", "tx.weights": weights}), rate, **options)

    expected = through_still_beams(still, x, dwells([3000, 6000, 9000], range(4)), dwells([], [0]))
    assert in_band_error_db(in_chunks(thz.Emulator(link, rate, **options), x), expected) < -60


@pytest.mark.parametrize("rate", [SDR, WIDE])
def test_listed_elements_switch_quickly(tmp_path, rate):
    generator = np.random.default_rng(1)
    places_m = generator.uniform(0, [1e-3, 8e-3, 8e-3], (24, 3))
    np.savetxt(tmp_path / "elements.csv", places_m, delimiter=",", header="x_m,y_m,z_m", comments="")
    keys = {"tx.positions_file": str(tmp_path / "elements.csv"), "tx.beam": "fixed", "clusters.rays": 6}
    sent = dwells([2000, 2500, 4000, 9000], [(0, 0), (9, 2), (-20, 5), (9, 2), (0, 0)])
    emulator, x = thz.Emulator(channel(keys), rate), in_band_noise(COUNT)
    for first, _, direction in sent[1:]:
        emulator.command(first, tx_beam_direction_deg=direction)

    def still(direction, _):
        return thz.Emulator(channel(keys | {"tx.beam_direction_deg": direction}), rate)

    assert in_band_error_db(emulator.process(x), through_still_beams(still, x, sent, dwells([], [0]))) < -60
    assert emulator._routes[0].renderer._selection.sendings[0].switching


@pytest.mark.parametrize("rate", [SDR, WIDE])
def test_a_node_switches_what_it_sends_and_what_it_hears(rate):
    def network(beam):
        nodes = {
            "ap": {"position_m": [0, 0, 1.5], "array": [1, 8], "beam": "codebook", "codebook_index": beam},
            "ue": {"position_m": [20, 1, 1.5]},
        }
        scenario = thz.Scenario.load("indoor", {"nodes": nodes, "clusters.rays": 6})
        return thz.Network(scenario)

    beams = dwells([2000, 2600, 5000], [0, 1, 7, 0])
    emulator, x = thz.NetworkEmulator(network(0), rate, delay="absolute"), in_band_noise(COUNT)
    for first, _, beam in beams[1:]:
        emulator.command(first, node="ap", codebook_index=beam)
    y = emulator.process({"ap": x, "ue": x})
    fixed = dwells([], [0])
    down = through_still_beams(
        lambda beam, _: thz.Emulator(network(beam).channel("ap", "ue"), rate, delay="absolute"),
        x,
        beams,
        fixed,
    )
    up = through_still_beams(
        lambda _, beam: thz.Emulator(network(beam).channel("ue", "ap"), rate, delay="absolute"),
        x,
        fixed,
        beams,
    )
    assert max(in_band_error_db(y["ue"], down), in_band_error_db(y["ap"], up)) < -60


def test_a_far_receiver_picks_the_true_beam_of_a_sweep():
    rate, dwell = 3.52e9, 1280
    keys = {"tx.array": [1, 16], "tx.beam": "sweep", "tx.sweep_dwell_s": dwell / rate, **STILL}
    link = channel(keys | {"rx.position_m": [96.8, 25, 1.5], "tx.orientation_deg": [0, 0, 0]}, "free-space")
    emulator = thz.Emulator(link, rate, delay="absolute")
    arrival = emulator.latency + round(link.direct_delay_s() * rate)
    y = emulator.process(np.ones(16 * dwell + arrival))[arrival:].reshape(16, dwell)
    gains_db = 20 * np.log10(np.abs(y[:, 100:-100]).mean(axis=1) * link.reference_gain)
    true_db = link.beam_gains_db()[0]
    assert gains_db.argmax() == true_db.argmax()
    assert gains_db.max() == pytest.approx(true_db.max(), abs=0.05)


@pytest.mark.parametrize("rate", [SDR, WIDE])
def test_a_nan_stays_within_the_span_across_a_switch(rate):
    emulator, x = (
        thz.Emulator(channel(ARRAYS | sweeping("tx", 1000, [0, 3], rate)[0]), rate),
        in_band_noise(COUNT),
    )
    x[4998] = np.nan
    spoilt = np.flatnonzero(~np.isfinite(emulator.process(x)))
    assert 4998 <= spoilt[0] <= spoilt[-1] < 4998 + emulator.span
