"""The block definitions, in GNU Radio Companion's own code."""

import inspect
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import thzchannel as thz
from companion import SCENARIO, built, edit, entry, flowgraph
from flowgraphs import PATIENCE_S, ROOT, Live, error_db, power_db, python, thzchannel_command, tone_hz, white
from thzchannel.analysis.budget import link_budget
from thzchannel.scenario import preset_names, structure

DEFINITIONS = {
    (data := yaml.safe_load(path.read_text()))["id"]: data for path in sorted((ROOT / "grc").glob("*.yml"))
}
VIEWS = ("thzchannel_channel_view", "thzchannel_scene_view")  # they need a window, and have their own tests
# The small blocks would all join one scenario; test_parts.py has them.
STANDING_ALONE = [
    SCENARIO,
    *(key for key in DEFINITIONS if key not in VIEWS and not key.startswith("variable_")),
]


def test_every_block_compiles_with_its_defaults_and_starts(platform, tmp_path):
    for name, rate in (("narrow", 32000), ("wide", 1e9)):
        entries = [entry(key, key.removeprefix("variable_") + "_0") for key in STANDING_ALONE]
        platform.save_flow_graph(
            tmp_path / f"{name}.grc", flowgraph(platform, *entries, samp_rate=rate, name=name)
        )
    thzchannel_command("grc", "--compile", ".", "narrow.grc", "wide.grc", home=tmp_path)
    for name in ("narrow", "wide"):
        graph = runpy.run_path(str(tmp_path / f"{name}.py"))[name]()
        graph.start()
        graph.stop()
        graph.wait()
        assert len(graph.thzchannel_subband_split_0.subband_offsets_hz()) == (1 if name == "narrow" else 11)


@pytest.mark.parametrize("key", DEFINITIONS)
def test_the_help_covers_every_port(key):
    definition = DEFINITIONS[key]
    headings = [line.partition(" (")[0].split(", ") for line in definition["documentation"].splitlines()]
    for side, stream in (("inputs", "in"), ("outputs", "out")):
        for port in definition.get(side, ()):
            assert any(port.get("id", stream) in heading for heading in headings)


