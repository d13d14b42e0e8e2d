"""Solvers' exports of one closed-form antenna, and MSI files of beams that point anywhere."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thzchannel as thz
from saved_forms import ENCODINGS
from thzchannel import ThzChannelError, ThzChannelWarning
from thzchannel.formats.patterns import read_pattern

pytestmark = pytest.mark.filterwarnings("error::thzchannel.ThzChannelWarning")

SWEEPS = {
    "plain": (range(0, 181, 30), range(0, 361, 30)),
    "signed-phi": (range(0, 181, 30), range(-180, 181, 30)),
    "signed-theta": (range(-180, 181, 30), range(0, 181, 30)),
}
LEVELS = {2e11: 0.5, 3e11: 1.0, 4e11: 0.7}  # the field at each frequency


def fields(theta_deg, phi_deg):
    """Short dipoles along x and z in quadrature, with 20% and 80% of the power. Lossless."""
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    along_theta = 0.2**0.5 * np.cos(theta) * np.cos(phi) - 1j * 0.8**0.5 * np.sin(theta)
    return 1.5**0.5 * np.array([along_theta, -(0.2**0.5) * np.sin(phi)])


def parts(theta, phi, volts):
    return " ".join(f"{value:.7e}" for value in (volts * fields(theta, phi)).view(float))


def gain(theta, phi, level=1.0):
    return np.abs(level * fields(theta, phi)) ** 2 + 1e-30


def ffs(thetas, phis, powers="0.1\n0.2\n0.25"):
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n// Data Type\nFarfield\n// #Frequencies\n3\n"
    text += "// zAxis\n0 0 1\n// xAxis\n1 0 0\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    text += "".join(f"{powers}\n{hz:e}\n\n" for hz in LEVELS)
    for level in LEVELS.values():
        text += f"// >> Total #phi samples, total #theta samples\n{len(phis)} {len(thetas)}\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        text += "".join(
            f"{p} {t} {parts(t, p, level * (59.9585 / 4) ** 0.5)}\n" for p in phis for t in thetas
        )
    return text


def ffd(thetas, phis, watts=1):
    text = "".join(f"{axis[0]} {axis[-1]} {len(axis)}\n" for axis in (thetas, phis)) + "Frequencies 3\n"
    for hz, level in LEVELS.items():
        text += f"Frequency {hz:e}\n"
        text += "".join(f"{parts(t, p, level * (59.9585 * watts) ** 0.5)}\n" for t in thetas for p in phis)
    return text


def ffe(thetas, phis):
    text = "##File Type: Far field\n** 3 frequencies\n"
    names = "Theta Phi Re(Etheta) Im(Etheta) Re(Ephi) Im(Ephi) Gain(Theta) Gain(Phi)"
    for hz, level in LEVELS.items():
        text += (
            f"#Frequency: {hz:E}\n#No. of Theta Samples: {len(thetas)}\n#No. of Phi Samples: {len(phis)}\n"
        )
        text += "# " + " ".join(f'"{name}"' for name in names.split()) + "\n** a note\n"
        for p in phis:
            for t in thetas:
                text += "{} {} {} {:.6f} {:.6f}\n".format(
                    t, p, parts(t, p, 0.01), *10 * np.log10(gain(t, p, level))
                )
    return text


def hfss_long(thetas, phis):
    return '"Phi[deg]","Freq [GHz]","DirTotal []","RealizedGainTotal []","Theta [deg]"\n' + "".join(
        f"{p},{hz / 1e9},9,{gain(t, p, level).sum():.7f},{t}\n"
        for hz, level in LEVELS.items()
        for p in phis
        for t in thetas
    )


def hfss_wide(thetas, phis):
    columns = [(hz, p) for hz in LEVELS for p in phis]
    lines = [["Theta [deg]", *(f"dB(GainTotal) [] - Freq='{hz / 1e9}GHz' Phi='{p}deg'" for hz, p in columns)]]
    lines += [[t, *(10 * np.log10(gain(t, p, LEVELS[hz]).sum()) for hz, p in columns)] for t in thetas]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def read(tmp_path, content, carrier_hz=3e11):
    (tmp_path / "pattern.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    grid = read_pattern(tmp_path / "pattern.txt", carrier_hz)
    return np.array([grid.field_theta, grid.field_phi])


EXPECTED = fields(np.c_[0:181:30], np.r_[0:360:30])


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("write", [ffs, ffd, ffe, hfss_long, hfss_wide])
def test_each_export_gives_the_antenna_at_the_carrier(tmp_path, write, sweep):
    has_fields = write in (ffs, ffd, ffe)
    expected = EXPECTED if has_fields else [np.linalg.norm(EXPECTED, axis=0), 0 * EXPECTED[0]]
    text = write(*SWEEPS[sweep])
    np.testing.assert_allclose(read(tmp_path, text), expected, atol=1e-5)
    with pytest.raises(ThzChannelError, match="200, 300, 400 GHz"):
        read(tmp_path, text, 2.5e11)


@pytest.mark.parametrize("write", [ffs, ffd, ffe])
def test_other_separators_cases_and_encodings(tmp_path, write):
    text = write(*SWEEPS["plain"])
    forms = [
        text.upper(),
        text.lower(),
        text.replace(".", ","),
        *(encode(text) for encode in ENCODINGS.values()),
    ]
    for mark in ",;\t":
        forms.append(
            "\n".join(line if line[:1] in "/#" else line.replace(" ", mark) for line in text.split("\n"))
        )
    for form in forms:
        np.testing.assert_allclose(read(tmp_path, form), EXPECTED, atol=1e-5)
    with pytest.raises(ThzChannelError, match="90 rows, not 91"):
        read(tmp_path, text.rsplit("\n", 2)[0], 4e11)


def test_an_unknown_or_unlikely_power_gets_a_warning(tmp_path):
    with pytest.warns(ThzChannelWarning, match="states no power"):
        np.testing.assert_allclose(
            read(tmp_path, ffs(*SWEEPS["plain"], "-1\n-1\n-1"), 2e11), EXPECTED, atol=1e-5
        )
    with pytest.warns(ThzChannelWarning, match="radiates 4 W"):
        read(tmp_path, ffd(*SWEEPS["plain"], watts=4))


def test_the_scenarios_carrier_picks_the_frequency(tmp_path):
    (tmp_path / "a.ffd").write_text(ffd(*SWEEPS["plain"]))
    found, plain = (
        thz.Channel(thz.Scenario.load("free-space", {"carrier_hz": 2e11, "tx.element": element})).matrix()
        for element in (str(tmp_path / "a.ffd"), "isotropic")
    )
    assert np.abs(found / plain).item() == pytest.approx(0.5 * 1.2**0.5, rel=1e-3)


@pytest.mark.parametrize("vertical_through_peak", [True, False])
@pytest.mark.parametrize("horizontal_through_peak", [True, False])
@pytest.mark.parametrize(("azimuth", "elevation"), [(-30, 0), (-30, -9), (20, 6)])
def test_a_steered_msi_beam(tmp_path, azimuth, elevation, horizontal_through_peak, vertical_through_peak):
    def loss_db(a, e):
        return np.minimum(
            (((a - azimuth + 180) % 360 - 180) / 10) ** 2 + (((e - elevation + 180) % 360 - 180) / 3) ** 2, 30
        )

    turn = np.arange(360)
    cuts = (
        loss_db(-turn, elevation * horizontal_through_peak),
        loss_db(azimuth * vertical_through_peak, -turn),
    )
    text = "GAIN 17 dBi\n" + "".join(
        f"{name} 360\n" + "".join(f"{angle} {db:.2f}\n" for angle, db in enumerate(cut))
        for name, cut in zip(("HORIZONTAL", "VERTICAL"), cuts, strict=True)
    )
    a, e = azimuth + np.r_[-30:31:5], elevation + np.c_[-9:10:3]
    found_dbi = 20 * np.log10(np.abs(read(tmp_path, text)[0]))
    np.testing.assert_allclose(found_dbi[90 - e, a], 17 - loss_db(a, e), atol=0.5)


def gain_dbi_towards(path, zenith_deg, azimuth_deg):
    """The gain as a link sees it, between the grid's points too."""
    theta, phi = np.radians([zenith_deg, azimuth_deg])
    place = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    keys = {"tx.position_m": [0, 0, 0], "tx.orientation_deg": [0, 0, 0], "rx.position_m": place}
    keys |= {"rx.polarization": "dual", "rx.element": "isotropic"}
    found, plain = (
        np.linalg.norm(thz.Channel(thz.Scenario.load("free-space", keys | {"tx.element": element})).matrix())
        for element in (str(path), "isotropic")
    )
    return 20 * np.log10(found / plain + 1e-15)


