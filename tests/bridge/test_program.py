"""`thzchannel bridge` as a process, on the real clock.

So that a busy machine cannot change a verdict, these tests wait only for events, never for a length of time,
and no radio sends a signal until the bridge has said that all are running.
"""

import queue
import random
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
import zmq

import thzchannel as thz
import zmq_radio
from bridge_bench import RATE, noise
from command_line import started
from lte import power_db
from zmq_radio import BURST, LEAD, PERIOD, STALL_S, ZmqRadio, reserve_port

ROOT = Path(__file__).parents[2]
CELL = """
base = "free-space"
[nodes.gnb]
position_m = [0, 0, 1.5]
[nodes.near]
position_m = [3, 0, 1.5]
[nodes.far]
position_m = [0, 6, 1.5]
"""


class Program:
    """A running bridge, its control socket, and the radios that a test starts."""

    def __init__(self, stack, options, **antennas):
        self._stack = stack
        self._tx_ports = {name: [reserve_port(stack) for _ in range(n)] for name, n in antennas.items()}
        self._rx_ports = {name: [reserve_port(stack) for _ in range(n)] for name, n in antennas.items()}
        for name in antennas:
            pairs = zip(self._tx_ports[name], self._rx_ports[name], strict=True)
            options += f" --radio {name}=" + ",".join(
                f"tcp://*:{tx},tcp://localhost:{rx}" for tx, rx in pairs
            )
        control_port = reserve_port(stack)
        self.process = stack.enter_context(started(f"bridge {options} --control {control_port}"))
        self.lines = []
        self._coming = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()
        self.latency = int(self.wait_for_line(r"delays .* by (\d+) samples")[1])
        self.wait_for_line("Waiting for the radios")

        self._control = stack.enter_context(stack.enter_context(zmq.Context()).socket(zmq.REQ))
        self._control.rcvtimeo = 1000 * STALL_S
        self._control.linger = 0
        self._control.connect(f"tcp://127.0.0.1:{control_port}")

    def wait_for_line(self, pattern, count=1):
        """Return the match once so many lines have matched, counting from the bridge's start."""
        deadline_s = time.monotonic() + STALL_S
        while True:
            matches = [found for line in self.lines if (found := re.search(pattern, line))]
            if len(matches) >= count:
                return matches[count - 1]
            line = self._coming.get(timeout=max(deadline_s - time.monotonic(), 0))
            assert line is not None, (pattern, self.lines[-10:], self.process.stderr.read())
            self.lines.append(line)

    def radio(self, name):
        """Return a radio in this process, once the bridge has taken an empty answer from each port."""
        radio = self._stack.enter_context(closing(ZmqRadio(self._tx_ports[name], self._rx_ports[name])))
        radio.send(np.zeros((len(radio.tx), 0)))
        for transmitter in radio.tx:
            zmq_radio.wait_until_readable(transmitter)
        return radio

    def radio_process(self, name, role):
        ports = [*self._tx_ports[name], *self._rx_ports[name]]
        command = [sys.executable, zmq_radio.__file__, *map(str, ports), role]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def ask(self, **command):
        self._control.send_json(command)
        return self._control.recv_json()

    def wait_for_status(self, condition):
        deadline_s = time.monotonic() + STALL_S
        while not condition(status := self.ask()):
            assert time.monotonic() < deadline_s, status
            time.sleep(0.01)
        return status

    def stop_cleanly(self):
        """Press Ctrl-C. The bridge must have had nothing to warn of; whether it compiled is no matter."""
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait() == 0
        assert [line for line in self.process.stderr if "compiling kernels" not in line] == []

    def _read(self):
        try:
            for line in self.process.stdout:
                self._coming.put(line)
        except ValueError:
            pass  # the test has ended
        self._coming.put(None)


def listening_hosts(process):
    process = psutil.Process(process.pid)
    connections = (getattr(process, "net_connections", None) or process.connections)("tcp")
    return [connection.laddr.ip for connection in connections if connection.status == psutil.CONN_LISTEN]


def test_both_ways_are_the_emulators_with_antennas_faults_commands_and_a_time_scale(stack):
    keys = {
        "tx.array": [2, 1],
        "tx.radio.amplifier_backoff_db": 3,
        "tx.radio.phase_noise": "tr38803",
        "rx.radio.frequency_offset_hz": 5e4,
        "rx.radio.iq_gain_db": 1,
    }
    options = " ".join(f"--set '{key}={value}'" for key, value in keys.items())
    options += " --seed 3 --snr-db inf --signal-power 100 --receive-power tx=40dB --time-scale 32"
    bridge = Program(stack, options, tx=2, rx=1)
    bridge.wait_for_line(r"Doppler shift is .* at the radio, with a time scale of 32")
    gnb = bridge.radio("tx")
    ue = bridge.radio("rx")
    bridge.wait_for_line("^(tx|rx) has joined at sample 0.$", count=2)
    assert bridge.ask(sample=20_000, blockage_db=20, fade_s=1e-6) == {"ok": True, "sample": 20_000}

    sent_down = 10 * noise((2, 60_000))
    sent_up = 10 * noise(60_000, seed=1)
    down = []
    up = []
    first = 0
    for stop in (1, 700, 23_740, 23_743, 60_000):
        gnb.send(sent_down[:, first:stop])
        down.append(ue.receive(stop - first))
        ue.send(sent_up[first:stop])
        up.append(gnb.receive(stop - first).reshape(2, -1) / 10)
        first = stop
    assert bridge.ask()["time_s"] == pytest.approx(60_000 / (32 * RATE))
    assert listening_hosts(bridge.process) == ["127.0.0.1"] * 4
    bridge.wait_for_line(r"^channel time 0.000 s \| [\d.]+x real time \| tx .* \| rx .*")
    bridge.stop_cleanly()
    bridge.wait_for_line("Stopped after 60000 samples")

    for sent, heard, reverse in ((sent_down, down, False), (sent_up, up, True)):
        channel = thz.Channel(thz.Scenario.load("indoor", keys), seed=3, reverse=reverse)
        emulator = thz.Emulator(channel, 32 * RATE, signal_power=100)
        emulator.command(20_000, blockage_db=20, fade_s=1e-6)
        wanted = emulator.process(sent)
        assert power_db(np.hstack(heard) - wanted) - power_db(wanted) < -80