def test_the_generated_definitions_are_current():
    done = subprocess.run([sys.executable, ROOT / "grc/generate", "--check"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("key", ["thzchannel_channel", "thzchannel_burst_channel"])
def test_the_menu_lists_every_preset(key):
    assert set(DEFINITIONS[key]["parameters"][0]["options"]) - {"file", "variable"} == set(preset_names())


def test_a_networks_ports_follow_its_nodes_and_bear_their_names(platform):
    block = entry("thzchannel_network", "cell", preset="four-users", transmitters="ue2, ue1", receivers="ap")
    graph = flowgraph(platform, block)
    assert graph.get_error_messages() == []
    block = graph.get_block("cell")
    assert [port.name for port in block.sinks] == ["ue2", "ue1", "command"]
    assert [port.name for port in block.sources] == ["ap[0]", "ap[1]", "ap[2]", "ap[3]", "truth"]
    edit(graph, "cell", transmitters="ue2, ue9")
    assert any("no node 'ue9'" in message for message in graph.get_error_messages())
    edit(graph, "cell", transmitters="ue2, ue1", truth_link="ap, ue1")
    assert "is no link of this block" in block.get_error_messages()[0]
    edit(graph, "cell", truth_link="ue1, ap")
    assert graph.get_error_messages() == []


def test_a_widget_in_a_fixed_field_for_text_is_marked_and_reported(platform):
    widget = entry("variable_qtgui_entry", "chosen", type="string", value="ap1,ue2")
    block = flowgraph(platform, widget, entry("thzchannel_network", "cell", truth_link="chosen")).get_block(
        "cell"
    )
    assert block.params["truth_link"].name == "Truth Link (fixed)"
    assert any("report_fixed('cell', 'Truth Link', chosen)" in code for code in block.get_callbacks())


CALLBACK_VALUES = {
    "nodes": ({"rx": {"blockage_db": 0}}, {"rx": {"blockage_db": 10}}),
    "snr_db": (200, 10),
    "seed": (1, 2),
    "distance_m": (3, 5),
    "speed_mps": (0, 1),
    "output_gain_db": (0, -3),
    "gap_s": (0, 1),
    "blockage_db": (0, 10),
    "rain_mm_per_h": (0, 25),
    "fog_g_m3": (0, 0.5),
    "velocity_mps": ((0, 0, 0), (1, 0, 0)),
    "position_m": ((1, 1, 1.5), (1, 2, 1.5)),
    "orientation_deg": ((0, 0, 0), (40, 0, 0)),
    "beam_direction_deg": ((0, 0), (40, 0)),
    "codebook_index": (0, 1),
    "weights": ((1, 1), (1, -1)),
    "phase_noise_gain_db": (0, 40),
}
CALLBACKS = [
    (key, callback.removeprefix("set_").partition("(")[0])
    for key, definition in DEFINITIONS.items()
    for callback in definition["templates"].get("callbacks", ())
    if "throttle" not in definition.get("flags", ())  # it changes the pace, and no sample
]


@pytest.mark.parametrize(("key", "field"), CALLBACKS)
def test_every_callback_changes_the_output_in_mid_stream(platform, tmp_path, key, field):
    first, second = CALLBACK_VALUES[field.removeprefix("tx_").removeprefix("rx_")]
    beams = {"tx_array": (1, 2), "rx_array": (1, 2), "tx_beam": "fixed", "rx_beam": "fixed"}
    masks = {f"{field[:2]}.radio.phase_noise": [[1e3, -110]]} if "phase_noise" in field else {}
    far = {"distance_m": 300} if field in ("rain_mm_per_h", "fog_g_m3") else {}
    link = entry(SCENARIO, "link", speed_mps=0.01 * (field == "gap_s"), overrides=masks, **beams, **far)
    fields = {"preset": "variable", "scenario": "link", "snr_db": 200, field: "slider"}
    block = entry(
        key, "block", **fields, **({"transmitters": "tx", "receivers": "rx"} if "network" in key else {})
    )
    graph = flowgraph(platform, entry("variable", "slider", value=first), link, block, samp_rate=1e6)

    def second_packet(moved):
        top = built(platform, graph, tmp_path)
        top.disconnect_all()
        with Live(top.block, top, packet_length=2000) as live:
            live.send(np.ones(2000))
            if moved:
                top.set_slider(second)
            return live.send(np.ones(2000))

    assert error_db(second_packet(moved=True), second_packet(moved=False)) > -30


def test_a_scenario_block_gives_the_editor_and_the_program_the_same_link(platform, tmp_path):
    base = tmp_path / "it's a ${base}.toml"
    base.write_text('base = "office"\n[clusters]\nrays = 7\n')
    fields = {
        "preset": "file",
        "file": base,
        "carrier_hz": "'140 GHz'",
        "distance_m": "2 * half",
        "tx_array": "4, 2",
        "tx_beam": "fixed",
        "tx_beam_direction_deg": (10, 0),
        "tx_true_time_delay": True,
        "rx_codebook_index": 99,
        "atmosphere_relative_humidity": 0.2,
        "atmosphere_rain_mm_per_h": 25,
        "atmosphere_dispersion": True,
        "blocker": True,
        "direct_loss": True,
        "direct_loss_depth_db": 33,
        "overrides": {"clusters.delay_factor": 2},
    }
    graph = flowgraph(platform, entry(SCENARIO, "a_link", **fields), entry("variable", "half", value=2.5))
    overrides = {
        "carrier_hz": 140e9,
        "tx": {"array": [4, 2], "beam": "fixed", "beam_direction_deg": [10, 0], "true_time_delay": True},
        "atmosphere.relative_humidity": 0.2,
        "atmosphere.rain_mm_per_h": 25,
        "atmosphere.dispersion": True,
        "blockers": [{"position_m": [1.5, -1, 0.85], "velocity_mps": [0, 1, 0]}],
        "direct_losses": [{"start_s": 1, "duration_s": 0.5, "depth_db": 33}],
        "clusters.delay_factor": 2,
    }
    wanted = thz.Scenario.load(base, overrides).with_distance(5)
    assert graph.namespace["a_link"] == built(platform, graph, tmp_path).a_link == wanted


@pytest.mark.parametrize(("typed", "distance_m"), [("None", 3), ("nothing", 3), ("{'distance_m': 5}", 5)])
def test_other_keys_may_be_none_or_a_distance(platform, tmp_path, typed, distance_m):
    blocks = entry(SCENARIO, "a_link", overrides=typed), entry("variable", "nothing", value="None")
    graph = flowgraph(platform, *blocks)
    assert graph.namespace["a_link"] == built(platform, graph, tmp_path).a_link
    assert graph.namespace["a_link"].distance_m == distance_m


@pytest.mark.parametrize("name", ['it\'s "so"', "${x} <% y %> %s {0}", "line\nbreak", "é ü\\n # self.x"])
def test_text_stays_text_in_the_generated_program(platform, tmp_path, name):
    base, table = tmp_path / f"{name}.toml", tmp_path / f"{name}.csv"
    base.write_text('base = "free-space"\ncarrier_hz = 140e9\n')
    table.write_text("frequency_hz,absorption_db_per_km\n1e11,1\n2e11,1\n")
    from_file = {"preset": "file", "file": base}
    entries = [
        entry(SCENARIO, "link", **from_file, atmosphere_model="table", atmosphere_files=table),
        entry("thzchannel_channel", "stream", **from_file),
        entry("thzchannel_burst_channel", "packets", **from_file, length_tag_key=name),
    ]
    top = built(platform, flowgraph(platform, *entries), tmp_path)
    assert top.link.atmosphere.files == (str(table),)
    assert top.link.carrier_hz == top.stream._worker._emulator.channel.scenario.carrier_hz == 140e9
    assert str(top.packets._worker._length_key) == name


@pytest.mark.parametrize("key", ["thzchannel_channel", "thzchannel_burst_channel"])
def test_a_list_needs_no_brackets(platform, tmp_path, key):
    entries = entry("variable", "slider", value=1), entry(key, "block", rx_velocity_mps="0, slider, 0")
    top = built(platform, flowgraph(platform, *entries), tmp_path)
    assert top.block.rx_velocity_mps() == (0, 1, 0)
    top.set_slider(2)
    assert top.block.rx_velocity_mps() == (0, 2, 0)


@pytest.mark.parametrize("key", ["thzchannel_channel", "thzchannel_burst_channel", "thzchannel_noise"])
def test_a_slider_in_a_hidden_field_does_nothing(platform, tmp_path, key):
    entries = entry("variable", "slider", value=1), entry(key, "block", noise="off", snr_db="slider")
    top = built(platform, flowgraph(platform, *entries), tmp_path)
    top.set_slider(2)
    assert top.block.snr_db() is None


def test_every_scenario_field_is_a_key_of_the_scenario():
    from thzchannel.blocks.editor.scenario_keys import key_of

    named = {parameter["id"] for parameter in DEFINITIONS[SCENARIO]["parameters"]}
    keys = set(structure.dotted_keys(thz.Scenario))
    for name in named - {"tx_element_file", "rx_element_file"}:
        if key := key_of(name):
            assert key in keys
        else:
            assert name.startswith(
                ("parts", "blocker", "direct_loss", "preset", "file", "overrides", "distance", "speed")
            )


@pytest.mark.parametrize(
    ("fields", "shown", "hidden"),
    [
        ({}, "clusters_rays atmosphere_pressure_hpa", "file tx_taper atmosphere_files blocker_size_m"),
        ({"preset": "free-space"}, "k_factor_db", "clusters_rays atmosphere_pressure_hpa"),
        ({"preset": "ultra-massive"}, "rx_true_time_delay rx_update_interval_s", "rx_codebook_index"),
        ({"tx_beam": "codebook"}, "tx_codebook_index", "rx_codebook_index tx_beam_direction_deg"),
        ({"rx_element": "horn", "blocker": True}, "rx_horn_gain_dbi blocker_size_m", "rx_element_file"),
        ({"people_rate_per_s": 1, "clusters_birth_rate": 0}, "people_size_m", "clusters_rays"),
    ],
)
def test_only_the_fields_that_apply_are_shown(platform, fields, shown, hidden):
    params = flowgraph(platform, entry(SCENARIO, "link", **fields)).get_block("link").params
    assert all(params[name].hide != "all" for name in shown.split())
    assert all(params[name].hide == "all" for name in hidden.split())
    assert params["subband_hz"].name == "Sub-band Width (Hz) [100e6]"


@pytest.mark.parametrize(
    ("key", "fields", "words"),
    [
        (SCENARIO, {"atmosphere_relative_humidity": 50}, "0.5 for 50%"),
        (SCENARIO, {"carrier_hz": 300}, "300 GHz"),
        (SCENARIO, {"overrides": {"clusters.ray": 3}}, "clusters.rays"),
        (SCENARIO, {"overrides": 3}, "dictionary"),
        (SCENARIO, {"preset": "file"}, "choose one"),
        (SCENARIO, {"tx_element": "file", "tx_element_file": "absent.msi"}, "absent.msi"),
        (SCENARIO, {"carrier_hz": "140m"}, "capital M"),
        (SCENARIO, {"k_factor_db": "20 Hz"}, "not a number of dB"),
        (SCENARIO, {"overrides": "{'k_factor_db': inf}"}, "type float('inf')"),
        ("thzchannel_channel", {"buffer_samples": "32k"}, "no unit or prefix"),
        ("thzchannel_channel", {"seed": 1.5}, "whole number"),
        ("thzchannel_channel", {"samp_rate": ""}, "blank"),
        ("thzchannel_channel", {"preset": "variable"}, "ID of a THz Scenario block"),
        ("thzchannel_channel", {"preset": "variable", "scenario": "rom"}, "no block has the ID rom"),
        ("thzchannel_subband_combine", {"scenario": "indoor"}, "text in quotes"),
        ("thzchannel_channel", {"preset": "file", "file": "absent.toml"}, "absent.toml"),
        ("thzchannel_channel", {"distance_m": -1}, "distance_m"),
        ("thzchannel_channel", {"tx_codebook_index": 5}, "codebook"),
        ("thzchannel_channel", {"passband": 0.6}, "passband"),
        ("thzchannel_channel", {"full_scale": 0}, "full_scale"),
        ("thzchannel_channel", {"fade_s": -1}, "fade_s"),
        ("thzchannel_channel", {"samp_rate": 5e12}, "sub-bands"),
        ("thzchannel_burst_channel", {"gap_s": -1}, "gap_s"),
        ("thzchannel_channel", {"preset": "variable", "scenario": 3}, "scenario"),
        ("thzchannel_noise", {"snr_db": 1000}, "snr_db"),
        ("thzchannel_burst_channel", {"preset": "variable", "scenario": "'indor'"}, "did you mean 'indoor'"),
        ("thzchannel_transmit_beamformer", {"scenario": "'ultra-massive'"}, "THz Channel"),
        ("thzchannel_subband_split", {"samp_rate": 150e6}, "subband_hz"),
    ],
)
def test_a_bad_value_turns_the_block_red_and_says_why(platform, key, fields, words):
    block = flowgraph(platform, entry(key, "block", **fields)).get_block("block")
    assert not block.is_valid()
    (message,) = block.get_error_messages()
    assert words in message
    assert not re.search(r"eval|thzchannel\.|Error", message)


def test_a_red_scenario_is_named_and_its_users_keep_their_wires(platform, caplog):
    link = entry(SCENARIO, "link", tx_array=(1, 2), rx_array=(1, 3))
    graph = flowgraph(platform, link, entry("thzchannel_channel", "block", preset="variable"))
    edit(graph, "link", carrier_hz=300)
    assert len(graph.connections) == 5
    assert "link is red" in graph.get_block("block").get_error_messages()[0]
    assert graph.get_block("link").get_error_messages()[0].startswith("carrier_hz")
    assert "Traceback" not in caplog.text


def test_filling_in_a_field_does_not_rebuild_the_dialog(platform):
    def what_the_dialog_watches():
        return hash(tuple(param.name for param in graph.get_block("link").params.values()))

    graph = flowgraph(platform, entry(SCENARIO, "link"))
    before = what_the_dialog_watches()
    edit(graph, "link", carrier_hz="140G", distance_m=5)
    assert what_the_dialog_watches() == before


def test_numbers_take_the_units_of_the_command_line(platform, tmp_path):
    fields = {"carrier_hz": "140G", "k_factor_db": "inf", "distance_m": "3m", "tx_spacing_m": "1.5 mm, 2cm"}
    block = entry("thzchannel_channel", "block", samp_rate="23.04M", carrier_hz="0.3 THz", fade_s="5us")
    top = built(platform, flowgraph(platform, entry(SCENARIO, "link", **fields), block), tmp_path)
    wanted = {"carrier_hz": 140e9, "k_factor_db": np.inf, "tx.spacing_m": [1.5e-3, 0.02]}
    assert top.link == thz.Scenario.load("indoor", wanted).with_distance(3)
    emulator = top.block._worker._emulator
    assert (emulator.sample_rate, emulator.channel.scenario.carrier_hz) == (23.04e6, 300e9)


def test_a_prefix_in_a_variable_is_caught_before_the_program_is_written(platform):
    graph = flowgraph(platform, entry("thzchannel_channel", "block"), samp_rate="23.04M")
    assert "type 23.04e6 there" in graph.get_block("block").get_error_messages()[0]


@pytest.mark.parametrize("key", ["thzchannel_channel", "thzchannel_burst_channel"])
def test_the_ports_follow_the_scenario(platform, tmp_path, key):
    def ports(graph):
        block = graph.get_block("block")
        return [sum(port.domain == "stream" for port in side) for side in (block.sinks, block.sources)]

    link = entry(SCENARIO, "link", tx_array=(1, 2), rx_array=(1, 3))
    graph = flowgraph(platform, link, entry(key, "block", preset="variable", scenario="link"))
    assert ports(graph) == [2, 3]
    assert built(platform, graph, tmp_path).block.output_signature().min_streams() == 3
    reopened = platform.make_flow_graph()
    reopened.import_data(graph.export_data())
    assert len(reopened.connections) == 5
    edit(graph, "block", reverse=True)
    assert ports(graph) == [3, 2]
    edit(graph, "link", rx_beam="steer")
    assert ports(graph) == [1, 2]


def test_choosing_a_scenario_block_never_keeps_indoor_unseen(platform):
    saved = {"scenario": "'indoor'"}
    chosen = entry("thzchannel_channel", "chosen", preset="variable", **saved)
    graph = flowgraph(platform, entry(SCENARIO, "link"), entry("thzchannel_channel", "old", **saved), chosen)
    edit(graph, "old", preset="variable")
    assert [graph.get_block(name).params["scenario"].value for name in ("old", "chosen")] == [
        "link",
        "'indoor'",
    ]


def test_every_live_field_of_a_scenario_reaches_its_setter(platform, tmp_path):
    fields = {
        "atmosphere_rain_mm_per_h": "slider",
        "rx_velocity_mps": "0, slider, 0",
        "tx_codebook_index": "slider",
    }
    link = entry(SCENARIO, "link", tx_array=(1, 4), tx_beam="codebook", **fields)
    block = entry("thzchannel_burst_channel", "block", preset="variable")
    top = built(platform, flowgraph(platform, entry("variable", "slider", value=1), link, block), tmp_path)
    top.set_slider(2)
    assert (top.block.rain_mm_per_h(), top.block.tx_codebook_index()) == (2, 2)
    assert top.block.rx_velocity_mps() == (0, 2, 0)


def test_a_slider_in_a_scenario_moves_the_blocks_that_use_it(platform, tmp_path):
    link = entry(SCENARIO, "link", preset="free-space", distance_m="2 * slider", speed_mps=0)
    users = [
        entry("thzchannel_channel", name, preset="variable", noise="off", distance_m=own)
        for name, own in (("block", ""), ("other", 7))
    ]
    graph = flowgraph(platform, entry("variable", "slider", value=1), link, *users, samp_rate=1e6)
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.block, top) as live:
        before = live.send(np.ones(4000))[-100:]
        top.set_slider(2)
        after = live.send(np.ones(4000))[-100:]
    assert power_db(after) - power_db(before) == pytest.approx(-6.02, abs=0.05)
    assert top.other.distance_m() == 7


@pytest.mark.parametrize("key", [SCENARIO, "thzchannel_channel"])
def test_a_slider_in_a_fixed_field_is_marked_and_reported_once(platform, tmp_path, capsys, key):
    slider = entry("variable_qtgui_range", "slider", value=140, stop=300)
    name = key.rpartition("_")[2] + "_0"
    block = entry(key, name, carrier_hz="carrier")
    entries = entry("variable", "carrier", value="slider * 1e9"), block
    params = flowgraph(platform, slider, *entries).get_block(name).params
    assert params["carrier_hz"].name == "Carrier (Hz) (fixed)"
    assert "fixed" not in params["distance_m"].name
    top = built(platform, flowgraph(platform, entry("variable", "slider", value=140), *entries), tmp_path)
    top.set_slider(150)
    top.set_slider(160)
    assert capsys.readouterr().err.count(f"Carrier (Hz) is fixed while {name} runs") == 1


@pytest.mark.skipif(not (shutil.which("xvfb-run") and shutil.which("xdotool")), reason="no Xvfb or xdotool")
def test_the_real_editor_opens_an_example_with_our_blocks(tmp_path):
    """F5 generates the program, which it does only if no block is missing or red."""
    example = tmp_path / "mimo_2x2.grc"
    example.write_text((ROOT / "examples/mimo_2x2.grc").read_text())
    script = """
        "$0" -c 'from thzchannel.cli import main; main()' grc mimo_2x2.grc & editor=$!
        trap 'kill $editor' EXIT
        for attempt in $(seq 200); do
            window=$(xdotool search --onlyvisible --name mimo_2x2) && xdotool windowfocus "$window" key F5
            sleep 0.5
            [ -e mimo_2x2.py ] && exit 0
        done
        exit 1
    """
    command = ["xvfb-run", "--auto-servernum", "bash", "-c", script, sys.executable]
    environment = {**os.environ, "HOME": str(tmp_path)}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=2 * PATIENCE_S)
    assert "thzchannel.blocks.channel(" in (tmp_path / "mimo_2x2.py").read_text()


