"""One box, written as different tracers write it, must give one room."""

import json
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thzchannel as thz
from box_room import BOX_M, HEADER, C, angles_deg, gains, images, rows, save
from saved_forms import ENCODINGS

TX_M, RX_M, LATER_M = (1, 2, 1.5), (5, 5, 1.2), (7, 4.5, 1.5)
ROOM = rows(TX_M, RX_M)


def channel(path, **keys):
    keys = {(key if "." in key else f"paths.{key}"): value for key, value in keys.items()}
    return thz.Channel(thz.Scenario.load("free-space", {"paths.file": path, "tx.position_m": TX_M} | keys))


@contextmanager
def says(*phrases):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    assert all(phrase in str(warning.message) for phrase, warning in zip(phrases, caught, strict=True))


def assert_room(link, table=ROOM, rx_m=RX_M, has_direct=True, phase_rad=1e-3):
    paths = link.paths()
    assert (paths.cluster[0] == -1) == has_direct
    np.testing.assert_allclose(link.scenario.rx.position_m, rx_m, atol=1e-4)
    np.testing.assert_allclose(paths.delay_s * C, table[:, 0] * C, atol=1e-4)
    np.testing.assert_allclose(paths.gain, gains(table), rtol=phase_rad)
    turns = np.exp(1j * np.radians(np.hstack([paths.aod_deg, paths.aoa_deg]) - table[:, 3:]))
    np.testing.assert_allclose(turns, 1, atol=1e-4)


def written(table, conventions):
    table = table.copy()
    if "travel" in conventions:
        table[:, 5:] = table[:, 5:] * [1, -1] + [180, 0]
    if "zenith" in conventions:
        table[:, 4::2] = 90 - table[:, 4::2]
    if "radians" in conventions:
        table[:, 3:] = np.radians(table[:, 3:])
    table[:, 1] *= -1 if "losses" in conventions else 1
    return table


@pytest.mark.parametrize("skip", [0, 1], ids=["direct", "blocked"])
@pytest.mark.parametrize("rx_m", [RX_M, (5, 5, 1.5), (6, 2, 1.5)])
@pytest.mark.parametrize("names", ["", "radians", "zenith", "travel", "losses", "radians zenith travel"])
def test_a_tables_conventions_are_found_or_stated(tmp_path, names, rx_m, skip):
    table, names = rows(TX_M, rx_m)[skip:], names.split()
    path = save(tmp_path / "t.csv", written(table, names))
    with says(*names[-1:]):
        assert_room(channel(path, **{"rx.position_m": rx_m}), table, rx_m, not skip)
    with says(*names[-1:], *["reflections meet"] * skip):
        assert_room(channel(path), table, rx_m, not skip)
    with says():
        assert_room(channel(path, conventions=names, **{"rx.position_m": rx_m}), table, rx_m, not skip)


def test_whole_degrees_agree_with_the_true_position(tmp_path):
    table = ROOM.copy()
    table[:, 3:] = table[:, 3:].round()
    with says():
        assert channel(save(tmp_path / "t.csv", table), **{"rx.position_m": RX_M}).paths().cluster[0] == -1


def test_headings_may_state_the_conventions(tmp_path):
    table = written(ROOM, ["radians", "zenith", "losses"])
    table[:, 2] = np.radians(table[:, 2])
    header = HEADER.replace("_deg", " (rad)").replace("elevation", "zenith").replace("gain", "Path loss")
    with says():
        assert_room(channel(save(tmp_path / "t.csv", table, header)))


@pytest.mark.parametrize("column", [3, 4, 5, 6])
def test_a_rounded_direct_path_is_still_direct(tmp_path, column):
    table = ROOM.copy()
    table[0, column] += 0.6
    link = channel(save(tmp_path / "t.csv", table))
    assert link.paths().cluster[0] == -1
    np.testing.assert_allclose(link.scenario.rx.position_m, RX_M, atol=1e-6)