HALVES = {
    "upper": (range(0, 91, 15), range(0, 361, 15), (97, 30)),
    "upper-signed": (range(-90, 91, 15), range(0, 180, 15), (97, 210)),
    "lower": (range(90, 181, 15), range(-180, 180, 15), (83, 30)),
    "front": (range(0, 181, 15), range(-90, 91, 15), (60, 97)),
    "front-from-270": (range(0, 181, 15), range(270, 451, 15), (60, -97)),
}


@pytest.mark.parametrize("half", HALVES)
@pytest.mark.parametrize("write", [ffs, ffd, ffe, hfss_long])
def test_half_a_sphere_keeps_its_gains_and_has_none_beyond(tmp_path, write, half):
    thetas, phis, outside = HALVES[half]
    path = tmp_path / "half.txt"
    path.write_text(write(thetas, phis))
    with pytest.warns(ThzChannelWarning, match="covers only"):
        assert gain_dbi_towards(path, *outside) < -100
    for direction in [(90, 0), (90, -90), (97 if half == "lower" else 83, 37)]:
        expected_dbi = 10 * np.log10(gain(*direction).sum())
        assert gain_dbi_towards(path, *direction) == pytest.approx(expected_dbi, abs=0.05)


@pytest.mark.parametrize("last_theta", [np.pi / 2, np.pi])
def test_radians_are_no_half_sphere(tmp_path, last_theta):
    with pytest.raises(ThzChannelError, match="radians"):
        read(tmp_path, hfss_long(np.linspace(0, last_theta, 7), np.linspace(0, 2 * np.pi, 13)))