NOISY = ["thzchannel_channel", "thzchannel_burst_channel", "thzchannel_noise"]


@pytest.mark.parametrize("key", NOISY)
def test_a_new_block_takes_its_snr_from_the_budget_and_a_saved_one_keeps_its_own(platform, tmp_path, key):
    saved = entry(key, "bare"), entry(key, "named", snr_db=7, noise_seed=2)
    graph = flowgraph(platform, *saved)
    graph.new_block(key).params["id"].set_value("placed")
    graph.rewrite()
    assert graph.get_block("placed").params["noise"].value == "thermal"
    entries = [graph.get_block(name).export_data() for name in ("bare", "named", "placed")]
    top = built(platform, flowgraph(platform, *entries), tmp_path)
    budget_db = link_budget(thz.Channel("indoor"), 32000).reference_snr_db
    assert (top.bare.snr_db(), top.named.snr_db(), top.placed.snr_db()) == (20, 7, pytest.approx(budget_db))

    graph.get_block("placed").params["noise"].set_value("snr")
    graph.rewrite()
    assert graph.get_block("placed").params["noise"].value == "snr"


@pytest.mark.parametrize("key", DEFINITIONS)
def test_only_menus_have_options(platform, key):
    """The Qt editor cannot open a dialog in which a typed value is not among the field's options."""
    params = flowgraph(platform, entry(key, "block")).get_block("block").params.values()
    assert [param.key for param in params if param.options and param.dtype != "enum"] == []


