"""A room's paths, against a plain tracer and against Sionna RT's."""

import csv

import numpy as np
import pytest
from scipy.constants import speed_of_light

import plain_tracer
import rooms
import thzchannel as thz
from outside import outside_file
from thzchannel.support import frames

DUAL = {"tx.polarization": "dual", "rx.polarization": "dual"}
WOODEN = {**rooms.BOX, "walls": [rooms.wall((4, 1, 0), (4, 5, 2), "wood", 0.015)]}


def polarised_paths(channel, frequency_hz=None):
    """Return the paths, and their gains as (paths, received, sent) in θ and φ."""
    paths = channel.paths(frequency_hz=frequency_hz)
    gains = np.array([[channel.paths(0, frequency_hz, tx, rx).gain for tx in (0, 1)] for rx in (0, 1)])
    # A slanted element's own field is not θ or φ away from the horizon, so its pattern is taken out again.
    sent = element_fields(paths.aod_deg)
    received = element_fields(paths.aoa_deg)
    return paths, np.linalg.inv(received) @ gains.transpose(2, 0, 1) @ np.linalg.inv(sent).swapaxes(1, 2)


def element_fields(angles_deg):
    """Return (paths, elements, θ and φ) for an upright isotropic element, and one slanted by 90°."""
    fields = []
    for direction in frames.direction(*np.radians(angles_deg).T):
        axes = np.array([[0, 0, 1.0], [0, -1.0, 0]])
        along = [plain_tracer.unit(direction * (axis @ direction) - axis) for axis in axes]
        fields.append(np.array(along) @ plain_tracer.theta_and_phi(direction).T)
    return np.array(fields)


def row_of(paths, length_m, arrival):
    arrivals = frames.direction(*np.radians(paths.aoa_deg).T)
    misses = np.abs(paths.delay_s * speed_of_light - length_m) + np.linalg.norm(arrivals - arrival, axis=1)
    assert misses.min() < 1e-3
    return misses.argmin()


def error_db(found, wanted):
    return 20 * np.log10(max(np.linalg.norm(found - wanted) / np.linalg.norm(wanted), 1e-15))


def compare(scenario, frequency_hz=None, clear_radii=5):
    """Check each audible path that is clear of the edges, and return how many there were."""
    paths, gains = polarised_paths(thz.Channel(scenario), frequency_hz)
    plain = plain_tracer.trace(scenario, scenario.tx.position_m, scenario.rx.position_m, frequency_hz)
    arrivals = frames.direction(*np.radians(paths.aoa_deg).T)
    checked = 0
    for path in plain:
        # Two pairs of walls can give one image, and so two paths of one length and direction.
        twins = [each for each in plain if is_like(path, each.length_m, each.arrival)]
        radius_m = np.sqrt(rooms.WAVELENGTH_M * path.length_m) / 2
        if (
            min(each.clearance_m for each in twins) < clear_radii * radius_m
            or np.abs(path.field).max() < 1e-9
        ):
            continue
        rows = is_like(path, paths.delay_s * speed_of_light, arrivals)
        assert path.bounces in paths.bounces[rows]
        assert set(paths.source[rows]) == {"room" if path.bounces else "direct"}
        assert error_db(gains[rows].sum(axis=0), sum(map(plain_tracer.gains, twins))) < -40, path.corners_m
        checked += 1
    return checked


def is_like(path, lengths_m, arrivals):
    return np.abs(lengths_m - path.length_m) + np.linalg.norm(arrivals - path.arrival, axis=-1) < 1e-7


@pytest.mark.parametrize("keys", [rooms.OFFICE, rooms.JOINED, rooms.SLANTED, rooms.OPEN_AIR, WOODEN])
@pytest.mark.parametrize("drops", [3, pytest.param(40, marks=pytest.mark.slow)])
def test_paths_are_those_of_a_plain_tracer(keys, drops):
    places_m = np.random.default_rng(0).uniform(0.1, (7.9, 5.9, 2.9), (drops, 2, 3)).tolist()
    assert sum(compare(rooms.scenario(keys | DUAL, tx, rx)) for tx, rx in places_m) > drops


@pytest.mark.parametrize(("keys", "bounces"), [(rooms.SLANTED, 3), (rooms.SLANTED, 4), (rooms.JOINED, 4)])
@pytest.mark.slow
def test_many_bounces(keys, bounces):
    assert compare(rooms.scenario(keys | DUAL | {"room.bounces": bounces})) > 10


def test_a_bare_box_has_every_image_once_and_no_free_edge():
    scenario = rooms.scenario(rooms.BOX | DUAL | {"room.bounces": 4}, rx=(7.93, 0.11, 0.04))
    assert len(thz.Channel(scenario).paths()) == 129  # the lattice's points within four steps
    assert compare(scenario, clear_radii=0.1) > 100


def test_a_pane_ripples_across_the_band_and_within_a_subband():
    scenario = rooms.scenario(rooms.OFFICE | DUAL, rx=(7.1, 1.5, 1.2))
    for frequency_hz in (292.5e9, 300.04e9, 307.52e9):
        assert compare(scenario, frequency_hz) > 10