def cst_ludwig_3(thetas, phis, names, unit):
    """The parts are the field's projections on Ludwig's vectors, worked out in Cartesian axes."""
    text = "Theta [deg.]  Phi [deg.]  " + "".join(f"Abs({n})[{unit}]  Phase({n})[deg.]  " for n in names)
    for p in phis:
        for t in thetas:
            turn = Rotation.from_euler("ZY", [p, t], degrees=True)
            field = turn.as_matrix() @ [*fields(t, p), 0]
            axes = (turn * Rotation.from_euler("Z", -p, degrees=True)).as_matrix()
            text += f"\n{t} {p}"
            for part in field @ axes[:, :2]:
                power = abs(part) ** 2 + 1e-30
                text += f" {10 * np.log10(power) if unit else power:.7e} {np.angle(part, deg=True):.5f}"
    return text


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("unit", ["dBi", ""])
def test_ludwig_3_parts_keep_their_polarisation(tmp_path, sweep, unit):
    found = read(tmp_path, cst_ludwig_3(*SWEEPS[sweep], ("Horiz", "Verti"), unit))
    np.testing.assert_allclose(found, EXPECTED, atol=1e-5)
    with pytest.warns(ThzChannelWarning, match="co-polar axis, so y"):
        found = read(tmp_path, cst_ludwig_3(*SWEEPS[sweep], ("Cross", "Copol"), unit) + "\n\n")
    np.testing.assert_allclose(found, EXPECTED, atol=1e-5)


def test_fekos_efficiency_lowers_a_directivity_but_not_a_gain(tmp_path):
    text = ffe(*SWEEPS["plain"]).replace(
        "#Frequency: 3.000000E+11\n", "#Frequency: 3e11\n#Efficiency: 2.5E-01\n"
    )
    np.testing.assert_allclose(read(tmp_path, text), EXPECTED, atol=1e-5)
    text = text.replace("Gain", "Directivity")
    np.testing.assert_allclose(read(tmp_path, text), EXPECTED / 2, atol=1e-5)
    np.testing.assert_allclose(read(tmp_path, text, 4e11), EXPECTED * 0.7, atol=1e-5)


def test_fekos_turned_axes_are_named(tmp_path):
    text = ffe(*SWEEPS["plain"]).replace(
        "#No. of Theta", "#U-Vector: (1,0,0)\n#V-Vector: (0, 2.0E+00, 0)\n#No. of Theta"
    )
    read(tmp_path, text)
    with pytest.warns(ThzChannelWarning, match="U-Vector and V-Vector"):
        read(tmp_path, text.replace("(1,0,0)", "(0, 0, 1.0)"))