def heard_now(radio_process):
    """Return the count of samples that a radio has received, and the size of the next one."""
    print(file=radio_process.stdin, flush=True)
    count, heard = radio_process.stdout.readline().split()
    return int(count), float(heard)


@pytest.mark.parametrize("kills", [3, pytest.param(90, marks=pytest.mark.slow)])
def test_radios_killed_at_random_points_come_back_in_step(stack, tmp_path, kills):
    rng = random.Random(kills)
    (tmp_path / "cell.toml").write_text(CELL)
    roles = {"gnb": "base", "near": "echo", "far": "mute"}
    options = f"--scenario {tmp_path}/cell.toml --snr-db inf --signal-power 1"
    bridge = Program(stack, options, gnb=1, near=1, far=1)
    radios = {name: bridge.radio_process(name, roles[name]) for name in rng.sample(list(roles), 3)}
    for kill in range(kills):
        names = rng.sample(list(roles), rng.randint(1, 3)) if kill > 2 else [list(roles)[kill]]
        for _ in range(rng.randint(1, 5)):
            heard_now(radios["gnb"])
        for name in names:
            radios[name].kill()
            radios[name].wait()
        for name in names:
            radios[name] = bridge.radio_process(name, roles[name])
        for name in roles:
            heard_now(radios[name])
        bridge.wait_for_status(lambda status: all(r["state"] != "absent" for r in status["radios"].values()))

        # The leads let only a few bursts be on their way. After those, the base station's own ramp is back,
        # late by exactly the UE's lead and the two filters.
        settled = heard_now(radios["gnb"])[0] + 10 * LEAD * BURST
        count, heard = heard_now(radios["gnb"])
        while count < settled:
            count, heard = heard_now(radios["gnb"])
        late = LEAD * BURST + 2 * bridge.latency
        assert heard == pytest.approx((count - late) % PERIOD + 1, abs=0.3)
    bridge.wait_for_line("^gnb sends at .* dB higher than stated")


@pytest.mark.slow
def test_the_benchmarks_radios_never_stall():
    pytest.importorskip("gnuradio.zeromq")
    said = subprocess.check_output(
        [sys.executable, ROOT / "benchmarks/bridge.py", "--bursts", "100"], text=True
    )
    assert re.findall(r" +(\w.*?) +median", said) == ["copy", "flowgraph copy", "one UE", "four UEs"]


def documented_options(page, containing):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(f"(?m)^thzchannel bridge (.*{containing}.*)$", text)[1]


@pytest.mark.slow
def test_the_tutorials_command_serves_its_room(stack, tmp_path, monkeypatch):
    page = "tutorials/two-users-and-srsran.md"
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    Path("cell.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", text)[1])
    bridge = Program(stack, documented_options(page, "cell.toml"), ap=1, ue1=1, ue2=1)
    assert "Device arguments for ap, the base station:\n" in bridge.lines
    assert bridge.wait_for_line("--rf.time_adv_nsamples=\\d+\n")[0] in text
    radios = [bridge.radio(name) for name in ("ue2", "ap", "ue1")]
    for radio in radios:
        radio.send(noise(100_000))
    found = bridge.wait_for_line(r"\| ue1 [^|]*SNR (\S+) dB \| ue2 [^|]*SNR (\S+) dB")
    assert [float(found[1]), float(found[2])] == pytest.approx([30, 30 - 6.5], abs=3)


@pytest.mark.slow
def test_the_handovers_command_serves_two_cells_with_no_warning(stack):
    bridge = Program(stack, documented_options("how-to/radios.md", "handover"), ap1=1, ap2=1, ue=1)
    text = (ROOT / "docs/how-to/radios.md").read_text(encoding="utf-8")
    assert bridge.wait_for_line(r"--rf.time_adv_nsamples=\d+")[0] + " " in text
    radios = [bridge.radio(name) for name in ("ue", "ap2", "ap1")]
    for seed, radio in enumerate(radios):
        radio.send(noise(100_000, seed))
    found = bridge.wait_for_line(r"\| ue [^|]*\((\S+) from ap1, (\S+) from ap2\)")
    network = thz.Network("handover")
    band_hz = network.scenario.carrier_hz + np.linspace(-4.5e6, 4.5e6, 101)
    gains_db = np.array(
        [power_db(network.channel(name, "ue").response(0, band_hz)) for name in ("ap1", "ap2")]
    )
    wanted_db = 30 + gains_db - network.channel("ap1", "ue").reference_gain_db
    assert [float(found[1]), float(found[2])] == pytest.approx(wanted_db, abs=0.2)
    bridge.stop_cleanly()
