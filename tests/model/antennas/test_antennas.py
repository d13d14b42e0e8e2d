import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thzchannel as thz
from outside import outside_file
from reference import channel, db


def fields(overrides, azimuths_deg, elevations_deg):
    """The transmit element's global (F_θ, F_φ), seen by a dual-polarised probe that is walked round it."""
    azimuths_deg, elevations_deg = np.broadcast_arrays(np.ravel(azimuths_deg), np.ravel(elevations_deg))
    a, e = np.radians(azimuths_deg), np.radians(elevations_deg)
    places_m = np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=1)
    points = [
        {"time_s": index + 1, "position_m": place_m, "orientation_deg": [azimuth + 180, elevation, 0]}
        for index, (place_m, azimuth, elevation) in enumerate(
            zip(places_m, azimuths_deg, elevations_deg, strict=True)
        )
    ]
    probe = {
        "tx.position_m": [0, 0, 0],
        "tx.orientation_deg": [0, 0, 0],
        "rx.waypoints": points,
        "rx.polarization": "dual",
    }
    link = channel({**probe, **overrides}, "free-space")
    free = channel({"rx.position_m": [1, 0, 1.5]}, "free-space").response()[0, 0, 0]
    return np.array([link.response(index + 1)[0, :, 0] for index in range(len(points))]) / free * [1, -1]


def gains(overrides, azimuths_deg, elevations_deg):
    return (np.abs(fields(overrides, azimuths_deg, elevations_deg)) ** 2).sum(axis=1)


def test_dipole_peak_mean_and_null():
    heights, weights = np.polynomial.legendre.leggauss(24)
    dipole = {"tx.element": "dipole"}
    assert gains(dipole, 30, np.degrees(np.arcsin(heights))) @ weights / 2 == pytest.approx(1, abs=0.002)
    np.testing.assert_allclose(gains(dipole, [0, 140, 0], [0, 0, 90]), [1.64, 1.64, 0], atol=1e-5)


def test_a_turned_dipole_has_the_field_of_a_wire():
    orientation_deg, a, e = [40, 25, -70], np.radians([10.0, 130, -100]), np.radians([5.0, -40, 62])
    wire = Rotation.from_euler("ZYX", orientation_deg, degrees=True).apply([0, 0, 1])
    along = np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=1) @ wire
    theta = np.stack([np.sin(e) * np.cos(a), np.sin(e) * np.sin(a), -np.cos(e)], axis=1)
    phi = np.stack([-np.sin(a), np.cos(a), 0 * a], axis=1)
    size = -np.sqrt(1.64) * np.cos(np.pi / 2 * along) / (1 - along**2)
    found = fields(
        {"tx.element": "dipole", "tx.orientation_deg": orientation_deg}, np.degrees(a), np.degrees(e)
    )
    np.testing.assert_allclose(
        found, np.stack([size * (theta @ wire), size * (phi @ wire)], axis=1), atol=1e-5
    )


def test_tr_38901_has_the_parabolas_of_its_table():
    azimuths_deg = np.array([0, 32.5, 0, -65, 40, 180])
    elevations_deg = np.array([0, 0, -32.5, 65, 20, 0])
    expected_db = 8 - np.minimum(12 * (azimuths_deg**2 + elevations_deg**2) / 65**2, 30)
    found = gains({"tx.element": "3gpp"}, azimuths_deg, elevations_deg)
    np.testing.assert_allclose(10 * np.log10(found), expected_db, atol=0.001)


def test_tr_38901_matches_sionna():
    zenith_deg, azimuth_deg, gain_db = np.loadtxt(
        outside_file("antennas/tr38901_element.csv"), delimiter=",", skiprows=1
    ).T
    off_pole = (zenith_deg > 0) & (zenith_deg < 180)  # a pole has no azimuth
    found = gains({"tx.element": "3gpp"}, azimuth_deg[off_pole], 90 - zenith_deg[off_pole])
    np.testing.assert_allclose(10 * np.log10(found), gain_db[off_pole], atol=0.001)


@pytest.mark.parametrize("gain_dbi", [10, 26, 55])
def test_a_horn_has_its_gain_and_radiates_all_its_power(gain_dbi):
    angles = np.concatenate([[0], np.geomspace(1e-4, np.pi, 400)])
    found = gains({"tx.element": "horn", "tx.horn_gain_dbi": gain_dbi}, np.degrees(angles), 0)
    assert 10 * np.log10(found[0]) == pytest.approx(gain_dbi, abs=0.001)
    assert (found[1:] + found[:-1]) / 4 @ -np.diff(np.cos(angles)) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("width_deg", [0.5, 10, 120])
def test_a_horn_has_its_beamwidth(width_deg):
    found = gains(
        {"tx.element": "horn", "tx.horn_beamwidth_deg": width_deg},
        [0, width_deg / 2, 0],
        [0, 0, -width_deg / 2],
    )
    np.testing.assert_allclose(found[1:] / found[0], 0.5, atol=0.001)


