"""Commands over the control socket. None may end the bridge, or go unanswered."""

import numpy as np
import pytest
import zmq

import thzchannel as thz
from bridge_bench import RATE, STILL, fitted, noise
from lte import power_db
from thzchannel.cli.bridge import status_line
from thzchannel.errors import ThzChannelWarning


@pytest.mark.parametrize(
    "bad",
    [
        b"",
        b"[1]",
        b"\xff{",
        b'{"blockage_db": -1}',
        b'{"self": 1}',
        b'{"node": []}',
        b'{"sample": "x"}',
        b'{"snr_db": "1+1"}',
        b'{"tx_weights": "weights.npy"}',
        b'{"samples": [0], "tx_weights": ["weights.npy"]}',
        b'{"samples": 5, "tx_codebook_index": [0]}',
        b'{"samples": [5], "sample": 5, "tx_codebook_index": [0]}',
    ],
)
def test_a_bad_command_is_refused(new_bench, bad):
    bench = new_bench()
    client = bench.client(zmq.REQ)
    client.send(bad)
    bench.wait_for(client)
    answer = client.recv_json()
    assert not answer["ok"]
    assert ("may not name a file" in answer["error"]) == (b".npy" in bad)
    assert bench.ask(blockage_db=1) == {"ok": True, "sample": 0}


@pytest.mark.parametrize("frames", [[b'{"snr_db": 3}'], [b""], [b"one", b"two"]])
def test_a_request_with_no_envelope_changes_nothing_and_the_next_is_answered(new_bench, frames):
    bench = new_bench(snr_db=20)
    dealer = bench.client(zmq.DEALER)
    dealer.send_multipart(frames)
    bench.wait_for(dealer)
    assert "use a REQ socket" in dealer.recv_json()["error"]
    assert bench.channel.snr_db == 20
    dealer.send_multipart(frames)
    dealer.close(linger=-1)
    assert bench.ask(snr_db=10) == {"ok": True, "sample": 0}
    assert bench.channel.snr_db == 10


def test_a_command_before_the_first_sample_acts_from_it(new_bench):
    bench = new_bench(signal_powers={"tx": 1, "rx": 1})
    assert bench.ask(speed_mps=1e-3, blockage_db=10, fade_s=0) == {"ok": True, "sample": 0}
    bench.start_all()
    x = noise(5000)
    for heard in bench.exchange(tx=x, rx=x).values():
        assert fitted(heard, bench.latency, x)[0] == pytest.approx(-10, abs=0.1)


def test_a_surface_takes_its_weights_as_a_list(new_bench):
    panel = {"position_m": [1.5, 2, 1.5], "orientation_deg": [-90, 0, 0], "array": [4, 4]}
    keys = {
        "surfaces.panel": panel,
        "reference_path": "panel",
        "k_factor_db": -np.inf,
        "clusters.birth_rate": 0,
    }
    bench = new_bench(thz.Scenario.load(STILL, keys | {"distance_m": 3}), signal_powers={"tx": 1, "rx": 1})
    assert "more than 1" in bench.ask(surface="panel", weights=[2] * 16)["error"]
    assert bench.ask(surface="panel", weights=["0.3+0.4j"] * 16) == {"ok": True, "sample": 0}
    bench.start_all()
    x = np.ones(5000, np.complex64)  # the path is a part of a sample late, which a tone does not mind
    for heard in bench.exchange(tx=x, rx=x).values():
        assert fitted(heard, bench.latency, x)[0] == pytest.approx(-6.02, abs=0.1)


def dispersive_bench(new_bench, **options):
    """Return a bench whose UE walks away at 30 m/s, with a second in every 100,000 samples."""
    scenario = thz.Scenario.load(STILL, {"atmosphere.model": "p676", "atmosphere.dispersion": True})
    bench = new_bench(scenario, 60, signal_powers={"tx": 1, "rx": 1}, sample_rate=1e5, **options)
    bench.start_all()
    assert bench.ask(speed_mps=30)["ok"]
    return bench


def test_a_walk_beyond_the_filters_reach_leaves_noise_until_a_command_brings_the_end_back(new_bench):
    bench = dispersive_bench(new_bench)
    x = noise(500_000)
    heard = bench.exchange(10_000, tx=x, rx=x)
    assert len(bench.said("link carries only noise until a command mends this: .* --max-delay")) == 2
    assert "only noise" in status_line(bench.ask())
    for name in ("tx", "rx"):
        assert power_db(heard[name][-10_000:]) == pytest.approx(-60, abs=0.2)
        assert bench.status(name)["snr_db"] is None

    assert bench.ask(distance_m=3, speed_mps=0, fade_s=0)["ok"]
    bench.exchange(tx=x[:100], rx=x[:100])  # the filter's delay still reaches back to the far place
    heard = bench.exchange(tx=x[:10_000], rx=x[:10_000])
    for name in ("tx", "rx"):
        assert fitted(heard[name], bench.latency, x)[0] == pytest.approx(0, abs=0.1)
    assert bench.ask()["fault"] is None


def test_max_delay_makes_room_for_that_walk(new_bench):
    bench = dispersive_bench(new_bench, max_delay_s=1e-6)
    x = np.ones(500_000)
    heard = bench.exchange(10_000, tx=x, rx=x)
    assert not bench.said("only noise")
    air_db = 20 * np.log10(3 / 153) - power_db(heard["rx"][-1000:])
    assert 4 < air_db / 0.150 < 9  # dB/km, of room air at 300 GHz


@pytest.mark.filterwarnings("ignore::thzchannel.errors.ThzChannelWarning")
@pytest.mark.parametrize(
    "command",
    [
        {"rx_velocity_mps": [-3000, 0, 0]},
        {"distance_m": 1e-5, "fade_s": 0},
        {"distance_m": 1e5, "fade_s": 0},
        {"blockage_db": 300, "fade_s": 0},
        {"snr_db": -290},
        {"snr_db": None},
    ],
    ids=str,
)
def test_an_extreme_command_does_not_end_the_bridge(new_bench, command):
    bench = new_bench(STILL, 20)
    bench.start_all()
    assert bench.ask(**command)["ok"]
    x = 1e3 * noise(round(2e-3 * RATE))
    heard = bench.exchange(23_040, tx=x, rx=x)
    bench.bridge.review()
    assert heard["rx"].size == x.size
    assert bench.ask()["sample"] == x.size


def test_a_command_that_is_too_fast_for_the_subcarriers_gets_a_warning(new_bench):
    bench = new_bench()
    assert bench.ask(speed_mps=2)["ok"]
    with pytest.warns(ThzChannelWarning, match="2001 Hz at the radio .* --time-scale 64,"):
        bench.bridge.review()


def test_a_schedule_switches_the_beam_in_both_directions(new_bench):
    row = {"tx.array": [1, 2], "tx.beam": "fixed"}
    bench = new_bench(STILL.replace(row), signal_powers={"tx": 1, "rx": 1})
    answer = bench.ask(samples=[1000, 3000], tx_beam_direction_deg=[[30, 0], [0, 0]])
    assert answer == {"ok": True, "samples": [1000, 3000]}
    bench.start_all()
    x = np.ones(5000, np.complex64)
    for heard in bench.exchange(tx=x, rx=x).values():
        gains_db = [power_db(heard[first : first + 500]) for first in (200, 1500, 3500)]
        assert gains_db == pytest.approx([0, -3.01, 0], abs=0.05)
