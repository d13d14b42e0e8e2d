import numpy as np
import pytest

from outside import outside_file
from saved_forms import ENCODINGS, FORMS
from thzchannel import ThzChannelError
from thzchannel.formats.patterns import read_pattern

CST_HEADER = (
    "Theta [deg.]  Phi   [deg.]  Abs(Dir.)[{0}]   Abs(Theta)[{0}]  Phase(Theta)[deg.]  "
    "Abs(Phi  )[{0}]  Phase(Phi  )[deg.]  Ax.Ratio[{0}]\n" + "-" * 120 + "\n"
)


def gain_dbi(grid):
    return 10 * np.log10(np.abs(grid.field_theta) ** 2 + np.abs(grid.field_phi) ** 2)


def read(tmp_path, content):
    path = tmp_path / "pattern.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_pattern(path)


def smooth_dbi(zenith_deg, azimuth_deg):
    return 3 * np.sin(np.radians(zenith_deg)) * np.cos(np.radians(azimuth_deg - 20)) + zenith_deg / 90


def csv_text(zeniths, azimuths):
    rows = [f"{90 - z},{a},{smooth_dbi(z, a):.6f}\n" for a in azimuths for z in zeniths]
    return "elevation_deg,azimuth_deg,gain_dBi\n" + "".join(rows)