def test_a_cst_pattern_matches_its_file():
    path = outside_file("antennas/cst_export.txt")
    rows = np.loadtxt(path, skiprows=2)
    rows = rows[(rows[:, 0] > 0) & (rows[:, 0] < 180) & (rows[:, 2] > -100)][::7]
    expected = 10 ** (rows[:, [3, 5]] / 20) * np.exp(1j * np.radians(rows[:, [4, 6]]))
    np.testing.assert_allclose(
        fields({"tx.element": path}, rows[:, 1], 90 - rows[:, 0]), expected, atol=0.002
    )


def upward_fields(zenith_deg, azimuth_deg):
    """A beam of 9 dBi along z, polarised along x."""
    size = np.sqrt(8) * np.cos(np.radians(zenith_deg) / 2) ** 7 + 1e-6
    return size * np.cos(np.radians(azimuth_deg)), -size * np.sin(np.radians(azimuth_deg))


@pytest.fixture
def upward_cst(tmp_path):
    zenith_deg, azimuth_deg = np.mgrid[0:181:10, 0:360:10].reshape(2, -1)
    theta, phi = upward_fields(zenith_deg, azimuth_deg)
    parts = [column for field in (theta, phi) for column in (db(np.abs(field) + 1e-9), 180 * (field < 0))]
    rows = np.column_stack([zenith_deg, azimuth_deg, db(np.hypot(theta, phi)), *parts, 0 * theta])
    header = (
        "Theta [deg.]  Phi   [deg.]  Abs(Gain)[dBi   ]   Abs(Theta)[dBi   ]  Phase(Theta)[deg.]  "
        "Abs(Phi  )[dBi   ]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n" + "-" * 150
    )
    np.savetxt(tmp_path / "beam.txt", rows, fmt="%16.5f", header=header, comments="")
    return tmp_path / "beam.txt"


def test_both_fields_of_a_pattern_file_reach_the_channel(upward_cst):
    zenith_deg = np.array([10, 30, 60, 90])
    azimuth_deg = np.array([0, 50, 200, 310])
    found = fields({"tx.element": upward_cst}, azimuth_deg, 90 - zenith_deg)
    np.testing.assert_allclose(found, np.transpose(upward_fields(zenith_deg, azimuth_deg)), atol=0.002)


def test_the_cuts_of_an_msi_file_reach_the_channel(tmp_path):
    from_boresight_deg = (np.arange(360) + 180) % 360 - 180
    lines = ["NAME sector", "GAIN 12 dBi"]
    for cut, width_deg in (("HORIZONTAL", 60), ("VERTICAL", 30)):
        losses_db = np.minimum(12 * (from_boresight_deg / width_deg) ** 2, 25)
        lines += [f"{cut} 360", *(f"{angle} {loss_db:.3f}" for angle, loss_db in enumerate(losses_db))]
    (tmp_path / "sector.msi").write_text("\n".join(lines))
    found = gains({"tx.element": tmp_path / "sector.msi"}, [0, 30, 0], [0, 0, -15])
    np.testing.assert_allclose(10 * np.log10(found), [12, 9, 9], atol=0.01)


def test_a_pattern_that_faces_the_ceiling_gets_a_warning(upward_cst):
    overrides = {"tx.element": upward_cst}
    with pytest.warns(UserWarning, match="orientation_deg"):
        channel(overrides)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        channel({**overrides, "tx.orientation_deg": [0, 90, 0]})


def test_an_msi_pattern_matches_its_vertical_cut():
    path = outside_file("antennas/planet.msi")
    lines = path.read_text().split("VERTICAL 360")[1].split()
    down_deg, loss_db = np.array(lines, float).reshape(-1, 2)[[0, 5, 10, 20, 45]].T
    found_db = 10 * np.log10(gains({"tx.element": path}, 0, -down_deg))
    np.testing.assert_allclose(
        found_db, 7.69 + 2.15 - loss_db, atol=0.3
    )  # the two cuts disagree by 0.1 dB at boresight


def test_a_function_is_a_pattern():
    def pattern(azimuth_deg, elevation_deg):
        return 2 * np.cos(np.radians(elevation_deg)) * np.exp(1j * np.radians(azimuth_deg)), 0.5j

    azimuths_deg, elevations_deg = np.array([-170.1, 0.03, 33.3]), np.array([11.1, -60.2, 0.1])
    found = fields({"tx.element": pattern}, azimuths_deg, elevations_deg)
    np.testing.assert_allclose(found[:, 0], pattern(azimuths_deg, elevations_deg)[0], atol=1e-4)
    np.testing.assert_allclose(found[:, 1], 0.5j, atol=1e-4)
    with pytest.raises(thz.ThzChannelError, match="azimuth_deg and elevation_deg"):
        channel({"tx.element": lambda one_angle: 1})


def test_slanted_polarisations_couple_by_the_cosine():
    link = channel({"tx.polarization": "cross", "rx.polarization": "dual"}, "free-space")
    np.testing.assert_allclose(db(link.response()[0] / link.reference_gain), -3.0103, atol=1e-3)