@pytest.mark.parametrize("key", ["thzchannel_channel", "thzchannel_burst_channel", "thzchannel_network"])
@pytest.mark.parametrize(("max_delay_s", "is_refused"), [("", True), ("2e-6", False)])
def test_largest_delay_makes_room_in_dispersive_air(platform, tmp_path, capfd, key, max_delay_s, is_refused):
    link = entry(SCENARIO, "link", preset="free-space", atmosphere_model="p676", atmosphere_dispersion=True)
    fields = {"preset": "variable", "noise": "off", "max_delay_s": max_delay_s}
    graph = flowgraph(platform, link, entry(key, "block", **fields, transmitters="tx", receivers="rx"))
    assert graph.get_block("block").params["max_delay_s"].hide != "all"
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    top.block.command(node="rx", distance_m=300)  # 1 µs
    with Live(top.block, top, packet_length=500) as live:
        level_db = power_db(live.send(np.ones(500))[200:400])
    assert ("beyond max_delay_s" in "".join(capfd.readouterr())) == is_refused
    assert level_db > -1 if is_refused else level_db < -40


@pytest.mark.parametrize("holder", ["link", "block"])
def test_a_speed_slider_that_starts_at_0_keeps_the_presets_heading(platform, tmp_path, holder):
    speeds = {"link": "", "block": "", holder: "slider"}
    towards = {"rx.velocity_mps": (-3, 4, 0)}
    link = entry(SCENARIO, "link", preset="free-space", overrides=towards, speed_mps=speeds["link"])
    block = entry("thzchannel_channel", "block", preset="variable", noise="off", speed_mps=speeds["block"])
    graph = flowgraph(platform, entry("variable", "slider", value=0), link, block, samp_rate=1e6)
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.block, top) as live:
        still = live.send(np.ones(2000))[100:]
        top.set_slider(1)
        moving = live.send(np.ones(2000))[100:]
    assert tone_hz(still, 1e6) == pytest.approx(0, abs=0.1)
    assert tone_hz(moving, 1e6) == pytest.approx(0.6 * 300e9 / 299_792_458, abs=1)


