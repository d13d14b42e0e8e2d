"""The stream's six promises, on cases that Hypothesis draws from `features.py` with a fixed seed."""

import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, note, reject, seed, settings
from hypothesis import strategies as st

import thzchannel as thz
from features import FEATURES, Case
from reference import C, in_chunks, tones_in_central_halves, true_gain

COUNT = 1500  # samples after the first `span`
TOLERANCE = 10 ** (-60 / 20)
SAME = 10 ** (-90 / 20)
DEEPEST_FADE = 10 ** (-48 / 20)  # under the reference level; below it the error stops falling
SEEDED = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}


def draw_case(draw, name, folder):
    """Return a case with this feature, and up to four others."""
    others = draw(st.sets(st.sampled_from(list(FEATURES)), max_size=4))
    case = Case(folder, seed=draw(st.integers()), start=draw(st.integers(0, 10**5)))
    case.options["sample_rate"] = draw(st.sampled_from([23.04e6, 1e5, 1e6, 150e6, 1.5e9]))
    for each, change in FEATURES.items():
        if each == name or each in others:
            change(draw, case)
    note(case)
    return case


def scenario_of(case):
    link = thz.Scenario.load("indoor", case.keys)
    if case.third_node is None:
        return link
    # The receiver is listed first, so that the link runs against the order of the nodes.
    nodes = {"rx": link.value("rx") | {"aim_at": "tx"}, "tx": link.value("tx") | {"aim_at": "rx"}}
    return link.replace({"nodes": nodes | {"third": case.third_node}})


class LinkStream:
    """A case's emulator, with its commands given. `channels` are those that it sums, in the input's order."""

    def __init__(self, case, scenario):
        self.channels = [thz.Channel(scenario, case.seed, case.reverse)]
        self.emulator = thz.Emulator(self.channels[0], **case.options)
        self.process = self.emulator.process
        for delay, keys in case.commands:
            self.emulator.command(case.start + delay, **keys)


class NetworkStream:
    """The same for a network, in which a third node sends to the link's receiver too."""

    def __init__(self, case, scenario):
        self._sender, self._receiver = ("rx", "tx") if case.reverse else ("tx", "rx")
        network = thz.Network(scenario, case.seed)
        senders = [self._sender, "third"]
        self.channels = [network.channel(sender, self._receiver) for sender in senders]
        self.emulator = thz.NetworkEmulator(
            network, transmitters=senders, receivers=[self._receiver], **case.options
        )
        for delay, keys in case.commands:
            node = "tx" if any(key.startswith("tx_") for key in keys) else "rx"
            own_keys = {key.removeprefix(f"{node}_"): value for key, value in keys.items()}
            if not keys.keys() & {"blocker", "surface", "target"}:
                own_keys.setdefault("node", node)
            self.emulator.command(case.start + delay, **own_keys)

    def process(self, x):
        return self.emulator.process({self._sender: x[:-1], "third": x[-1:]})[self._receiver]


def stream_of(case, scenario):
    stream = LinkStream(case, scenario) if case.third_node is None else NetworkStream(case, scenario)
    stream.emulator.seek(case.start)
    return stream


class Tones:
    """A few tones on every input port, each port with phases of its own."""

    def __init__(self, stream, sample_rate):
        self.offsets_hz = tones_in_central_halves(stream.channels[0], sample_rate, fractions=(-0.39, 0.13))
        self.cycles = self.offsets_hz / sample_rate
        ports = sum(channel.tx_ports for channel in stream.channels)
        self.feeds = np.exp(2j * np.pi * np.random.default_rng(5).random((self.cycles.size, ports)))
        self.feeds /= np.sqrt(self.cycles.size)

    def samples(self, count):
        return self.feeds.T @ np.exp(2j * np.pi * np.outer(self.cycles, np.arange(count)))


def true_output(case, stream, tones, sample):
    """Return the output that belongs to this sample of the run, from the channels' own gains."""
    time_s = (case.start + sample) / case.options["sample_rate"]
    delay = case.options.get("delay", "relative")
    output = 0
    for offset_hz, cycles, feed in zip(tones.offsets_hz, tones.cycles, tones.feeds, strict=True):
        gains = [true_gain(channel, time_s, offset_hz, "physical", delay) for channel in stream.channels]
        output = output + np.hstack(gains) @ feed * np.exp(2j * np.pi * cycles * sample)
    return output / level_of(case, stream)


def level_of(case, stream):
    return 1.0 if case.options.get("level") == "physical" else stream.channels[0].reference_gain


def is_a_senders_step_under_way(case, stream, sample):
    """What a sender's old beam sent is still arriving for a while, so no one gain describes that time."""
    rate = case.options["sample_rate"]
    now = case.start + sample
    channel = stream.channels[0]
    earliest = max(now - round(stream.channels[0].paths(now / rate).delay_s.max(initial=0) * rate) - 100, 0)
    weights = [channel.weights(each / rate)[0] for each in np.linspace(earliest, now + 100, 12)]
    return np.abs(np.diff(weights, axis=0)).max() > 0.05


