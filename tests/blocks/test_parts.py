"""The small blocks that join a THz Scenario, in GNU Radio Companion's own code."""

import re

import numpy as np
import pytest

import thzchannel as thz
from companion import SCENARIO, built, edit, entry, flowgraph
from flowgraphs import ROOT, Live
from signals import power_db
from thzchannel import blocks


def small(kind, name, **fields):
    return entry(f"variable_thzchannel_{kind}", name, **fields)


def both_values(platform, graph, folder, name="place"):
    """Return a scenario that is the same in the editor and in the program that it writes."""
    assert graph.namespace[name] == getattr(built(platform, graph, folder), name)
    return graph.namespace[name]


AP = small("node", "ap", array="1, 4", beam="steer", aim_at="ue2, ue10", tx_power_dbm="13 dBm")
USERS = [
    small("node", "ue10", position_m="4, 1, 1.5", aim_at="ap", element="horn", horn_gain_dbi=20),
    small("node", "ue2", position_m="3 m, 50 cm, 1.5", aim_at="ap", horn_gain_dbi=9),  # hidden, so unused
]


def test_nodes_blockers_and_faults_make_the_scenario_that_its_keys_would(platform, tmp_path):
    others = [
        small("blocker", "queue", position_m="2, -1, 1", count=2, step_m="0, -3, 0"),
        small("radio", "all_radios", adc_bits=8),
        small(
            "radio", "oscillators", radios="ue2, ap", phase_noise="points", phase_noise_points=[(1e4, -80)]
        ),
        entry(SCENARIO, "place", preset="free-space", blocker=True),
    ]
    got = both_values(platform, flowgraph(platform, *USERS, AP, *others), tmp_path)
    noisy = {"adc_bits": 8, "phase_noise": [[1e4, -80]]}
    ap = {"array": [1, 4], "beam": "steer", "aim_at": ["ue2", "ue10"], "tx_power_dbm": 13, "radio": noisy}
    horn = {"element": "horn", "horn_gain_dbi": 20}
    nodes = {
        "ap": ap,
        "ue2": {"position_m": [3, 0.5, 1.5], "aim_at": "ap", "radio": noisy},
        "ue10": {"position_m": [4, 1, 1.5], "aim_at": "ap", **horn, "radio": {"adc_bits": 8}},
    }
    places_m = [1.5, -1, 0.85], [2, -1, 1], [2, -4, 1]
    blockers = [{"position_m": place_m, "velocity_mps": [0, 1, 0]} for place_m in places_m]
    assert got == thz.Scenario.load("free-space", {"nodes": nodes, "blockers": blockers})
    assert list(got.nodes) == ["ap", "ue2", "ue10"]


def test_a_node_changes_the_bases_node_of_its_name(platform, tmp_path):
    moved = small("node", "moved", own_name="ue1", position_m="5, 0, 1")
    graph = flowgraph(platform, entry(SCENARIO, "place", preset="two-cells"), moved)
    wanted = thz.Scenario.load("two-cells", {"nodes.ue1.position_m": [5, 0, 1]})
    assert both_values(platform, graph, tmp_path) == wanted
    assert graph.get_block("moved").params["array"].name == "Rows, Columns [4, 4]"


def test_a_block_joins_and_leaves_with_one_edit(platform, tmp_path):
    graph = flowgraph(platform, entry(SCENARIO, "place"), entry(SCENARIO, "other"))
    person = graph.new_block("variable_thzchannel_blocker")

    def counts(**fields):
        edit(graph, person.name, **fields)
        return [len(both_values(platform, graph, tmp_path, name).blockers) for name in ("place", "other")]

    person.params["id"].set_value("person")
    assert counts() == [1, 1]
    assert counts(count=3, id="renamed") == [3, 3]
    assert counts(joins="other") == [0, 3]
    person.state = "disabled"
    assert counts() == [0, 0]


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        ("ue2", {"aim_at": "app"}, "did you mean 'ap'"),
        ("ue2", {"array": "0, 1"}, "at least 1"),
        ("ue2", {"own_name": "ap"}, "given twice"),
        ("ue2", {"joins": "palace"}, "no THz Scenario block has the ID palace"),
        ("person", {"position_m": ""}, "position_m is missing"),
        ("person", {"count": 0}, "count"),
        ("faults", {"radios": "tx"}, "no radio 'tx'"),
        ("faults", {"adc_bits": 99}, "adc_bits"),
    ],
)
def test_the_block_that_is_at_fault_turns_red(platform, name, fields, words):
    others = small("blocker", "person"), small("radio", "faults"), entry(SCENARIO, "place")
    graph = flowgraph(platform, AP, *USERS, *others)
    edit(graph, name, **fields)
    (message,) = graph.get_block(name).get_error_messages()
    assert words in message
    innocent = {"ue10", "ue2", "person", "faults"} - {name}
    assert all(graph.get_block(other).is_valid() for other in innocent)


def test_a_block_with_no_scenario_says_so(platform):
    block = flowgraph(platform, small("blocker", "person")).get_block("person")
    assert "add a THz Scenario block" in block.get_error_messages()[0]