def test_a_blank_field_shows_the_presets_value_and_the_menu_its_snr(platform):
    graph = flowgraph(platform, entry("thzchannel_channel", "block", preset="office-142ghz", distance_m=12))
    params = graph.get_block("block").params
    assert (params["carrier_hz"].name, params["distance_m"].name) == ("Carrier (Hz) [142e9]", "Distance (m)")
    channel = thz.Channel(thz.Scenario.load("office-142ghz").with_distance(12))
    budget_db = link_budget(channel, 32000).reference_snr_db
    assert params["noise"].options["thermal"] == f"From the link budget ({budget_db:.1f} dB)"


@pytest.mark.parametrize("name", [pytest.param("_param", marks=pytest.mark.slow), "_error_messages"])
def test_an_editor_that_lacks_a_private_name_gets_plain_blocks_that_work(platform, tmp_path, name):
    """The editor is a copy of the real one, in which that name has been changed throughout."""
    source = Path(inspect.getfile(type(platform))).parents[1]
    shutil.copytree(source, tmp_path / "changed_grc", ignore=shutil.ignore_patterns("gui*", "__pycache__"))
    for path in (tmp_path / "changed_grc").rglob("*.py"):
        path.write_text(re.sub(rf"\b{name}\b", f"{name}_2", path.read_text()))
    script = """
import inspect, sys
sys.path[:0] = [".", sys.argv[1]]
from gnuradio import gr
from changed_grc.core.Config import Config
from changed_grc.core.platform import Platform
from companion import *

prefix = {"install_prefix": gr.prefix()} if "install_prefix" in inspect.signature(Config).parameters else {}
platform = Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
platform.build_library()
link = entry(SCENARIO, "link", preset="free-space", carrier_hz=140e9, tx_array=(1, 2), rx_element="horn")
block = entry("thzchannel_channel", "block", preset="variable", scenario="link", inputs=2, snr_db="slider")
graph = flowgraph(platform, link, block, entry("variable", "slider", value=7))
block = graph.get_block("block")
top = built(platform, graph, ".")
top.set_slider(9)
print("rewrite" in vars(block), block.params["inputs"].hide, top.link.rx.element, top.block.snr_db())
"""
    said = python("-c", script, ROOT / "tests", home=tmp_path, GRC_BLOCKS_PATH=str(ROOT / "grc"))
    assert "False part horn 9" in said.splitlines()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="no Xvfb")
