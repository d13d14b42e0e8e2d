"""Long runs: memory must stay flat, and nothing may hang."""

import ctypes
import gc
import time

import numpy as np
import pmt
import psutil
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

from flowgraphs import PATIENCE_S, Live, Mailbox, white
from thzchannel import blocks

pytestmark = pytest.mark.slow


def memory_mb():
    # Freed memory that glibc keeps back would count, and its amount depends on the tests that ran before.
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
    return psutil.Process().memory_info().rss / 1e6


def random_command(rng):
    commands = [
        {"snr_db": rng.uniform(0, 30)},
        {"speed_mps": rng.uniform(0, 2)},
        {"rx_velocity_mps": [*rng.uniform(-1, 1, 2).tolist(), 0.0]},
        {"blockage_db": rng.uniform(0, 30)},
        {"distance_m": rng.uniform(2, 8)},
        {"seed": int(rng.integers(1000))},
        {"distance_m": -1.0},
    ]
    return commands[rng.integers(len(commands))]


def test_ten_billion_samples_with_live_commands():
    total, samples_per_command = 10**10, 4 * 10**6
    block = blocks.channel("indoor", 23.04e6, 20, full_scale=1e3)
    graph, probe = gr.top_block(), stock.probe_signal_c()
    sender, listener = Mailbox(), Mailbox()
    graph.connect(stock.vector_source_c(white(8192)[0], repeat=True), block, probe)
    graph.msg_connect(sender, "out", block, "command")
    graph.msg_connect(block, "truth", listener, "in")
    rng, memory, progress = np.random.default_rng(0), [], (0, time.monotonic())
    graph.start()
    try:
        while (done := probe.nitems_read(0)) < total:
            if done > progress[0]:
                progress = (done, time.monotonic())
            assert time.monotonic() - progress[1] < PATIENCE_S
            assert np.isfinite(probe.level())
            time.sleep(0.01)
            if done < len(memory) * samples_per_command:
                continue
            if len(memory) % 2:
                sender.send(pmt.to_pmt(random_command(rng)))
            else:
                block.command(**random_command(rng))
            memory.append(memory_mb())
    finally:
        graph.stop()
        graph.wait()
    second_fifth, last_fifth = (np.median(part) for part in np.array_split(memory, 5)[1::3])
    print(
        f"{len(memory)} commands; {second_fifth:.1f} MB, then {last_fifth:.1f} MB; peak {max(memory):.1f} MB"
    )
    assert last_fifth - second_fifth < 5
    assert block.clipped_samples() == 0
    assert pmt.to_python(pmt.car(listener.last))["sample"] > 0.99 * total


def test_two_hundred_cycles_of_build_start_lock_and_stop():
    memory, threads = [], []
    for cycle in range(200):
        with Live(blocks.channel("indoor", 23.04e6, 20, seed=cycle, threads=1 + cycle % 2)) as live:
            live.send(np.ones(300_000))
            live.graph.lock()
            live.block.set_distance_m(4)
            live.graph.unlock()
            assert np.isfinite(live.send(np.ones(300_000))).all()
        gc.collect()
        memory.append(memory_mb())
        threads.append(psutil.Process().num_threads())
    early, late = np.median(memory[20:60]), np.median(memory[-40:])
    print(f"{early:.1f} MB, then {late:.1f} MB")
    # One block that was not freed would be 4 MB of buffers.
    assert late - early < 10
    assert max(threads[-40:]) <= max(threads[20:60]) + 1
