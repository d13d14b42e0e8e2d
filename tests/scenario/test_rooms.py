"""The tables of a room."""

import pytest

import rooms
import thzchannel as thz


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"room.walls": "glas"}, "room.walls: there is no material 'glas'; did you mean 'glass'"),
        ({"walls.1.material": "none"}, "walls.1.material: there is no material"),
        ({"carrier_hz": 1e12}, r"walls.0.material: .* no value for glass at 1000 GHz.*\[materials.NAME\]"),
        ({"walls.1.to_m": (5, 4.6, 3)}, "walls.1: .* no area"),
        ({"walls.2.to_m": (2.2, 4.2, 0.75)}, "walls.2: .* no area"),
        ({"walls.0.thickness_m": 4}, "walls.0.thickness_m = 4: .*4 mm"),
        ({"walls.0.to_m": (500, 360, 300)}, "walls.0 reaches 500 m"),
        ({"room.size_m": (800, 600, 300)}, "room.size_m = .*give metres"),
        ({"room.size_m": ("8 GHz", 6, 3)}, "room.size_m.0 = '8 GHz'"),
        ({"room.size_m": (8, 6, 0)}, "room.size_m.2 = 0"),
        ({"room.bounces": 5}, "room.bounces = 5: make it at most 4"),
        ({"room.clutter_db": 20}, "did you mean -20"),
        ({"room.size_m": None, "room.floor": "wood"}, "floor is a face of the box"),
        ({"room.size_m": None, "walls": []}, "room.size_m is missing"),
        ({"materials.a": {"like": "wood", "roughness_m": 0.15}}, "materials.a.roughness_m = 0.15: .*mm"),
        ({"materials.a": {"roughness_m": 1e-4}}, "materials.a: give like"),
        ({"materials.a": {"like": "wood", "permittivity": 2}}, "materials.a: like sets"),
        ({"materials.a": {"like": "would"}}, "did you mean 'wood'"),
        ({"rms_delay_spread_s": 1e-8}, "rms_delay_spread_s cannot be used in a room"),
        ({"walls": rooms.OFFICE["walls"] * 17, "room.bounces": 4}, "51 are too many .* 50 with four"),
        ({"walls": rooms.OFFICE["walls"] * 334}, "1002 are too many"),
    ],
)
def test_bad_input_names_the_wall_or_the_key(keys, message):
    with pytest.raises(thz.ThzChannelError, match=message) as raised:
        rooms.scenario(rooms.OFFICE).replace(keys)
    assert "\n" not in str(raised.value)


def test_a_room_is_saved_whole_and_described():
    scenario = rooms.scenario(rooms.OFFICE | rooms.ROUGH)
    assert thz.Scenario.from_toml(scenario.to_toml()) == scenario
    assert "a room of 8×6×3 m, 3 walls, up to 2 bounces" in repr(scenario)