def test_the_real_dialogs_show_what_blank_fields_stand_for_and_all_their_tabs(tmp_path):
    pytest.importorskip("gi")
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x1024x24"]
    done = subprocess.run(
        [*screen, sys.executable, ROOT / "tests/blocks/drive_dialogs.py"],
        env={**os.environ, "HOME": str(tmp_path), "GRC_BLOCKS_PATH": str(ROOT / "grc")},
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE_S,
    )
    assert "Traceback" not in done.stderr, done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    near_db, far_db = (float(re.search(r"\((.*) dB\)", label)[1]) for label in seen["snr"])
    assert near_db - far_db == pytest.approx(20, abs=0.1)
    assert (seen["carrier"], seen["is_same_entry"], seen["transmitters"]) == ("300e9", True, ["ap", "ap"])
    assert seen["layouts"] == [{"ragged": [], "has_all_tabs": True}] * 3


@pytest.mark.parametrize(
    "key", [SCENARIO, "thzchannel_channel", "thzchannel_burst_channel", "thzchannel_network"]
)
def test_the_profile_menu_plays_that_profile(platform, tmp_path, key):
    chosen = {"profile_name": "TDL-C", "profile_spread_s": "100 ns", "k_factor_db": 3}  # K is hidden by it
    link = entry(SCENARIO, "link", **(chosen if key == SCENARIO else {}))
    fields = {"preset": "variable", "noise": "off", "transmitters": "tx", "receivers": "rx"}
    if key == SCENARIO:
        block = entry("thzchannel_channel", "block", **fields)
    else:
        block = entry(key, "block", **fields, **chosen)
    top = built(platform, flowgraph(platform, link, block, samp_rate=10e6), tmp_path)
    top.disconnect_all()
    sent = white(2000)[0]
    with Live(top.block, top, packet_length=2000) as live:
        received = live.send(sent)
    latency = 0 if "burst" in key else top.block.latency()
    scenario = thz.Scenario.load("indoor", {"profile.name": "TDL-C", "rms_delay_spread_s": 100e-9})
    assert error_db(received[latency:], thz.apply(scenario, sent, 10e6)[: 2000 - latency]) < -80


def test_a_scenario_takes_the_users_own_taps(platform, tmp_path):
    taps = {"profile_delays_s": "0, 50 ns", "profile_powers_db": "0, -3", "profile_doppler_hz": "1 kHz"}
    graph = flowgraph(platform, entry(SCENARIO, "link", **taps))
    profile = {"delays_s": [0, 50e-9], "powers_db": [0, -3], "doppler_hz": 1e3}
    wanted = thz.Scenario.load("indoor", {"profile": profile})
    assert graph.namespace["link"] == built(platform, graph, tmp_path).link == wanted


def test_a_files_profile_keeps_its_own_delay_spread(platform, tmp_path):
    base = tmp_path / "long.toml"
    base.write_text('rms_delay_spread_s = "300 ns"\n[profile]\nname = "TDL-A"\n')
    graph = flowgraph(platform, entry(SCENARIO, "link", preset="file", file=base))
    assert graph.namespace["link"] == built(platform, graph, tmp_path).link == thz.Scenario.load(base)
    edit(graph, "link", rms_delay_spread_s="50 ns")
    assert built(platform, graph, tmp_path).link.rms_delay_spread_s == 50e-9
