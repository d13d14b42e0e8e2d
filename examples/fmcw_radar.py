"""An FMCW radar in a room. It hears its own leak, the walls, a walking person and a drone.

python examples/fmcw_radar.py [PICTURE.png]
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from scipy.constants import speed_of_light
from scipy.signal import windows

import thzchannel as thz

SAMPLE_RATE = 1e9
SWEEP_HZ = 750e6
CHIRP_SAMPLES = 4096
CHIRPS = 128
CHIRP_INTERVAL_S = 40e-6
RANGE_BINS = 64

RADAR = {
    "position_m": [1, 3, 1.5],
    "element": "horn",
    "horn_gain_dbi": 15,
    "radio": {"phase_noise": "tr38803"},
}
SCENE = {
    "nodes": {"radar": RADAR},
    "link": ["radar", "radar"],
    "isolation_db": 50,
    "room": {"size_m": [11, 6, 3], "walls": "plasterboard", "bounces": 1},
    "targets.person": {"position_m": [5, 3.6, 1.1], "velocity_mps": [-1.2, 0, 0], "rcs_dbsm": "person"},
    "targets.drone": {"position_m": [7.5, 2, 2.2], "velocity_mps": [3, 0.5, 0], "rcs_dbsm": "small_drone"},
}


def range_doppler_map(channel: thz.Channel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the ranges, the closing speeds, and (speeds, ranges) powers in dB over the noise."""
    times_s = np.arange(CHIRP_SAMPLES) / SAMPLE_RATE
    slope_hz_per_s = SWEEP_HZ * SAMPLE_RATE / CHIRP_SAMPLES
    chirp = np.exp(1j * np.pi * (slope_hz_per_s * times_s - SWEEP_HZ) * times_s)

    emulator = thz.Emulator(channel, SAMPLE_RATE, thermal_noise=True)
    beats = []
    for index in range(CHIRPS):
        emulator.seek(
            round(index * CHIRP_INTERVAL_S * SAMPLE_RATE)
        )  # the silence between chirps costs nothing
        heard = np.concatenate([emulator.process(chirp), emulator.flush()])[emulator.latency :]
        beats.append(heard * chirp.conj())

    # A later echo beats at a lower frequency, so the inverse transform puts it in a higher bin.
    profiles = np.fft.ifft(np.array(beats) * windows.blackmanharris(CHIRP_SAMPLES))[:, :RANGE_BINS]
    spectra = np.fft.fft(profiles * windows.blackmanharris(CHIRPS)[:, None], axis=0)
    powers = np.abs(np.fft.fftshift(spectra, axes=0)) ** 2

    ranges_m = np.arange(RANGE_BINS) * speed_of_light / (2 * SWEEP_HZ)
    dopplers_hz = np.fft.fftshift(np.fft.fftfreq(CHIRPS, CHIRP_INTERVAL_S))
    speeds_mps = dopplers_hz * speed_of_light / (2 * channel.scenario.carrier_hz)
    return ranges_m, speeds_mps, 10 * np.log10(powers / np.median(powers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", default="fmcw_radar.png")
    picture = parser.parse_args().picture

    channel = thz.Channel(thz.Scenario.load("free-space", SCENE))
    ranges_m, speeds_mps, powers_db = range_doppler_map(channel)
    paths = channel.paths(CHIRPS * CHIRP_INTERVAL_S / 2)
    true_ranges_m = paths.delay_s * speed_of_light / 2
    true_speeds_mps = paths.doppler_hz * speed_of_light / (2 * channel.scenario.carrier_hz)

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    measured, truth = figure.subplots(1, 2, sharex=True, sharey=True)
    mesh = measured.pcolormesh(ranges_m, speeds_mps, powers_db, vmin=5, vmax=60)
    figure.colorbar(mesh, ax=measured, extend="max")
    measured.set(title="Measured, in dB over the noise", xlabel="Range (m)", ylabel="Closing speed (m/s)")
    for source, label in {"direct": "Leak", "room": "Wall", "person": "Person", "drone": "Drone"}.items():
        rows = (paths.source == source) & (np.abs(paths.gain) > 1e-6)  # the horn hides the other walls
        truth.plot(true_ranges_m[rows], true_speeds_mps[rows], "o", label=label, clip_on=False, zorder=3)
    truth.set(title="The truth, from paths()", xlabel="Range (m)")
    truth.grid(alpha=0.25)
    truth.legend()
    figure.savefig(picture)

    # The two strongest peaks that move, each cleared once it is found.
    left_db = np.where(np.abs(speeds_mps[:, None]) > 0.5, powers_db, 0)
    for _ in range(2):
        row, column = np.unravel_index(left_db.argmax(), left_db.shape)
        print(f"Found an echo at {ranges_m[column]:.1f} m, closing at {speeds_mps[row]:.1f} m/s")
        left_db[np.abs(speeds_mps - speeds_mps[row]) < 0.5] = 0
    for row in np.flatnonzero(np.isin(paths.source, list(channel.scenario.targets))):
        name = paths.source[row]
        print(f"The {name} is at {true_ranges_m[row]:.1f} m, closing at {true_speeds_mps[row]:.1f} m/s")
    print(f"See {picture}")


if __name__ == "__main__":
    main()
