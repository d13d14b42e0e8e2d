"""A person cuts the direct path. A controller that sees only the received power steers a surface round them.

python examples/surface_recovery.py [PICTURE.png]
"""

import argparse
from collections.abc import Generator

import numpy as np
from matplotlib.figure import Figure

import thzchannel as thz

SAMPLE_RATE = 64e3
SLOT_SAMPLES = 64
SNR_DB = 30
HALL = {
    "rx": {"position_m": [4, -0.3, 1.5], "velocity_mps": [0, 0.2, 0], "turn_back_after_m": 1},
    "k_factor_db": 35,
    "blockers": [{"position_m": [2, -0.8, 1], "velocity_mps": [0, 0.4, 0], "size_m": [0.5, 2]}],
    "surfaces.panel": {"position_m": [1.2, 1.5, 1.5], "orientation_deg": [-90, 0, 0], "beam": "mirror"},
}


def weights_of(beam: int | None) -> np.ndarray:
    """Return the 64×64 cells' weights: a phase that grows along each row, or zeros for no beam."""
    if beam is None:
        return np.zeros(64 * 64, np.complex64)
    row = np.exp(2j * np.pi * beam / 128 * np.arange(64))
    return np.tile(row, 64).astype(np.complex64)


def steering() -> Generator[list[int | None], list[float], None]:
    """Yield the surface's beams for the next slots, and be sent the power that each one delivered."""
    idle: list[int | None] = [None] * 8
    clear = np.mean((yield idle))
    while True:
        while np.mean((yield idle)) > clear / 30:
            pass
        # The direct path is cut. Try every beam, and then follow the receiver with the best one's neighbours.
        beam = int(np.argmax((yield list(range(128)))))
        while np.mean((yield idle[:2])) < clear / 4:
            tried: list[int | None] = [beam] * 12 + [beam - 1, beam + 1]  # twelve slots for data
            powers = yield tried
            if max(powers) < clear / 30:  # the beam is lost
                break
            beam += int(np.argmax([powers[-2], np.mean(powers[:-2]), powers[-1]])) - 1


def run(channel: thz.Channel, duration_s: float = 3.6) -> tuple[np.ndarray, np.ndarray]:
    """Return the time and the measured SNR in dB of each slot."""
    emulator = thz.Emulator(channel, SAMPLE_RATE, SNR_DB)
    controller = steering()
    beams = next(controller)
    powers = []
    while emulator.position < duration_s * SAMPLE_RATE:
        for beam in beams:
            emulator.command(surface="panel", weights=weights_of(beam))
            received = emulator.process(np.ones(SLOT_SAMPLES))
            powers.append(float(np.mean(np.abs(received[16:]) ** 2)))  # past the channel's latency
        beams = controller.send(powers[-len(beams) :])
    times_s = (np.arange(len(powers)) + 0.5) * SLOT_SAMPLES / SAMPLE_RATE
    return times_s, 10 * np.log10(np.maximum(np.array(powers) / emulator.noise_power - 1, 0.1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", default="surface_recovery.png")
    picture = parser.parse_args().picture

    scenario = thz.Scenario.load("indoor", HALL)
    times_s, snrs_db = run(thz.Channel(scenario))

    # The controller never sees these true gains.
    marks_s = times_s[::10]
    without = thz.Channel(scenario.replace({"surfaces": None}))
    offset_db = SNR_DB - without.reference_gain_db
    without_db = 20 * np.log10(np.abs(without.response(marks_s).ravel())) + offset_db
    channel = thz.Channel(scenario)
    best = [np.abs(channel.cascade("panel", time_s)).sum() for time_s in marks_s]

    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(marks_s, 20 * np.log10(best) + offset_db, color="0.75", linewidth=4, label="The surface's best")
    axes.plot(marks_s, without_db, color="tab:orange", linewidth=1, label="Without the surface")
    axes.plot(times_s, snrs_db, ".", markersize=2, label="Measured in each slot")
    axes.set(xlabel="Time (s)", ylabel="SNR (dB)", ylim=(-5, 37))
    axes.grid(alpha=0.25)
    axes.legend(loc="lower left", markerscale=4)
    figure.savefig(picture)

    is_blocked = np.interp(times_s, marks_s, without_db) < SNR_DB - 15
    print(
        f"While the person is in the way, the median SNR is {np.median(snrs_db[is_blocked]):.0f} dB, and "
        f"{np.median(without_db[without_db < SNR_DB - 15]):.0f} dB without the surface; see {picture}"
    )


if __name__ == "__main__":
    main()