def check_right(case, stream, tones, output):
    """Promises 1 and 6: the output is the channel's gain, at any age. Return the error that is allowed."""
    emulator = stream.emulator
    settled = output[:, emulator.span + 700 :]  # every command has acted and faded by then
    # The tolerance refers to the mean power. A short run may lie in a fade, which the rays' powers do not.
    channel = stream.channels[0]
    rays = channel.paths((case.start + output.shape[1]) / case.options["sample_rate"])
    unfaded = max(np.linalg.norm(rays.gain), DEEPEST_FADE * channel.reference_gain) / level_of(case, stream)
    allowed = TOLERANCE * max(np.sqrt(np.mean(np.abs(settled) ** 2)), unfaded)
    for sample in output.shape[1] - emulator.latency - np.array([1, 333, 700]):
        if case.has_steps and is_a_senders_step_under_way(case, stream, sample):
            continue
        error = output[:, sample + emulator.latency] - true_output(case, stream, tones, sample)
        assert np.sqrt(np.mean(np.abs(error) ** 2)) <= allowed
    return allowed


def check_smooth(case, stream, tones, output, allowed):
    """Promise 4: with the tones filtered out, no step is left. The filter has four zeros on each tone."""
    speed_mps = sum(np.linalg.norm(velocity) for velocity in stream.channels[0].velocities()) + 10
    doppler_cycles = speed_mps / C * stream.channels[0].scenario.carrier_hz / case.options["sample_rate"]
    if case.has_steps or doppler_cycles > 0.01:
        return
    taps = np.poly(np.repeat(np.exp(2j * np.pi * tones.cycles), 4))
    for port in output[:, stream.emulator.span + 700 :]:
        left = np.convolve(port, taps, mode="valid")
        assert np.abs(left).max() <= allowed * np.abs(taps).sum()


def beyond_one_step(case, stream, difference):
    """A converter may turn the least difference into one step, as promise 3 says. Return what is more."""
    radio = stream.channels[0].receiver.end.radio
    if not radio.adc_bits:
        return difference
    full_scale = 10 ** (radio.adc_backoff_db / 20) / np.sqrt(2)
    step = 2 * full_scale / 2**radio.adc_bits * stream.channels[0].reference_gain / level_of(case, stream)
    parts = np.abs([difference.real, difference.imag])
    return np.maximum(parts - 1.01 * step, 0)


def check_promises(case):
    try:
        scenario = scenario_of(case)
        stream = stream_of(case, scenario)
    except thz.ThzChannelError:
        reject()
    emulator = stream.emulator
    latency = emulator.latency
    tones = Tones(stream, case.options["sample_rate"])
    x = tones.samples(emulator.span + COUNT)

    # Promise 2: one sample out for each that goes in, with a fixed latency.
    output = np.atleast_2d(stream.process(x)).astype(complex)
    assert output.shape == (stream.channels[0].rx_ports, x.shape[1])
    assert np.isfinite(output).all()
    assert emulator.latency == latency

    if case.is_exact:
        allowed = check_right(case, stream, tones, output)
        check_smooth(case, stream, tones, output, allowed)

    # Promises 3 and 5: a copy, made as another process would make it, agrees in any chunks and after a seek.
    saved = thz.Scenario.from_toml(scenario.to_toml())
    assert saved.to_toml() == scenario.to_toml()
    again = stream_of(case, pickle.loads(pickle.dumps(saved)))
    same = SAME * np.linalg.norm(output)
    by_chunks = in_chunks(again, x, longest=900) - output
    assert np.linalg.norm(beyond_one_step(case, stream, by_chunks)) <= same
    again.emulator.seek(case.start + 700)
    by_seeking = (again.process(x[:, 700:]) - output[:, 700:])[:, emulator.span :]
    assert np.linalg.norm(beyond_one_step(case, stream, by_seeking)) <= same


def check_feature(name, examples):
    @settings(max_examples=examples, **SEEDED)
    @given(st.data())
    def check(data):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", thz.ThzChannelWarning)
            check_promises(draw_case(data.draw, name, Path(folder)))

    # Hypothesis would otherwise draw the same other features beside each one.
    seed(name)(check)()


@pytest.mark.parametrize("name", FEATURES)
def test_the_promises_hold_with_each_feature(name):
    check_feature(name, examples=4)


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_the_same_on_many_more(name):
    check_feature(name, examples=60)


@settings(max_examples=60, **SEEDED)
@given(st.data())
def test_a_scenario_written_and_read_back_is_equal(data):
    with tempfile.TemporaryDirectory() as folder:
        case = draw_case(data.draw, "clusters", Path(folder))
    case.third_node = None
    try:
        scenario = scenario_of(case)
    except thz.ThzChannelError:
        reject()
    assert thz.Scenario.from_toml(scenario.to_toml()) == scenario