def short_dipole(theta_deg, phi_deg):
    """The θ and φ fields of a dipole along x, given a phase."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    return 1.5**0.5 * np.exp(0.5j) * np.array(np.broadcast_arrays(np.cos(theta) * np.cos(phi), -np.sin(phi)))


def cst_text(thetas, phis, unit="dBi   "):
    def level(field):
        return 20 * np.log10(abs(field) + 1e-10) if unit.strip() else abs(field) ** 2

    rows = [
        f"{theta:8.3f} {phi:12.3f} 0.0 "
        + " ".join(f"{level(part):.6e} {np.angle(part, deg=True):.4f}" for part in short_dipole(theta, phi))
        + " 4.0e+01\n"
        for phi in phis
        for theta in thetas
    ]
    return CST_HEADER.format(unit) + "".join(rows)


def msi_text(gain="GAIN 15.5 dBi"):
    def cut(peak_deg, width_deg):
        off_deg = (np.arange(360) - peak_deg + 180) % 360 - 180
        return "".join(f"{a} {min(12 * (off / width_deg) ** 2, 25):.3f}\n" for a, off in enumerate(off_deg))

    return f"NAME Secteur à 65°\n{gain}\nHORIZONTAL 360\n{cut(10, 65)}VERTICAL 360\n{cut(6, 10)}"


def test_the_outside_cst_export():
    rows = np.loadtxt(outside_file("antennas/cst_export.txt"), skiprows=2)
    grid = read_pattern(outside_file("antennas/cst_export.txt"))
    place = tuple((rows[:, :2] / 5).astype(int).T)
    lit = rows[:, 2] > -100
    np.testing.assert_allclose(gain_dbi(grid)[place][lit], rows[lit, 2], atol=0.02)
    np.testing.assert_allclose(
        grid.field_phi[place], 10 ** (rows[:, 5] / 20) * np.exp(1j * np.radians(rows[:, 6]))
    )


def test_the_outside_csv():
    rows = np.loadtxt(outside_file("antennas/tr38901_element.csv"), skiprows=1, delimiter=",")
    gain = gain_dbi(read_pattern(outside_file("antennas/tr38901_element.csv")))
    np.testing.assert_allclose(
        gain[(rows[:, 0] / 10).astype(int), (rows[:, 1] / 10).astype(int)], rows[:, 2], atol=1e-9
    )


def test_the_outside_msi_has_both_its_cuts():
    lines = outside_file("antennas/planet.msi").read_text().splitlines()
    cuts = np.loadtxt([line for line in lines if line[:1].isdigit()])[:, 1].reshape(2, 360)
    loss_db = 7.69 + 2.15 - gain_dbi(read_pattern(outside_file("antennas/planet.msi")))
    np.testing.assert_allclose(loss_db[:, 0], cuts[1][np.arange(-90, 91)], atol=1e-9)
    np.testing.assert_allclose(loss_db[:, 180], cuts[1][np.arange(270, 89, -1)], atol=1e-9)
    # The file's own cuts differ by 0.15 dB where they cross.
    np.testing.assert_allclose(loss_db[90], cuts[0][-np.arange(360)], atol=0.151)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_msi_angles_run_down_and_clockwise(tmp_path, encoding):
    gain = gain_dbi(read(tmp_path, ENCODINGS[encoding](msi_text())))
    assert gain[:, 0].argmax() == 96
    assert gain[96, 0] == pytest.approx(15.5)
    assert gain[96, 330] - gain[96, 30] == pytest.approx(12 * (40**2 - 20**2) / 65**2, abs=0.05)
    assert gain[90, 180] == pytest.approx(15.5 - 25)


@pytest.mark.parametrize(
    ("line", "dbi"),
    [("GAIN 10", 12.15), ("gain\t10,5 DBI", 10.5), ("GAIN (dBi) 10", 10), ("GAIN 10dBd", 12.15)],
)
def test_msi_gain_is_over_a_dipole_unless_it_says_dbi(tmp_path, line, dbi):
    assert gain_dbi(read(tmp_path, msi_text(line)))[96, 0] == pytest.approx(dbi)


@pytest.mark.parametrize(
    "text",
    [
        cst_text(range(0, 181, 30), range(0, 360, 30)),
        cst_text(range(0, 181, 30), range(-180, 181, 30), unit="      "),
        cst_text(range(-180, 180, 30), range(-90, 91, 30)),
        cst_text(range(0, 361, 30), range(0, 180, 30)),
        cst_text(range(0, 181, 30), range(0, 360, 30)).replace(".", ",").replace("deg,", "deg."),
    ],
    ids=["plain", "linear", "signed-theta", "full-theta", "decimal-commas"],
)
def test_each_cst_layout_gives_the_dipoles_field(tmp_path, text):
    grid = read(tmp_path, text.encode("utf-16"))
    expected = short_dipole(np.arange(0, 181, 30)[:, None], np.arange(0, 360, 30))
    np.testing.assert_allclose([grid.field_theta, grid.field_phi], expected, atol=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_csv_in_every_saved_form(tmp_path, form):
    grid = read(tmp_path, FORMS[form](csv_text(range(0, 181, 45), range(-180, 181, 60))))
    np.testing.assert_allclose(gain_dbi(grid), smooth_dbi(np.c_[0:181:45], np.r_[0:360:60]), atol=1e-6)


@pytest.mark.parametrize(
    ("zeniths", "azimuths"),
    [
        ([*range(0, 80, 10), *range(80, 181, 2)], [*range(-20, 20), *range(20, 340, 10)]),
        (range(1, 180, 2), range(5, 360, 10)),
    ],
)
def test_an_uneven_or_offset_grid_is_resampled(tmp_path, zeniths, azimuths):
    gain = gain_dbi(read(tmp_path, csv_text(zeniths, azimuths)))
    zenith, azimuth = np.linspace(0, 180, len(gain)), np.linspace(0, 360, gain.shape[1], endpoint=False)
    np.testing.assert_allclose(gain, smooth_dbi(zenith[:, None], azimuth), atol=0.07)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv_text(range(0, 61, 10), range(0, 360, 30)), "whole sphere"),
        (csv_text(range(0, 181, 30), range(-60, 61, 30)), "whole sphere"),
        (csv_text(range(0, 181, 30), range(0, 360, 30)).rsplit("\n", 2)[0], "zenith 180°, azimuth 330°"),
        (csv_text(range(0, 181, 30), range(0, 360, 30)) + "0,30,20\n", "line 86: a second"),
        (csv_text(range(-90, 91, 30), range(0, 360, 30)), "line 2: elevation_deg is out of range"),
        (cst_text([0], [0]).replace("(Theta)", "(Copol)"), "line 1: .*spherical"),
        (cst_text([0], [0], unit="V/m"), "line 1: .*gain or directivity"),
        (msi_text()[:-100].rsplit("\n", 1)[0], "VERTICAL promises 360"),
        (msi_text(gain=""), "no GAIN"),
        (msi_text().replace(" 25.000", " -25.000"), r"line \d+: .*positive"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_partial_or_wrong_pattern_is_named(tmp_path, text, cause):
    with pytest.raises(ThzChannelError, match=f"pattern.txt.*{cause}"):
        read(tmp_path, text)


def test_a_changed_file_is_read_again(tmp_path):
    before = gain_dbi(read(tmp_path, msi_text("GAIN 5 dBi")))
    np.testing.assert_allclose(gain_dbi(read(tmp_path, msi_text("GAIN 15 dBi"))) - before, 10)
