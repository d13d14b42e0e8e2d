"""What the bridge makes of its options, and what it tells the user before any radio has started."""

import socket
import warnings

import numpy as np
import pytest

import thzchannel as thz
from bridge_bench import RATE, STILL, noise, places
from command_line import refusal
from lte import power_db
from thzchannel.bridge import advice
from thzchannel.bridge.addresses import RadioAddresses, checked_radios
from thzchannel.bridge.levels.given import given_powers
from thzchannel.bridge.roles import Roles, checked_roles
from thzchannel.bridge.two_way_channel import TwoWayChannel
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from zmq_radio import reserve_port


def link(scenario=STILL, sample_rate=RATE, **options):
    return TwoWayChannel(scenario, 1, Roles(["tx"], ["rx"]), 20, sample_rate=sample_rate, **options)


def test_the_usual_ports_are_those_of_the_example_and_of_srsrans_guide():
    radios = checked_radios([], {"gnb": 1, "ue1": 1, "ue2": 2})
    assert [advice.device_arguments(radio, RATE).replace("tcp://127.0.0.1:", "") for radio in radios] == [
        "tx_port=2000,rx_port=2001,base_srate=23.04e6",
        "tx_port=2101,rx_port=2100,base_srate=23.04e6",
        "tx_port0=2201,tx_port1=2203,rx_port0=2200,rx_port1=2202,base_srate=23.04e6",
    ]


def test_each_stack_gets_its_own_settings():
    channel = link(sample_rate=11.52e6)
    lines = advice.radio_lines(channel, checked_radios([], {"tx": 1, "rx": 1}))
    openairinterface = "  For OpenAirInterface, give instead: --device.name oai_zmqdevif "
    assert [line.replace("tcp://127.0.0.1", "") for line in lines] == [
        "Device arguments for tx, the base station:",
        "  tx_port=:2000,rx_port=:2001,base_srate=11.52e6",
        "  For srsRAN Project, add to ru_sdr: srate: 11.52",
        openairinterface + "--zmq.[0].tx_channels :2000 --zmq.[0].rx_channels :2001",
        "Device arguments for rx, a UE:",
        "  tx_port=:2101,rx_port=:2100,base_srate=11.52e6",
        f"  For srsue, add: --rf.time_adv_nsamples={2 * channel.downlink.latency}",
        openairinterface + "--zmq.[0].tx_channels :2101 --zmq.[0].rx_channels :2100",
    ]


@pytest.mark.parametrize(("host", "bound"), [("bench", "192.0.2.7"), ("not-up-yet", "*")])
def test_a_radio_is_told_to_bind_an_address_and_not_a_name(monkeypatch, host, bound):
    def look_up(name):
        if name != "bench":
            raise socket.gaierror("unknown")
        return "192.0.2.7"

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    radio = RadioAddresses.parse(f"tx=tcp://{host}:2000,2001")
    assert advice.device_arguments(radio, RATE).startswith(f"tx_port=tcp://{bound}:2000,")


def test_a_walk_gets_a_warning_whose_time_scale_cures_it():
    walk = thz.Scenario.load("free-space", {"speed_mps": 0.6})
    with pytest.warns(ThzChannelWarning, match="600 Hz at the radio .* --time-scale 32,"):
        advice.warn_of_doppler(link(walk))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cured = link(walk, time_scale=32)
        advice.warn_of_doppler(cured)
        advice.warn_of_delay(cured)
        advice.warn_of_delay(link(walk, sample_rate=1.92e6))


def test_a_long_filter_gets_a_warning_with_the_timing_advance_that_a_round_trip_shows(new_bench):
    bench = new_bench(time_scale=512, signal_powers={"tx": 1, "rx": 1})
    gnb, ue = bench.start_all()
    x = noise(20_000)
    gnb.send(x)
    ue.send(ue.receive(x.size))
    delay = np.argmax(np.abs(np.fft.ifft(np.fft.fft(gnb.receive(x.size)) * np.fft.fft(x).conj())))
    wanted = f"add {delay / 23.04:.0f} µs .* --rf.time_adv_nsamples={delay},"
    with pytest.warns(ThzChannelWarning, match=wanted):
        advice.warn_of_delay(bench.channel)


def test_powers_are_given_for_all_or_by_name():
    assert given_powers("--signal-power", ["ue=60dB", "1", "2", "ap = -10 dB"], ["ap", "ue", "ue2"]) == (
        pytest.approx({"ap": 0.1, "ue": 1e6, "ue2": 2})
    )


def aimed(**aims):
    scenario = places(**{name: (index, index**2) for index, name in enumerate(aims)})
    return thz.Scenario.load(scenario, {f"nodes.{name}.aim_at": aim for name, aim in aims.items() if aim})


