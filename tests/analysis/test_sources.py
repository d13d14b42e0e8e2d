"""A preset's name, a path or a scenario serves wherever a channel is wanted."""

import inspect

import numpy as np
import pytest

import thzchannel as thz
from thzchannel.analysis import plots, statistics
from thzchannel.analysis.budget import link_budget
from thzchannel.analysis.evm import radio_evm
from thzchannel.analysis.network import network_budget, thermal_reception
from thzchannel.analysis.report import report_html
from thzchannel.analysis.sounder import sound

EXPORTED = [getattr(module, name) for module in (statistics, plots) for name in module.__all__]
TAKERS = [each for each in EXPORTED if next(iter(inspect.signature(each).parameters)) == "channel"]
TAKERS += [link_budget, radio_evm, report_html, sound, thz.Emulator, thz.apply]
NETWORK = thz.Scenario.load("indoor", {"nodes": {"a": {}, "b": {"position_m": [2, 0, 1]}}})
EDGES = np.linspace(0, 90, 4)
NEEDED = {"sample_rate": 1e6, "x": np.ones(9), "snr_db": 10, "times_s": [0.0], "frequencies_hz": [3e11]}


def call(function, source):
    parameters = list(inspect.signature(function).parameters.values())[1:]
    required = [
        each.name for each in parameters if each.default is each.empty and each.kind != each.VAR_KEYWORD
    ]
    return function(source, **{name: NEEDED.get(name, EDGES) for name in required})


@pytest.mark.parametrize("function", TAKERS, ids=lambda each: f"{each.__module__}.{each.__name__}")
def test_each_reads_a_name_as_a_scenario_and_refuses_what_is_neither(function):
    with pytest.raises(thz.ThzChannelError, match="did you mean 'indoor'"):
        call(function, "indor")
    with pytest.raises(thz.ThzChannelError, match="channel = 3: give a Channel, a Scenario"):
        call(function, 3)
    with pytest.raises(thz.ThzChannelError, match="link=a,b"):
        call(function, NETWORK)


@pytest.mark.parametrize(
    "function", [statistics.k_factor_db, statistics.transfer_function, link_budget, thz.apply]
)
def test_each_form_gives_the_channel_of_seed_one(function, tmp_path):
    (path := tmp_path / "room.toml").write_text('base = "office"')
    wanted = call(function, thz.Channel("office", seed=1))
    for source in ("office", path, str(path), thz.Scenario.load("office")):
        np.testing.assert_equal(call(function, source), wanted)


@pytest.mark.parametrize("function", [network_budget, thermal_reception, plots.floor_plan, plots.sinr])
def test_what_wants_a_network_takes_a_name_too(function):
    assert function("free-space")
    with pytest.raises(thz.ThzChannelError, match="network = 3: give a Network"):
        function(3)


def test_a_networks_emulator_takes_a_scenario_too():
    given, made = (thz.NetworkEmulator(source, 1e6) for source in (NETWORK, thz.Network(NETWORK, seed=1)))
    np.testing.assert_equal(given.process({"a": np.ones(50)}), made.process({"a": np.ones(50)}))
