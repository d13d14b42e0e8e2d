"""A single-carrier link at 1.76 GS/s, in the style of IEEE 802.15.3d, that trains its beam and then decodes.

The transmitter sweeps 16 beams through a preamble, with a Golay pair on each. The receiver picks the best
from the samples alone, and tells the transmitter, which then sends blocks of QPSK on that beam.
"""

import argparse

import numpy as np

import thzchannel as thz

CHIP_RATE = 1.76e9
BEAMS = 16
GOLAY_CHIPS = 128
SLOT_CHIPS = 1280  # for each beam: 0.73 µs, which is longer than the time of flight
BLOCK_CHIPS = 512
PILOT_CHIPS = 64  # they end each block, and so are a cyclic prefix to the next


def golay_pair(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return two sequences whose autocorrelations add up to a single spike."""
    a = b = np.ones(1)
    while a.size < length:
        a, b = np.concatenate([a, b]), np.concatenate([a, -b])
    quarter_turns = 1j ** np.arange(length)  # π/2-BPSK
    return a * quarter_turns, b * quarter_turns


GOLAY_A, GOLAY_B = golay_pair(GOLAY_CHIPS)
PILOT, _ = golay_pair(PILOT_CHIPS)
SPACING = 3 * GOLAY_CHIPS  # between the two sequences, so that their echoes stay apart
TRAINING = np.zeros(SLOT_CHIPS, complex)
TRAINING[:GOLAY_CHIPS] = GOLAY_A
TRAINING[SPACING : SPACING + GOLAY_CHIPS] = GOLAY_B


def impulse_response(received: np.ndarray) -> np.ndarray:
    """Return the channel's gain at each delay after the start of these samples."""
    with_a = np.correlate(received[:-SPACING], GOLAY_A)
    with_b = np.correlate(received[SPACING:], GOLAY_B)
    return (with_a + with_b) / (2 * GOLAY_CHIPS)


def send(emulator: thz.Emulator, chips: np.ndarray) -> np.ndarray:
    """Send the chips and then a slot of silence. Return what arrives, without the emulator's latency."""
    silence = np.zeros(SLOT_CHIPS + emulator.latency)
    return emulator.process(np.concatenate([chips, silence]))[emulator.latency :]


def train(emulator: thz.Emulator) -> tuple[int, int]:
    """Sweep the beams. Return the best one, and the delay of its strongest path in chips."""
    beams = np.arange(BEAMS)
    emulator.schedule(emulator.position + SLOT_CHIPS * beams, tx_codebook_index=beams)
    response = impulse_response(send(emulator, np.tile(TRAINING, BEAMS)))
    beam, delay = divmod(int(np.abs(response[: BEAMS * SLOT_CHIPS]).argmax()), SLOT_CHIPS)
    return beam, delay


def modulate(bits: np.ndarray) -> np.ndarray:
    """Turn (blocks, symbols, 2) bits into a frame: the training slot, a pilot word, and the blocks."""
    symbols = ((1 - 2 * bits[..., 0]) + 1j * (1 - 2 * bits[..., 1])) / np.sqrt(2)
    blocks = np.hstack([symbols, np.tile(PILOT, (len(bits), 1))])
    return np.concatenate([TRAINING, PILOT, blocks.ravel()])


def equalise(received: np.ndarray, delay: int, blocks: int, noise_power: float) -> np.ndarray:
    """Return each block's data symbols, from a least-mean-square equaliser in frequency."""
    first = max(delay - PILOT_CHIPS // 4, 0)  # a little early, for the ringing before the strongest path
    taps = impulse_response(received[: 2 * SLOT_CHIPS])[first : first + PILOT_CHIPS]
    gains = np.fft.fft(taps, BLOCK_CHIPS)
    data = received[first + SLOT_CHIPS + PILOT_CHIPS :][: blocks * BLOCK_CHIPS].reshape(blocks, BLOCK_CHIPS)
    symbols = np.fft.ifft(np.fft.fft(data) * gains.conj() / (np.abs(gains) ** 2 + noise_power))
    drifts = np.angle(symbols[:, -PILOT_CHIPS:] @ PILOT.conj())  # the Doppler shift turns each block
    return symbols[:, :-PILOT_CHIPS] * np.exp(-1j * drifts)[:, None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr-db", type=float, default=18.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--blocks", type=int, default=200)
    arguments = parser.parse_args()

    keys = {
        "tx.array": [1, BEAMS],
        "tx.beam": "codebook",
        "tx.orientation_deg": [0, 0, 0],
        "rx.position_m": [37.0, 15.0, 1.5],
    }
    channel = thz.Channel(thz.Scenario.load("indoor", keys), arguments.seed)
    emulator = thz.Emulator(channel, CHIP_RATE, arguments.snr_db, delay="absolute")

    beam, delay = train(emulator)
    print(f"The receiver picks beam {beam}; the best is {channel.beam_gains_db()[0].argmax()}.")
    print(f"Its path takes {delay} chips; the direct path takes {channel.direct_delay_s() * CHIP_RATE:.1f}.")

    emulator.command(tx_codebook_index=beam)
    bits = np.random.default_rng(0).integers(2, size=(arguments.blocks, BLOCK_CHIPS - PILOT_CHIPS, 2))
    symbols = equalise(send(emulator, modulate(bits)), delay, arguments.blocks, emulator.noise_power)
    decided = np.stack([symbols.real < 0, symbols.imag < 0], axis=-1)
    print(f"{np.count_nonzero(decided != bits)} of {bits.size} bits are wrong.")


if __name__ == "__main__":
    main()
