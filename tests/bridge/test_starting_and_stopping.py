"""Radios that come, go, start slowly and pause."""

import itertools

import numpy as np
import pytest

from bridge_bench import fitted, noise, places
from lte import power_db
from thzchannel.bridge.sample_queue import SampleQueue
from zmq_radio import ZmqRadio

ONE_CELL = places(gnb=(0, 0), near=(3, 0), far=(0, 6))
TWO_CELLS = places(ap1=(0, 0), ap2=(9, 0), ue1=(3, 0), ue2=(9, 4))
BURST = 2000


def check_sums(bench, scenario, seed, bases):
    """Let every radio send. Each must hear the other kind by Friis's law, in step, and nothing else."""
    sent = {name: noise(BURST, [seed, index]) for index, name in enumerate(bench.radios)}
    heard = bench.exchange(**sent)
    for name in sent:
        *gains_db, rest_db = fitted(heard[name], bench.latency, *sent.values())
        assert rest_db < -50
        for other, gain_db in zip(sent, gains_db, strict=True):
            if (name in bases) == (other in bases):
                assert gain_db < -60
            else:
                offset_m = np.subtract(scenario.nodes[name].position_m, scenario.nodes[other].position_m)
                assert gain_db == pytest.approx(20 * np.log10(3 / np.linalg.norm(offset_m)), abs=0.1)


def unit_bench(new_bench, scenario, **options):
    return new_bench(scenario, signal_powers=dict.fromkeys(scenario.nodes, 1.0), **options)


def test_ues_add_up_by_friis_whatever_their_scale_and_an_absent_one_is_zeros(new_bench):
    bench = new_bench(ONE_CELL)
    x = noise(5000)
    y = noise(5000, seed=1)
    gnb = bench.start("gnb")
    bench.pass_time(1)
    assert not bench.exchange(gnb=x)["gnb"].any()

    # These UEs receive before they first send.
    near = bench.start("near")
    far = bench.start("far")
    gnb.send(x)
    levels_db = [power_db(ue.receive(x.size)) - power_db(x) for ue in (near, far)]
    assert levels_db == pytest.approx([0, -6.02], abs=0.1)
    near.send(x)
    far.send(100 * y)
    assert fitted(gnb.receive(x.size), bench.latency, x, y)[:2] == pytest.approx([0, -6.02], abs=0.2)
    assert bench.ask(node="far", velocity_mps=[0, 1, 0])["ok"]
    assert "nobody" in bench.ask(node="nobody", velocity_mps=[0, 1, 0])["error"]


@pytest.mark.parametrize("order", list(itertools.permutations(ONE_CELL.nodes)), ids=" ".join)
def test_radios_start_in_any_order(new_bench, order):
    bench = unit_bench(new_bench, ONE_CELL)
    for name in order:
        bench.start(name)
        bench.pass_time(25)
    check_sums(bench, ONE_CELL, 0, ["gnb"])
    assert not bench.said("restart|has no|is not")


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
def test_two_cells_go_on_through_any_starts_and_stops(new_bench, seed):
    """A radio that is started may take 35 s to answer, while the others run on."""
    rng = np.random.default_rng(seed)
    bases = ["ap1", "ap2"]
    bench = unit_bench(new_bench, TWO_CELLS, base="ap1,ap2")
    for step in range(16):
        name = str(rng.choice(list(TWO_CELLS.nodes)))
        if name in bench.radios:
            bench.stop(name)
        else:
            running = list(bench.radios)
            bench.start(name)
            is_slow = rng.random() < 0.5 and bool(set(bases) & set(running))
            if is_slow:
                run_while_starting(bench, name, running)
            bench.answer(name)
            if is_slow:  # it first reads what it was handed before it counted as absent
                bench.exchange(**dict.fromkeys(bench.radios, np.zeros(BURST)))
        bench.pass_time(1)
        if set(bases) & set(bench.radios):
            check_sums(bench, TWO_CELLS, step, bases)


def run_while_starting(bench, starting, running):
    """Run the others for three bursts, while a radio that has opened its sockets does not answer."""
    for name in running:
        bench.radios[name].send(np.zeros(BURST))
    bench.pass_time_until(lambda: bench.said(f"^{starting} is still starting"))
    bench.lines.clear()
    for name in running:
        bench.radios[name].receive(BURST)
    bench.exchange(BURST, **dict.fromkeys(running, np.zeros(2 * BURST)))


def test_a_starting_ue_is_absent_until_it_answers_and_is_not_told_to_restart(new_bench):
    bench = unit_bench(new_bench, ONE_CELL)
    bench.start("gnb")
    bench.start("near")
    bench.pass_time(1)
    check_sums(bench, ONE_CELL, 0, ["gnb"])
    far = bench.start("far")
    run_while_starting(bench, "far", ["gnb", "near"])
    for _ in range(35):
        bench.pass_time(1)
        bench.exchange(gnb=np.zeros(BURST), near=np.zeros(BURST))
    assert bench.status("far")["state"] == "absent"
    assert bench.status("far")["starting"]
    assert bench.lines == []

    # Nothing that it sends is lost, from its first sample on.
    x = noise(BURST)
    far.send(x)
    bench.wait_for(far.tx[0])
    heard = bench.exchange(gnb=0 * x, near=0 * x)["gnb"]
    far.receive(BURST)
    assert fitted(heard, bench.latency, x)[0] == pytest.approx(-6.02, abs=0.1)
    check_sums(bench, ONE_CELL, 1, ["gnb"])
    assert bench.status("far")["state"] == "running"


