"""Each way of saving a measured response gives the channel that was measured, or says why not."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import measured
import thzchannel as thz
from measured import CARRIER_HZ, SNAPSHOT_S, TAP_S, replayed, touchstone_rows, true_gain, worst_error_db

FEW_HZ = np.linspace(295e9, 305e9, 21)
TAPS = measured.sounded(6)
TAU_S = np.arange(64) * TAP_S
T_S = np.arange(6) * SNAPSHOT_S
SPACINGS = {"tap_spacing_s": TAP_S, "snapshot_s": SNAPSHOT_S}
SCALARS = {"fs": 1 / TAP_S, "dt": SNAPSHOT_S, "fc": CARRIER_HZ}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    with open(name, "w") as file:  # noqa: PTH123
        file.write(text)
    return name


def polar(gain):
    return abs(gain), np.angle(gain, deg=True)


def decibels(gain):
    return 20 * np.log10(abs(gain)), np.angle(gain, deg=True)


TWO_PORTS = measured.s_parameters(2, FEW_HZ)
IN_COLUMNS = TWO_PORTS.transpose(0, 2, 1).reshape(-1, 1, 4)
VERSION_1 = "# Hz S RI R 50\n" + touchstone_rows(FEW_HZ, IN_COLUMNS)


def version_2(ports, keywords, matrices):
    rows = touchstone_rows(FEW_HZ, matrices, per_line=3)
    head = f"[Version] 2.0\n# Hz S RI\n[Number of Ports] {ports}\n[Number of Frequencies] 21\n{keywords}\n"
    return f"{head}[Reference] 50\n{' 75' * (ports - 1)}\n[Network Data]\n{rows}[End]\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.s2p", VERSION_1),
        ("a.S2P", "#\n" + touchstone_rows(FEW_HZ / 1e9, IN_COLUMNS, polar)),
        ("a.s2p", "# r 75 db khz ! any order\n" + touchstone_rows(FEW_HZ / 1e3, IN_COLUMNS, decibels)),
        ("a.s2p", VERSION_1 + "! noise\n295e9 1 0.5 30 0.2\n296e9 1 0.5 30 0.2\n"),
        ("a.s2p", VERSION_1.replace(".", ",").replace(" ", "\t")),
        ("a.s2p", "# Hz S RI\n" + touchstone_rows(FEW_HZ[::-1], IN_COLUMNS[::-1])),
        ("a.s2p", VERSION_1 + VERSION_1.splitlines()[-1]),
        ("a.ts", version_2(2, "[Two-Port Data Order] 21_12", IN_COLUMNS)),
        ("a.txt", version_2(2, "[two-port data order] 12_21", TWO_PORTS)),
    ],
    ids=["plain", "defaults", "options", "noise", "commas", "falling", "repeat", "21_12", "12_21"],
)
def test_two_ports_give_s21(name, text):
    assert worst_error_db(replayed(saved(name, text)), band_hz=FEW_HZ[[0, -1]]) < -60


@pytest.mark.parametrize("layout", ["version 1", "Full", "Lower", "Upper"])
def test_many_ports_keep_their_places(layout):
    matrices = measured.s_parameters(5, FEW_HZ)
    text = "# Hz S RI\n" + touchstone_rows(FEW_HZ, matrices)
    if layout == "Full":
        text = version_2(5, "[Matrix Format] Full", matrices)
    elif layout != "version 1":
        matrices = matrices + matrices.transpose(0, 2, 1)
        halves = [
            [row[: index + 1] if layout == "Lower" else row[index:] for index, row in enumerate(matrix)]
            for matrix in matrices
        ]
        text = version_2(5, f"[Matrix Format] {layout}", halves)
    ports = {"tx_ports": [5, 1], "rx_ports": [2, 3, 4]}
    expected = matrices[:, 1:4][:, :, [4, 0]]
    assert np.allclose(replayed(saved("a.s5p", text), **ports).response(0, FEW_HZ), expected, atol=1e-9)
    backwards = replayed("a.s5p", reverse=True, **ports).response(0, FEW_HZ)
    assert np.allclose(backwards, expected.transpose(0, 2, 1), atol=1e-9)


def table(header, *columns, delimiter=","):
    return "\n".join([header, *(delimiter.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


H = true_gain(FEW_HZ)
BASEBAND = measured.GAINS * np.exp(-2j * np.pi * CARRIER_HZ * measured.DELAYS_S)
NS = measured.DELAYS_S * 1e9


@pytest.mark.parametrize(
    "text",
    [
        table("Frequency (GHz);Re;Im", FEW_HZ / 1e9, H.real, H.imag, delimiter=";").replace(".", ","),
        table("freq_mhz,magnitude,phase_rad", FEW_HZ / 1e6, abs(H), np.angle(H)),
        "!CSV A.01\nBEGIN CH1_DATA\n"
        + table("Freq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)", FEW_HZ, *decibels(2 * H), *decibels(H))
        + "END\n",
        table("frequency_hz,gain", FEW_HZ, H),
        table("f_hz,real,imag", FEW_HZ - CARRIER_HZ, H.real, H.imag),
        table("Delay (ps),Power (dB),Phase (°)", NS[::-1] * 1e3, *decibels(BASEBAND[::-1])),
        table("delay_ns,loss_db,phase_deg", NS, -decibels(BASEBAND)[0], decibels(BASEBAND)[1]),
        table("delay,I,Q", [f"{delay} ns" for delay in NS], BASEBAND.real, BASEBAND.imag),
        table("tau_s,h_real,h_imag", TAU_S, TAPS[0].real, TAPS[0].imag),
    ],
    ids=["commas", "radians", "analyser", "complex", "offsets", "dB", "loss", "units in cells", "samples"],
)
def test_tables(text):
    assert worst_error_db(replayed(saved("a.csv", text)), band_hz=FEW_HZ[[0, -1]]) < -60


def hdf5(arrays, attributes=()):
    with h5py.File("a.h5", "w") as file:
        file.update(arrays)
        file.attrs.update(attributes)
    return "a.h5"


def matlab_7_3(arrays):
    """As MATLAB writes it: after a header of its own, with the axes reversed and compound numbers."""
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        for name, value in arrays.items():
            turned = np.ascontiguousarray(np.atleast_2d(value).T)
            if np.iscomplexobj(turned):
                turned = turned.view([("real", float), ("imag", float)])
            file.create_dataset(name, data=turned, compression="gzip").attrs["MATLAB_class"] = b"double"
    with open("a.mat", "r+b") as file:  # noqa: PTH123
        file.write(b"MATLAB 7.3 MAT-file")
    return "a.mat"


def matlab(arrays, **options):
    savemat("a.mat", arrays, **options)
    return "a.mat"


def npy(array):
    np.save("a.npy", array)
    return "a.npy"


def npz(**arrays):
    np.savez_compressed("a.npz", **arrays)
    return "a.npz"


def long_table():
    times_s, delays_s = np.meshgrid(T_S, TAU_S)
    gains = TAPS.T.ravel()
    return saved(
        "a.csv", table("time_s,delay_s,re,im", times_s.ravel(), delays_s.ravel(), gains.real, gains.imag)
    )


SERIES = {
    "npy": lambda: replayed(npy(TAPS.astype(">c8")), **SPACINGS),
    "Fortran order": lambda: replayed(npy(np.asfortranarray(TAPS)), **SPACINGS),
    "a last axis of parts": lambda: replayed(npy(np.stack([TAPS.real, TAPS.imag], axis=-1)), **SPACINGS),
    "ports": lambda: replayed(npy(TAPS[:, None, None] * np.array([[1, 2], [3, 4]])[..., None]), **SPACINGS),
    "npz": lambda: replayed(npz(h=TAPS, note="text", **SCALARS)),
    "scalars": lambda: replayed(matlab({"h": TAPS, **SCALARS})),
    "a compressed struct": lambda: replayed(matlab({"run": {"h": TAPS, **SCALARS}}, do_compression=True)),
    "taps first": lambda: replayed(matlab({"cir": TAPS.T, "tau_ns": TAU_S * 1e9, "t": T_S + 7})),
    "parts": lambda: replayed(matlab({"hRe": TAPS.real, "hIm": TAPS.imag, "delay": TAU_S, "time": T_S})),
    "one of two": lambda: replayed(matlab({"a": 2 * TAPS, "b": TAPS, **SCALARS}), variable="b"),
    "another carrier": lambda: replayed(matlab({"h": TAPS, **SCALARS}), {"carrier_hz": 291.3e9}),
    "by frequency": lambda: replayed(
        matlab({"H": [true_gain(measured.SWEEP_HZ, t) for t in T_S], "f": measured.SWEEP_HZ, "t": T_S})
    ),
    "7.3": lambda: replayed(matlab_7_3({"h": TAPS, **SCALARS})),
    "attributes": lambda: replayed(hdf5({"run/cir": TAPS}, SCALARS)),
    "dB and degrees": lambda: replayed(
        hdf5(dict(zip(["gain_db", "phase_deg"], decibels(TAPS), strict=True))), **SPACINGS
    ),
    "a table": lambda: replayed(long_table()),
}


@pytest.mark.parametrize("name", SERIES)
def test_series(name):
    assert worst_error_db(SERIES[name](), times_s=T_S[[0, 2, 5]]) < -60


def test_more_snapshots_than_taps():
    taps = np.exp(0.1j * np.outer(np.arange(40), [1, 2, 3]))
    channel = replayed(npy(taps), **SPACINGS)
    assert np.allclose(channel.paths(17 * SNAPSHOT_S).gain, taps[17])


def test_a_column_is_one_response():
    assert worst_error_db(replayed(matlab({"h": TAPS[:1].T, "fs": 1 / TAP_S}))) < -60


def with_nan():
    taps = TAPS.copy()
    taps[4, 7] = np.nan
    return npy(taps)


REFUSED = {
    "tx_ports and replay.rx_ports": lambda: replayed(
        saved("a.s4p", "# Hz S RI\n" + touchstone_rows(FEW_HZ, measured.s_parameters(4, FEW_HZ)))
    ),
    "no port 3": lambda: replayed(saved("a.s2p", VERSION_1), tx_ports=1, rx_ports=3),
    "Z parameters": lambda: replayed(saved("a.s2p", VERSION_1.replace(" S ", " Z "))),
    "truncated": lambda: replayed(saved("a.s2p", VERSION_1[:-40])),
    "do not fit 3 ports": lambda: replayed(saved("a.s3p", VERSION_1), tx_ports=1, rx_ports=2),
    "do not rise": lambda: replayed(saved("a.s2p", VERSION_1 + VERSION_1)),
    "line 2: 'nan'": lambda: replayed(saved("a.s2p", VERSION_1.replace("295000000000", "NaN"))),
    "Two-Port Data Order": lambda: replayed(saved("a.ts", version_2(2, "", TWO_PORTS))),
    "snapshot_s has no meaning": lambda: replayed(saved("a.s2p", VERSION_1), snapshot_s=1),
    "'delay' has no unit": lambda: replayed(saved("a.csv", "delay,re,im\n1,1,0\n")),
    "'phase' has no unit": lambda: replayed(saved("a.csv", "delay_ns,gain_db,phase\n1,0,2\n")),
    "belong in .profile.": lambda: replayed(saved("a.csv", "delay_ns,power_db\n1,0\n")),
    "zero throughout": lambda: replayed(saved("a.csv", "delay_ns,re,im\n1,0,0\n")),
    "tap_spacing_s.*snapshot_s": lambda: replayed(npy(TAPS)),
    "set replay.tap_spacing_s": lambda: replayed(matlab({"h": TAPS, "tau": TAU_S * 1e9, "t": T_S})),
    "set replay.snapshot_s": lambda: replayed(matlab({"h": TAPS, "fs": 1 / TAP_S, "dt": TAP_S})),
    "cannot be hertz": lambda: replayed(matlab({"h": TAPS, **SCALARS, "fc": 300})),
    "do not rise evenly": lambda: replayed(matlab({"h": TAPS, "tau": TAU_S, "t": T_S**2})),
    "could be a, b": lambda: replayed(matlab({"a": TAPS, "b": TAPS, **SCALARS})),
    "no phases": lambda: replayed(matlab({"pdp": abs(TAPS), **SCALARS})),
    "snapshot 4: holds NaN": lambda: replayed(with_nan(), **SPACINGS),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_unclear_is_refused(cause):
    with pytest.raises(thz.ThzChannelError, match=cause):
        REFUSED[cause]()
