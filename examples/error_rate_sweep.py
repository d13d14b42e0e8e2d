"""QPSK's bit error rate against SNR, in free space and in the indoor room, beside the closed form.

python examples/error_rate_sweep.py [PICTURE.png] [--scheduler tcp://host:8786]
"""

import argparse

import numpy as np
from scipy.special import erfc

import thzchannel as thz

SYMBOL_RATE = 2e6
SYMBOLS = 100_000
SYMBOLS_PER_GAIN = 500
SNRS_DB = np.arange(0, 13, 2)


def count_errors(channel: thz.Channel, snr_db: float) -> dict[str, int]:
    """Send one sample a symbol, to a receiver that knows the true gain."""
    bits = np.random.default_rng(channel.seed).integers(2, size=(2, SYMBOLS))
    symbols = ((1 - 2 * bits[0]) + 1j * (1 - 2 * bits[1])) / np.sqrt(2)
    received = thz.apply(channel, symbols, sample_rate=SYMBOL_RATE, snr_db=snr_db)

    # Doppler turns the gain, so follow it with straight lines between known values.
    edges = np.arange(0, SYMBOLS + 1, SYMBOLS_PER_GAIN)
    gains = [channel.response(edge / SYMBOL_RATE, channel.scenario.carrier_hz)[0, 0, 0] for edge in edges]
    equalised = received * np.interp(np.arange(SYMBOLS), edges, gains).conj()
    decided = np.array([equalised.real, equalised.imag]) < 0
    return {"errors": int(np.sum(decided != bits)), "bits": bits.size}


def error_rates(scenario: str, seeds: range, workers: thz.Workers) -> np.ndarray:
    """Return the bit error rate at each SNR, over all the seeds."""
    table = thz.sweep(count_errors, scenario, arguments={"snr_db": SNRS_DB}, seeds=seeds, workers=workers)
    at_each_snr = [table["snr_db"] == snr_db for snr_db in SNRS_DB]
    return np.array([table["errors"][rows].sum() / table["bits"][rows].sum() for rows in at_each_snr])


def closed_form(snr_db: np.ndarray) -> np.ndarray:
    """Return Q(√SNR), the bit error rate of Gray-coded QPSK in white noise."""
    return erfc(np.sqrt(10 ** (snr_db / 10) / 2)) / 2


def draw(free_space: np.ndarray, indoor: np.ndarray, picture: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes, fine_db = figure.subplots(), np.linspace(SNRS_DB[0], SNRS_DB[-1])
    axes.semilogy(fine_db, closed_form(fine_db), "k", linewidth=1, label="closed form")
    axes.semilogy(SNRS_DB, free_space, "o", label="free-space")
    axes.semilogy(SNRS_DB, indoor, "s--", label="indoor")
    axes.set(xlabel="SNR (dB)", ylabel="Bit error rate", title="QPSK at 300 GHz")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw QPSK's bit error rate against SNR.")
    parser.add_argument("picture", nargs="?", default="error_rate.png")
    parser.add_argument("--seeds", type=int, default=10, help="how many channels to average over")
    parser.add_argument("--scheduler", help="a Dask scheduler's address; default: local processes")
    options = parser.parse_args()

    seeds = range(1, options.seeds + 1)
    with thz.Workers(scheduler=options.scheduler) as workers:
        free_space, indoor = (error_rates(name, seeds, workers) for name in ("free-space", "indoor"))
    print("snr_db closed_form  free_space      indoor")
    for snr_db, *rates in zip(SNRS_DB, closed_form(SNRS_DB), free_space, indoor, strict=True):
        print(f"{snr_db:6}" + "".join(f"{rate:12.3e}" for rate in rates))
    draw(free_space, indoor, options.picture)


if __name__ == "__main__":
    main()