@pytest.mark.parametrize(
    ("scenario", "radios", "cure"),
    [
        ("two-cells", "ap1 ap2 ue1 ue2", "ap1,ap2"),
        ("two-cells", "ap1 ue1 ap2", "ap1,ap2"),
        ("handover", "ap1 ap2 ue", "ap1,ap2"),
        (places(gnb=(0, 0), ue=(3, 0), gnb_2=(9, 0)), "gnb ue gnb_2", "gnb,gnb_2"),
        (aimed(north="ann", south="bob", ann="north", bob="south"), "north south ann bob", "north,south"),
        (aimed(north="ann", ann=None, south="ann"), "north ann south", "north,south"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_second_cell_is_not_taken_for_a_ue(scenario, radios, cure):
    scenario = thz.Scenario.load(scenario)
    with pytest.raises(ThzChannelError, match=f"give --base {cure},"):
        checked_roles(scenario, radios.split(), None)
    assert checked_roles(scenario, radios.split(), cure).bases == cure.split(",")


@pytest.mark.parametrize(
    ("scenario", "radios"),
    [("four-users", "ap ue1 ue2 ue3 ue4"), ("two-cells", "ap1 ue1 ue2"), ("indoor", "rx tx")],
)
def test_one_cell_needs_no_base_option(scenario, radios):
    base, *ues = radios.split()
    assert checked_roles(thz.Scenario.load(scenario), [base, *ues], None) == Roles([base], ues)


def test_the_snr_belongs_to_the_first_ues_own_cell():
    roles = checked_roles(thz.Scenario.load("two-cells"), ["ap1", "ap2", "ue1", "ue2"], "ap2,ap1")
    assert roles == Roles(["ap1", "ap2"], ["ue1", "ue2"])


def test_in_the_handover_preset_the_better_cell_changes_and_changes_back(new_bench):
    bench = new_bench(thz.Scenario.load("handover"), base="ap1,ap2", sample_rate=1000)
    bench.start_all()
    tone = np.exp(2j * np.pi * 0.1 * np.arange(40_000))
    heard = bench.exchange(ap1=tone, ap2=tone.conj(), ue=0 * tone)["ue"]
    spectra = np.fft.fft(heard.reshape(40, 1000))
    lead_db = np.array([power_db(spectrum[100]) - power_db(spectrum[-100]) for spectrum in spectra])
    assert lead_db[1:24].min() > 4
    assert lead_db[27:33].max() < -10
    assert lead_db[36:].min() > 4


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("{both}", "cannot listen on tcp://127.0.0.1:{3} for rx's receiver: the port is in use"),
        ("--radio tx={0},{1}", "needs a base station and a UE"),
        ("--radio tx={0},{1} --radio ue={2},{3}", "no such node; use one of tx, rx"),
        ("--radio tx={0},{1} --radio tx={2},{3}", "tx is given twice"),
        ("--radio tx={0},{1} --radio rx={2},localhost:{0}", ":{0} is given twice"),
        ("--radio tx={0},{1} --radio rx={2}", "write NAME=TX_ADDRESS,RX_ADDRESS"),
        ("--radio tx={0},{1} --radio rx={2},tcp://127.0.0.1:70000", "is no address"),
        ("{both} --control {0}", ":{0} is given twice"),
        ("{both} --set tx.array=[2,1]", "1 pair(s) of addresses for 2 port(s)"),
        ("{both} --time-scale 0", "time_scale"),
        ("{both} --signal-power 0", "signal_power"),
        ("{both} --signal-power rx=nan", "'nan' is no signal_power"),
        ("{both} --signal-power ue=1", "ue=1: there is no such radio; use one of tx, rx"),
        ("{both} --receive-power tx=-12", "or decibels as in -12dB"),
        ("{both} --signal-bandwidth 30M", "wider than the sample rate"),
        ("{both} --snr-db nan", "snr_db"),
        ("{both} --base ap", "--base ap: there is no such radio"),
        ("{both} --base tx,rx", "but not all"),
        ("{both} --base ,", "needs a base station and a UE"),
        ("{both} --base tx,tx", "names tx twice"),
    ],
)
def test_mistakes_are_named(options, complaint, capfd, tmp_path, monkeypatch, stack):
    monkeypatch.chdir(tmp_path)
    ports = [reserve_port(stack) for _ in range(4)]
    stack.enter_context(socket.create_server(("127.0.0.1", ports[3])))
    both = "--radio tx={},{} --radio rx={},{}".format(*ports)
    line = f"bridge --scenario free-space --set speed_mps=0 {options.format(*ports, both=both)}"
    assert complaint.format(*ports) in refusal(line, capfd)