@pytest.mark.parametrize(
    ("tx", "rx"),
    [
        ((2, 3, 1.5), (6, 3, 1.5)),  # head on, and through corner lines
        ((2, 2, 2), (1, 1, 1)),  # through the corner of three faces
        ((4, 3, 2.5), (4, 3, 1)),  # straight down
        ((1, 0.02, 1.5), (7, 0.02, 1.5)),  # grazing
    ],
)
@pytest.mark.parametrize("slant_deg", [0, 60])
def test_symmetric_places_in_a_metal_box_give_the_sum_of_images(tx, rx, slant_deg):
    keys = {"room.walls": "metal", "room.floor": "metal", "room.ceiling": "metal", "room.bounces": 3}
    keys |= {"tx.orientation_deg": (20, 30, slant_deg), "rx.orientation_deg": (20, 30, slant_deg)}
    axis = frames.rotation(np.radians([20.0, 30, slant_deg]))[:, 2]
    wanted = []
    for steps in np.ndindex(7, 7, 7):
        steps = np.array(steps) - 3
        if np.abs(steps).sum() > 3:
            continue
        signs = (-1.0) ** steps
        way_m = signs * tx + (steps + steps % 2) * np.array([8, 6, 3]) - rx
        waves = np.linalg.norm(way_m) / rooms.WAVELENGTH_M
        way = plain_tracer.unit(way_m)
        sent, received = (plain_tracer.unit(each - way * (each @ way)) for each in (axis * signs, axis))
        wanted.append(signs.prod() * (sent @ received) * np.exp(-2j * np.pi * waves) / (4 * np.pi * waves))
    paths = thz.Channel(rooms.scenario(rooms.BOX | keys, tx, rx)).paths()
    assert len(paths) == len(wanted)
    assert error_db(paths.gain.sum(), np.sum(wanted)) < -70


def test_a_later_wall_in_a_face_is_a_window():
    window = {**rooms.BOX, "room.bounces": 1, "walls": [rooms.wall((2, 0, 1), (6, 0, 2))]}
    paths = thz.Channel(rooms.scenario(window, (3, 2, 1.5), (5, 2, 1.5))).paths()
    length_m = np.hypot(2, 4)
    reflection = plain_tracer.slab("glass", 0.004, 4 / length_m, 300e9, 300e9)[0][0]
    gain = paths.gain[row_of(paths, length_m, plain_tracer.unit(np.array([-1, -2, 0])))]
    assert abs(gain) == pytest.approx(abs(reflection) * rooms.WAVELENGTH_M / (4 * np.pi * length_m), rel=1e-4)


def test_the_office_is_sionna_rts():
    rows = list(csv.DictReader(outside_file("rooms/office.csv").read_text().splitlines()))
    clear = [{key: float(value) for key, value in row.items()} for row in rows]
    clear = [row for row in clear if row["edge_clearance_m"] > 0.11]
    for row in clear:
        rx = [row[f"rx_{axis}_m"] for axis in "xyz"]
        scenario = thz.Scenario.load(outside_file("rooms/office.toml"), DUAL | {"rx.position_m": rx})
        paths, gains = polarised_paths(thz.Channel(scenario))
        arrival = frames.direction(*np.radians([[row["aoa_azimuth_deg"]], [row["aoa_elevation_deg"]]]))[0]
        found = row_of(paths, row["length_m"], arrival)
        bare = gains[found] * np.exp(2j * np.pi * paths.delay_s[found] * 300e9)
        wanted = [[row[f"{a}{b}_re"] + 1j * row[f"{a}{b}_im"] for b in "vh"] for a in "vh"]
        assert error_db(bare, np.array(wanted)) < -35, row
    assert len(clear) >= 60


def test_slabs_are_those_of_the_check_table():
    rows = csv.DictReader(outside_file("rooms/slab_checks.csv").read_text().splitlines())
    rows = [row for row in rows if row["first_match"] == "1"]
    for row in rows[::3]:
        angle = np.radians(float(row["incidence_deg"]))
        slab = rooms.wall((0, -99, -99), (0, 99, 99), row["material"], float(row["thickness_m"]))
        keys = {"walls": [slab], "carrier_hz": float(row["frequency_ghz"]) * 1e9}
        for kind, side, bounces in (("r", 1, 1), ("t", -1, 0)):
            tx = (np.cos(angle), -np.sin(angle), 0)
            rx = (2 * side * np.cos(angle), 2 * np.sin(angle), 0)
            paths = thz.Channel(rooms.scenario(keys, tx, rx)).paths()
            waves = 3 * keys["carrier_hz"] / speed_of_light
            found = (
                paths.gain[paths.bounces == bounces].sum() * 4 * np.pi * waves * np.exp(2j * np.pi * waves)
            )
            wanted = float(row[f"{kind}_te_re"]) + 1j * float(row[f"{kind}_te_im"])
            assert found == pytest.approx(wanted, rel=2e-3, abs=1e-12), row