def test_a_ue_that_is_slow_to_answer_what_it_first_received_stays_in_step(new_bench):
    bench = new_bench(signal_powers={"tx": 1, "rx": 1})
    gnb, ue = bench.start_all()
    gnb.send(noise(BURST))
    ue.receive(BURST)
    bench.pass_time_until(lambda: bench.said("rx is still starting"))
    gnb.receive(BURST)
    ue.send(noise(BURST))
    x = noise(BURST, seed=1)
    gnb.send(x)
    ue.send(ue.receive(BURST))
    gain_db, rest_db = fitted(gnb.receive(BURST), 2 * bench.latency, x)
    assert gain_db == pytest.approx(0, abs=0.01)
    assert rest_db < -50


def test_a_radio_that_never_answers_is_in_the_end_told_to_restart(new_bench):
    bench = new_bench()
    bench.start_all()
    bench.pass_time(60)
    assert not bench.said("restart")
    bench.pass_time(40)
    assert len(bench.said("has not answered for 90 s. If it ran before this bridge began, restart it.")) == 2


def test_a_receiver_that_opens_late_is_not_reported_missing_and_loses_nothing(new_bench):
    bench = new_bench()
    gnb = bench.start("tx")
    ue = bench.start("rx", receivers=0)
    bench.pass_time(35)
    x = noise(BURST)
    ue.send(x)
    gnb.send(x)
    gnb.receive(BURST)
    bench.pass_time(3)
    ue.open_receiver(bench.addresses["rx"].rx[0].port)
    assert fitted(ue.receive(BURST), bench.latency, x)[1] < -50
    bench.pass_time(10)
    assert not bench.said("has no")


def test_a_radio_may_lack_a_transmitter_or_a_receiver(new_bench):
    bench = new_bench()
    gnb = bench.start("tx", receivers=0)
    ue = bench.start("rx", transmitters=0)
    bench.pass_time(1)
    x = noise(BURST)
    gnb.send(x)
    assert fitted(ue.receive(BURST), bench.latency, x)[0] == pytest.approx(0, abs=0.01)
    bench.pass_time(10)
    assert len(bench.said(f"^tx has no receiver on {bench.addresses['tx'].rx[0]}.$")) == 1
    assert len(bench.said("^rx has no transmitter on .*, which counts as zeros.$")) == 1


def test_a_second_program_on_a_port_is_named_and_its_leaving_is_not_the_radios(new_bench):
    bench = unit_bench(new_bench, ONE_CELL)
    bench.start_all()
    intruder = ZmqRadio([], [bench.addresses["far"].rx[0].port])
    bench.serve_until(lambda: bench.said("^far shares .* with another program"))
    intruder.close()
    bench.serve_until(lambda: len(bench._remote("far").rx[0]._peers) == 1)
    assert not bench.said("has left")


def test_a_reply_of_broken_size_is_named_and_dropped(new_bench):
    bench = unit_bench(new_bench, ONE_CELL)
    gnb, *_ = bench.start_all()
    gnb.reply(gnb.tx[0], b"thirteen byte")
    check_sums(bench, ONE_CELL, 0, ["gnb"])
    assert bench.said(
        f"^gnb sent a reply that is no whole number .* {bench.addresses['gnb'].tx[0]}: 13 bytes"
    )


@pytest.mark.parametrize(("pausing", "other"), [("tx", "rx"), ("rx", "tx")])
def test_a_radio_that_pauses_reading_holds_the_stream_and_loses_nothing(new_bench, pausing, other):
    bench = new_bench(signal_powers={"tx": 1, "rx": 1})
    bench.start_all()
    bench.exchange(BURST, tx=noise(2 * BURST), rx=noise(2 * BURST))
    x = noise(7 * 2**18)
    for burst in np.split(x, 7):
        for radio in bench.radios.values():
            radio.send(burst)
        bench.radios[other].receive(burst.size)
    bench.pass_time_until(lambda: bench.said(f"^{pausing} is not reading.$"))
    bench.pass_time(5)
    gain_db, rest_db = fitted(bench.radios[pausing].receive(x.size), bench.latency, x)
    assert gain_db == pytest.approx(0, abs=0.01)
    assert rest_db < -50
    assert bench.status(pausing)["lost_samples"] == 0


@pytest.mark.parametrize("has_read", [False, True])
def test_a_base_station_that_only_sends_holds_up_nobody(new_bench, has_read):
    """pdsch_enodeb's socket reads until its buffer is full, and pdsch_ue sends only zeros."""
    bench = new_bench()
    gnb, ue = bench.start_all()
    down = noise(2**18)
    up = 0 * down if has_read else down
    if has_read:
        bench.exchange(BURST, tx=down[: 2 * BURST], rx=up[: 2 * BURST])
    for _ in range(12):
        gnb.send(down)
        ue.send(up)
        ue.receive(down.size)
        bench.pass_time(3)

    # It has been handed one reply, and the backlog holds four more.
    lost = 0 if has_read else 7 * 2**18
    bench.serve_until(lambda: bench.channel.uplink.position == bench.channel.downlink.position)
    assert bench.status("tx")["lost_samples"] == lost
    assert len(bench.said("^tx does not read, so its oldest samples give way to zeros")) == (lost > 0)


def test_a_queue_is_a_stream_with_zeros_where_it_has_nothing():
    rng = np.random.default_rng(0)
    for start in (0, 3000):
        queue = SampleQueue(start)
        known = np.zeros(start, np.complex64)
        first = 0
        for _ in range(300):
            more = noise(rng.integers(1, 2000), seed=known.size)
            queue.append(more)
            known = np.concatenate([known, more])
            stop = first + rng.integers(1, 2000)
            assert np.array_equal(queue.take(first, stop), np.pad(known, (0, stop))[first:stop])
            first = stop