def test_a_slider_in_a_node_moves_it_and_names_in_text_are_no_variables(platform, tmp_path):
    nodes = small("node", "ap", aim_at="ue"), small("node", "ue", position_m="slider, 0, 1.5", aim_at="ap")
    cell = entry(
        "thzchannel_network", "cell", preset="variable", transmitters="ap", receivers="ue", noise="off"
    )
    others = entry("variable", "slider", value=2), entry(SCENARIO, "place", preset="free-space"), cell
    graph = flowgraph(platform, *nodes, *others, samp_rate=1e6)
    assert graph.get_block("ap").get_callbacks() == []
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.cell, top) as live:
        before = live.send(np.ones(3000))[-100:]
        top.set_slider(4)
        after = live.send(np.ones(3000))[-100:]
    assert power_db(after) - power_db(before) == pytest.approx(-6.02, abs=0.01)


def test_the_handover_example_has_its_twelve_people(platform):
    graph = platform.make_flow_graph(str(ROOT / "examples/handover.grc"))
    graph.rewrite()
    places_m = [blocker.position_m for blocker in graph.namespace["room"].blockers]
    left_m = [(-2, y, 0.85) for y in range(-1, -30, -5)]
    assert places_m == left_m + [(2, y - 2.5, z) for _, y, z in left_m]


def test_a_new_network_starts_on_served_links_until_the_user_names_others(platform):
    def ends(name):
        return [graph.get_block(name).params[key].value for key in ("transmitters", "receivers")]

    graph = flowgraph(platform, entry("thzchannel_network", "saved"))
    graph.new_block("thzchannel_network").params["id"].set_value("new")
    graph.rewrite()
    assert (ends("saved"), ends("new")) == (["", ""], ["ap1, ap2", "ue1, ue2"])
    edit(graph, "new", preset="four-users")
    assert ends("new") == ["ap", "ue1, ue2, ue3, ue4"]
    edit(graph, "new", receivers="ue2")
    edit(graph, "new", preset="two-cells")
    assert ends("new") == ["ap", "ue2"]


@pytest.mark.parametrize(
    ("receiver", "nodes", "warns"),
    [
        ("ap2", None, True),
        ("ue1", None, False),
        ("ue2", None, True),
        ("ue2", {"ue2": {"aim_at": "ap1"}}, False),
    ],
)
def test_a_reference_link_that_is_not_served_is_named(capfd, receiver, nodes, warns):
    blocks.network(
        "two-cells",
        1e6,
        "ap1",
        receiver,
        nodes=nodes,
        overrides={"k_factor_db": np.inf, "rms_delay_spread_s": None},
    )
    assert ("such as ap1 and ue1" in "".join(capfd.readouterr())) == warns


@pytest.mark.parametrize(("count", "level_db"), [("", -30), (2, 0)], ids=["alone", "a row is fixed"])
def test_a_slider_moves_a_lone_blocker_into_the_path(platform, tmp_path, capsys, count, level_db):
    person = small(
        "blocker", "person", position_m="1.5, slider, 1.5", velocity_mps="", depth_db=30, count=count
    )
    others = entry("variable", "slider", value=-2), entry(SCENARIO, "place", preset="free-space")
    link = entry("thzchannel_channel", "link", preset="variable", noise="off")
    top = built(platform, flowgraph(platform, person, *others, link, samp_rate=1e6), tmp_path)
    top.disconnect_all()
    with Live(top.link, top) as live:
        assert power_db(live.send(np.ones(3000))[-100:]) == pytest.approx(0, abs=0.1)
        top.set_slider(0)
        assert power_db(live.send(np.ones(3000))[-100:]) == pytest.approx(level_db, abs=0.1)
    assert ("Position (m) is fixed while person runs" in capsys.readouterr().err) == bool(count)


def test_two_sectors_in_one_place_do_not_set_the_level(platform, tmp_path):
    nodes = small("node", "a"), small("node", "b"), small("node", "user", position_m="3, 0, 1.5")
    others = (
        entry(SCENARIO, "place", preset="free-space"),
        entry("thzchannel_network", "cell", preset="variable"),
    )
    graph = flowgraph(platform, *nodes, *others)
    assert graph.get_block("cell").params["truth_link"].name == "Truth Link [a, user]"
    assert built(platform, graph, tmp_path).cell.snr_db() == 20


PLACE = [
    entry(SCENARIO, "place", tx_position_m="1, 1, 1.5", rx_position_m="4, 1, 1.5", reference_path="panel"),
    small("room", "box", ceiling="none", floor="own", floor_own="render", bounces=1),
    small("material", "render", roughness_m="0.15 mm"),
    small("wall", "partition", from_m="5, 0, 0", to_m="5, 3, 3"),
    small("wall", "window_pane", from_m="5, 1, 1", to_m="5, 2, 2", material="glass", thickness_m="4 mm"),
    small("surface", "panel", position_m="2, 5, 2", array="8, 8", aim_at="tx, rx"),
]


