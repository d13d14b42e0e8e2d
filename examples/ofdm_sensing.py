"""An access point sends OFDM packets to a user, and finds a walking person in their echoes.

python examples/ofdm_sensing.py [PICTURE.png]
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from scipy.constants import speed_of_light
from scipy.signal import windows

import thzchannel as thz

SAMPLE_RATE = 491.52e6
FFT_SIZE = 512
PREFIX = 64
CARRIERS = np.arange(-200, 200)
SYMBOLS = 4  # in a packet; the first is its pilot
PACKETS = 128
PACKET_INTERVAL_S = 100e-6
RANGE_STEPS = 2048  # the transform is padded, for a smooth picture
FARTHEST_M = 10.0

# The access point has one beam for the user, and one that looks out into the room.
SCENE = {
    "nodes.ap": {
        "position_m": [0, 0, 1.5],
        "orientation_deg": [0, 0, 0],
        "array": [8, 8],
        "beam": "fixed",
        "beam_direction_deg": [[-34, -5], [20, -5]],
    },
    "nodes.user": {"position_m": [3, -2, 1.2], "array": [8, 8], "beam": "steer", "aim_at": "ap"},
    "isolation_db": 60,
    "blockers": [
        {
            "name": "person",
            "position_m": [4.5, 1.8, 0.85],
            "velocity_mps": [-1.2, -0.2, 0],
            "rcs_dbsm": "person",
        }
    ],
}


def modulated(symbols: np.ndarray) -> np.ndarray:
    """Turn (symbols, carriers) into samples of unit power."""
    grid = np.zeros((SYMBOLS, FFT_SIZE), complex)
    grid[:, CARRIERS] = symbols
    bodies = np.fft.ifft(grid) * FFT_SIZE / np.sqrt(CARRIERS.size)
    return np.hstack([bodies[:, -PREFIX:], bodies]).ravel()


def demodulated(samples: np.ndarray) -> np.ndarray:
    """The inverse, but for a scale. Each window starts a little early, clear of the next symbol's onset."""
    early = PREFIX // 4
    bodies = samples.reshape(SYMBOLS, -1)[:, PREFIX - early : -early]
    return np.fft.fft(np.roll(bodies, -early, axis=1))[:, CARRIERS]


def exchange(network: thz.Network) -> tuple[np.ndarray, int]:
    """Return the (packets, carriers) gains that the access point hears, and the user's symbol errors."""
    emulator = thz.NetworkEmulator(network, SAMPLE_RATE, ["ap"], ["user", "ap"], thermal_noise=True)
    rng = np.random.default_rng(1)
    own_gains = []
    errors = 0
    for index in range(PACKETS):
        symbols = 1j ** rng.integers(4, size=(SYMBOLS, CARRIERS.size))
        packet = np.pad(modulated(symbols), (0, emulator.latency))
        emulator.seek(round(index * PACKET_INTERVAL_S * SAMPLE_RATE))
        heard = emulator.process({"ap": [packet, packet]})

        gains = demodulated(heard["user"][emulator.latency :]) / symbols
        errors += np.count_nonzero(np.abs(np.angle(gains[1:] / gains[0])) > np.pi / 4)
        # The access point knows what it sent, so each symbol serves it as a pilot.
        own_gains.append(np.mean(demodulated(heard["ap"][1, emulator.latency :]) / symbols, axis=0))
    return np.array(own_gains), errors


def range_doppler_map(gains: np.ndarray, carrier_hz: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the ranges, the closing speeds, and (speeds, ranges) powers in dB over the noise."""
    moving = gains - gains.mean(axis=0)  # without the leak, and all else that stands still
    tapered = moving * np.outer(windows.hann(PACKETS), windows.hann(CARRIERS.size))
    powers = np.abs(np.fft.fftshift(np.fft.fft(np.fft.ifft(tapered, RANGE_STEPS), axis=0), axes=0)) ** 2

    ranges_m = np.arange(RANGE_STEPS) / RANGE_STEPS * FFT_SIZE / SAMPLE_RATE * speed_of_light / 2
    speeds_mps = (
        np.fft.fftshift(np.fft.fftfreq(PACKETS, PACKET_INTERVAL_S)) * speed_of_light / (2 * carrier_hz)
    )
    is_near = ranges_m < FARTHEST_M
    return ranges_m[is_near], speeds_mps, 10 * np.log10(powers[:, is_near] / np.median(powers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", default="ofdm_sensing.png")
    picture = parser.parse_args().picture

    network = thz.Network(thz.Scenario.load("indoor", SCENE))
    carrier_hz = network.scenario.carrier_hz
    gains, errors = exchange(network)
    ranges_m, speeds_mps, powers_db = range_doppler_map(gains, carrier_hz)
    row, column = np.unravel_index(powers_db.argmax(), powers_db.shape)

    paths = network.channel("ap", "ap").paths(PACKETS * PACKET_INTERVAL_S / 2)
    is_person = paths.source == "person"
    true_range_m = paths.delay_s[is_person].item() * speed_of_light / 2
    true_speed_mps = paths.doppler_hz[is_person].item() * speed_of_light / (2 * carrier_hz)

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    measured, truth = figure.subplots(1, 2, sharex=True, sharey=True)
    mesh = measured.pcolormesh(ranges_m, speeds_mps, powers_db, vmin=5)
    figure.colorbar(mesh, ax=measured)
    measured.set(title="Measured, in dB over the noise", xlabel="Range (m)", ylabel="Closing speed (m/s)")
    truth.plot(true_range_m, true_speed_mps, "o", label="Person")
    truth.plot(ranges_m[column], speeds_mps[row], "+", markersize=14, label="The measured peak")
    truth.set(title="The truth, from paths()", xlabel="Range (m)")
    truth.grid(alpha=0.25)
    truth.legend(loc="lower right")
    figure.savefig(picture)

    print(f"The user got {errors} of {PACKETS * (SYMBOLS - 1) * CARRIERS.size} symbols wrong")
    print(f"Found an echo at {ranges_m[column]:.2f} m, closing at {speeds_mps[row]:.2f} m/s")
    print(f"The person is at {true_range_m:.2f} m, closing at {true_speed_mps:.2f} m/s")
    print(f"See {picture}")


if __name__ == "__main__":
    main()