@pytest.mark.parametrize(
    ("table", "keys", "cause"),
    [
        (ROOM, {"rx.position_m": [4.9, 4.9, 1.2]}, r"rx.position_m; set that to \[5.0, 5.0, 1.2\]"),
        (ROOM[:1], {"rx.position_m": [4.9, 4.9, 1.2]}, "rx.position_m"),
        (written(ROOM, ["radians"]), {"conventions": []}, "direct path's loss.*paths.conventions"),
        (written(rows(TX_M, (6, 2, 1.5))[:1], ["travel"]), {}, "direction of travel.*paths.conventions"),
        (written(ROOM - [0, ROOM[0, 1], 0, 0, 0, 0, 0], ["losses"]), {}, "sign.*paths.conventions"),
        (ROOM, {"conventions": "radians"}, "does not fit 'radians'"),
        (ROOM, {"receiver": 2}, "paths.receiver does not apply"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_key_that_settles_it(tmp_path, table, keys, cause):
    with pytest.raises(thz.ThzChannelError, match=cause):
        channel(save(tmp_path / "t.csv", table), **keys)


@pytest.mark.parametrize(("count", "keys"), [(2, {}), (6, {"rx.position_m": [4, 5, 1.2]})])
def test_a_receiver_that_reflections_do_not_confirm_is_warned_of(tmp_path, count, keys):
    with says("rx.position_m"):
        channel(save(tmp_path / "t.csv", ROOM[1 : 1 + count]), **keys)


def qd_fields(rx_m=RX_M, is_whole=False, turns_deg=((0, 0, 0), (0, 0, 0))):
    table, (cells, *spans_m) = rows(TX_M, rx_m), images(TX_M, rx_m)
    phase = np.pi * np.abs(cells).sum(axis=1) + is_whole * 2 * np.pi * 300e9 * table[:, 0]
    fields = {"Delay": table[:, 0], "Gain": table[:, 1], "Phase": phase % (2 * np.pi)}
    for name, span_m, turn_deg in zip(("AOD", "AOA"), spans_m, turns_deg, strict=True):
        azimuth, elevation = angles_deg(Rotation.from_euler("ZYX", turn_deg, True).inv().apply(span_m))
        fields |= {f"{name}EL": 90 - elevation, f"{name}AZ": azimuth % 360}
    return fields


def qd_json(path, case=str, **options):
    link = {"TX": 0, "RX": 1} | {key: [values.tolist()] for key, values in qd_fields(**options).items()}
    path.write_text(json.dumps({case(key): value for key, value in link.items()}))
    return path


@pytest.mark.parametrize("is_whole", [False, True])
@pytest.mark.parametrize("case", [str, str.lower, str.upper])
def test_qd_phases_hold_the_length_once(tmp_path, case, is_whole):
    with says():
        assert_room(channel(qd_json(tmp_path / "t.json", case, is_whole=is_whole)))


@pytest.mark.parametrize("turns_deg", [((0, 0, 0), (40, 0, 0)), ((0, 0, 0), (130, 25, -60))])
def test_a_rotated_receiver_is_turned_back(tmp_path, turns_deg):
    with says("rotation"):
        assert_room(channel(qd_json(tmp_path / "t.json", turns_deg=turns_deg)))


def test_both_nodes_rotations_may_be_given(tmp_path):
    turns_deg = ((-70, 10, 20), (130, 25, -60))
    path = qd_json(tmp_path / "t.json", turns_deg=turns_deg)
    with says():
        assert_room(channel(path, tx_orientation_deg=turns_deg[0], rx_orientation_deg=turns_deg[1]))
    with says("rotation"):
        np.testing.assert_allclose(channel(path).paths().gain, gains(ROOM), rtol=1e-3)


def qd_text():
    steps = ["\n".join(",".join(map(str, v)) for v in qd_fields(rx_m).values()) for rx_m in (RX_M, LATER_M)]
    return f"7\n{steps[0]}\n0\n7\n{steps[1]}\n"


def insite_text(has_phases=True):
    lines = ["# Receiver Set: points", "3"]
    for number, rx_m in ((1, RX_M), (3, LATER_M)):
        lines += [f"{number},7", "-92.4,1.8E-08,3.5E-09"]
        for row, cell, span_m in zip(rows(TX_M, rx_m), *images(TX_M, rx_m)[:2], strict=True):
            axis = np.flatnonzero(cell)
            corners_m = [TX_M + span_m * (BOX_M[i] * (cell[i] > 0) - TX_M[i]) / span_m[i] for i in axis]
            values = [row[1], row[2], f"{row[0]:.4E}", 90 - row[6], row[5], 90 - row[4], row[3]]
            lines += [",".join(map(str, [1, axis.size, *values[:1], *values[2 - has_phases :]]))]
            lines += [f"Tx-{'R-' * axis.size}Rx", *(",".join(map(str, m)) for m in (TX_M, *corners_m, rx_m))]
        lines += ["2,0"] * (number == 1)
    return "\n".join(lines) + "\n"


FORMS = {name: ENCODINGS[name] for name in ("utf16", "mac-cr")} | {
    "spaces": lambda text: text.replace(",", "  ").encode(),
    "decimal-commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "titled-and-padded": lambda text: ("Room 2\n" + text.upper().replace("\n", ",,\n\n")).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("text", "key", "first"),
    [(qd_text(), "time_step", 0), (insite_text(), "receiver", 1)],
    ids=["qd", "insite"],
)
def test_text_formats_in_saved_forms(tmp_path, form, text, key, first):
    path = tmp_path / "paths.txt"
    path.write_bytes(FORMS[form](text))
    with says():
        assert_room(channel(path, **{key: first}))
        assert_room(channel(path, **{key: first + 2}), rows(TX_M, LATER_M), LATER_M)
    for place, cause in ((1, "no path"), (3, f"paths.{key}")):
        with pytest.raises(thz.ThzChannelError, match=cause):
            channel(path, **{key: first + place})
    path.write_text(text[: len(text) // 3])
    with pytest.raises(thz.ThzChannelError, match=r"paths.txt, line \d+"):
        channel(path)


def test_insite_says_what_it_assumes(tmp_path):
    path = tmp_path / "a.p2m"
    path.write_text(insite_text(has_phases=False))
    with says("no phases"):
        assert_room(channel(path, receiver=1))
    path.write_text(insite_text())
    for words, keys in (
        ("paths.receiver", {}),
        ("tx.position_m", {"receiver": 1, "tx.position_m": [0, 0, 1]}),
    ):
        with says(words):
            channel(path, **keys)
    with says("-10.0 dB from free space"):
        channel(path, receiver=1, tx_power_dbm=10)