def test_a_room_with_its_walls_and_a_surface(platform, tmp_path):
    keys = {
        "tx.position_m": [1, 1, 1.5],
        "rx.position_m": [4, 1, 1.5],
        "reference_path": "panel",
        "room": {"size_m": [8, 6, 3], "ceiling": "none", "floor": "render", "bounces": 1},
        "materials.render": {"like": "plasterboard", "roughness_m": 0.15e-3},
        "walls": [
            {"from_m": [5, 0, 0], "to_m": [5, 3, 3], "material": "plasterboard"},
            {"from_m": [5, 1, 1], "to_m": [5, 2, 2], "material": "glass", "thickness_m": 0.004},
        ],
        "surfaces.panel": {
            "position_m": [2, 5, 2],
            "orientation_deg": [-90, 0, 0],
            "array": [8, 8],
            "aim_at": ["tx", "rx"],
        },
    }
    graph = flowgraph(platform, *PLACE)
    assert both_values(platform, graph, tmp_path) == thz.Scenario.load("indoor", keys)
    assert graph.get_block("place").params["k_factor_db"].hide == "all"

    edit(graph, "window_pane", material="own", material_own="rendre")
    assert [block.name for block in graph.blocks if not block.is_valid()] == ["place", "window_pane"]
    assert "did you mean 'render'" in graph.get_block("window_pane").get_error_messages()[0]


DEFINITIONS = "".join(path.read_text() for path in (ROOT / "grc").glob("*.yml"))
KINDS = set(re.findall(r"(?m)^id: variable_thzchannel_(\w+)", DEFINITIONS)) - {"scenario"}


@pytest.mark.parametrize("kind", sorted(KINDS - {"node", "replay"}))  # those need a partner or a file
def test_each_small_block_works_as_it_is_placed(platform, tmp_path, kind):
    graph = flowgraph(platform, entry(SCENARIO, "place"), small(kind, "thing"))
    assert (both_values(platform, graph, tmp_path) == thz.Scenario.load("indoor")) == (kind == "radio")


def test_new_nodes_get_short_names(platform):
    graph = flowgraph(platform, entry(SCENARIO, "place"))
    for _ in range(2):
        graph.new_block("variable_thzchannel_node").params["id"].set_value("variable_thzchannel_node_0")
        graph.rewrite()
    assert list(graph.namespace["place"].nodes) == ["node1", "node2"]


def test_a_surfaces_weights_follow_a_slider(platform, tmp_path):
    place = entry(
        SCENARIO,
        "place",
        preset="free-space",
        k_factor_db="-inf",
        clusters_birth_rate=0,
        reference_path="panel",
    )
    panel = small("surface", "panel", array="2, 2", beam="weights", weights="[slider] * 4")
    link = entry("thzchannel_channel", "link", preset="variable", noise="off")
    graph = flowgraph(platform, entry("variable", "slider", value=1), place, panel, link, samp_rate=1e6)
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.link, top) as live:
        before = live.send(np.ones(3000))[-1]
        top.set_slider(-0.5)
        assert live.send(np.ones(3000))[-1] == pytest.approx(-0.5 * before, rel=1e-3)
    assert abs(before) > 0.5


def test_a_node_hears_the_echo_of_a_target_that_a_slider_moves(platform, tmp_path):
    place = entry(SCENARIO, "place", preset="free-space", isolation_db="inf")
    things = (
        small("node", "radar"),
        small("target", "drone", position_m="slider, 0, 1.5", rcs_dbsm="'person'"),
    )
    cell = entry("thzchannel_network", "cell", preset="variable", noise="off")
    graph = flowgraph(platform, entry("variable", "slider", value=5), place, *things, cell, samp_rate=1e6)
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.cell, top) as live:
        before = live.send(np.ones(3000))[-100:]
        top.set_slider(10)
        after = live.send(np.ones(3000))[-100:]
    assert power_db(after) - power_db(before) == pytest.approx(-12.04, abs=0.01)


def test_link_gives_thz_channel_one_link_of_the_nodes(platform, tmp_path):
    place = entry(SCENARIO, "place", preset="free-space", link="ue2, ap")
    graph = flowgraph(platform, place, AP, *USERS, entry("thzchannel_channel", "uplink", preset="variable"))
    assert both_values(platform, graph, tmp_path).link == ("ue2", "ap")
    assert [graph.get_block("uplink").params[key].value for key in ("inputs", "outputs")] == ["1", "2"]


def test_a_replayed_file_gives_its_own_gain(platform, tmp_path):
    file = tmp_path / "it's flat.s2p"
    rows = [f"{ghz} 0 0 0.01 90 0.01 90 0 0" for ghz in np.linspace(299, 301, 41)]
    file.write_text("\n".join(["# GHz S MA R 50", *rows]))
    link = entry("thzchannel_channel", "link", preset="variable", noise="off", level="physical")
    things = entry(SCENARIO, "place"), small("replay", "measured", file=file)
    graph = flowgraph(platform, *things, link, samp_rate=1e6)
    assert graph.get_block("link").params["distance_m"].name == "Distance (m)"  # with no value to show
    top = built(platform, graph, tmp_path)
    top.disconnect_all()
    with Live(top.link, top) as live:
        assert live.send(np.ones(3000))[-1] == pytest.approx(0.01j, rel=0.01)
