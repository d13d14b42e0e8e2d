"""A made-up channel of three paths, and the files in which instruments would save it."""

import numpy as np

import thzchannel as thz

CARRIER_HZ = 300e9
SWEEP_HZ = np.linspace(280e9, 320e9, 81)  # its steps tell delays apart over 2 ns
TAP_S = 25e-12
SNAPSHOT_S = 1e-3
DELAYS_S = np.array([21, 34, 51]) * TAP_S
GAINS = np.array([0.01, 0.004j, -0.002 + 0.001j])
SHIFTS_HZ = np.array([30.0, -170.0, 310.0])
RMS = np.linalg.norm(GAINS)


def true_gain(frequencies_hz, time_s=0.0, delays_s=DELAYS_S, gains=GAINS, shifts_hz=SHIFTS_HZ):
    turns = shifts_hz * time_s - np.multiply.outer(frequencies_hz, delays_s)
    return (gains * np.exp(2j * np.pi * turns)).sum(axis=-1)


def sounded(snapshots, taps=64, **paths):
    """Return [snapshot, tap] as a sounder finds it: the inverse DFT of its band."""
    band_hz = CARRIER_HZ + np.fft.fftfreq(taps, TAP_S)
    return np.fft.ifft([true_gain(band_hz, index * SNAPSHOT_S, **paths) for index in range(snapshots)])


def s_parameters(ports, frequencies_hz=SWEEP_HZ):
    """Return (frequencies, to, from). Each entry is the channel times a factor that no other has."""
    return true_gain(frequencies_hz)[:, None, None] * port_factors(ports)


def port_factors(ports):
    factors = 1 / (1.0 + np.arange(ports)[:, None] + 1j * np.arange(ports))
    return factors / factors[1, 0]


def touchstone_rows(frequencies, matrices, pair=lambda gain: (gain.real, gain.imag), per_line=4):
    """Return the lines of version 1, in which each row of a matrix starts a line."""
    lines = []
    for frequency, matrix in zip(frequencies, matrices, strict=True):
        lead = f"{frequency:.12g}"
        for row in matrix:
            for first in range(0, len(row), per_line):
                numbers = [f"{part:.9g}" for gain in row[first : first + per_line] for part in pair(gain)]
                lines.append(" ".join([lead, *numbers]))
                lead = ""
    return "\n".join(lines) + "\n"


def write_sweep(path, frequencies_hz, gains):
    rows = np.column_stack([frequencies_hz, gains.real, gains.imag])
    np.savetxt(path, rows, delimiter=",", header="frequency_hz,real,imag", comments="")
    return path


def any_kind(kind, folder):
    """Write one kind of file, and return its [replay] table."""
    if kind == "sweep":
        return {"file": write_sweep(folder / "sweep.csv", SWEEP_HZ, true_gain(SWEEP_HZ))}
    if kind == "ports":
        (folder / "link.s5p").write_text("# Hz S RI\n" + touchstone_rows(SWEEP_HZ, s_parameters(5)))
        return {"file": folder / "link.s5p", "tx_ports": [1, 3], "rx_ports": [2, 4, 5]}
    if kind == "paths":
        (folder / "paths.csv").write_text("delay_ns,gain_db,phase_deg\n12,-60,0\n47,-66,70\n170,-71,-20\n")
        return {"file": folder / "paths.csv"}
    np.save(folder / "taps.npy", sounded(12, delays_s=DELAYS_S + 0.4 * TAP_S))
    return {"file": folder / "taps.npy", "tap_spacing_s": TAP_S, "snapshot_s": SNAPSHOT_S}


def replayed(file, keys=None, reverse=False, **table):
    scenario = thz.Scenario.load("indoor", {"replay": {"file": file, **table}, **(keys or {})})
    return thz.Channel(scenario, reverse=reverse)


def worst_error_db(channel, times_s=(0.0,), band_hz=SWEEP_HZ[[0, -1]], **paths):
    """Return the largest error of the first ports, at frequencies that include the band's edges."""
    frequencies_hz = np.linspace(*band_hz, 397)
    errors = [
        channel.response(time_s, frequencies_hz)[:, 0, 0] - true_gain(frequencies_hz, time_s, **paths)
        for time_s in times_s
    ]
    return 20 * np.log10(np.abs(errors).max() / np.linalg.norm(paths.get("gains", GAINS)))
