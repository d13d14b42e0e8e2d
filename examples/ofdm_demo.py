"""GNU Radio's OFDM transmitter, the THz channel, and GNU Radio's OFDM receiver."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from gnuradio.digital import ofdm_txrx

import thzchannel as thz
import thzchannel.blocks

SAMPLE_RATE = 23.04e6
FFT_LENGTH, PREFIX_LENGTH = 64, 16
PACKET_BYTES = 92
# The transmitter's IFFT is not normalised: each of its 52 carriers adds one to the power.
TRANSMIT_POWER = 52
# The receiver holds the last packets back until more samples arrive.
SILENCE_SAMPLES = 8000
KEPT_SAMPLES = 40_000
DATA_CARRIERS = np.array(ofdm_txrx._def_occupied_carriers[0])


class OfdmLink(gr.top_block):
    def __init__(self, payloads: np.ndarray, scenario: str, snr_db: float, seed: int) -> None:
        super().__init__("OFDM through a THz channel")
        source = blocks.vector_source_b(payloads.ravel().tolist())
        framer = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_BYTES, "packet_length")
        self.transmitter = digital.ofdm_tx(FFT_LENGTH, PREFIX_LENGTH, bps_payload=2)
        self.receiver = digital.ofdm_rx(FFT_LENGTH, PREFIX_LENGTH, bps_payload=2)
        self.channel = thzchannel.blocks.channel(
            scenario, SAMPLE_RATE, snr_db, seed, signal_power=TRANSMIT_POWER, truth_interval_s=2e-3
        )
        self.received_samples = blocks.vector_sink_c()
        self.received_bytes = blocks.vector_sink_b()
        self.truth = blocks.message_debug()

        waveform = blocks.vector_sink_c()
        self.connect(source, framer, self.transmitter, waveform)
        self.run()
        self.disconnect_all()
        self.waveform = np.array(waveform.data(), np.complex64)

        player = blocks.vector_source_c(np.pad(self.waveform, (0, SILENCE_SAMPLES)))
        self.connect(player, self.channel, self.receiver, self.received_bytes)
        self.connect(self.channel, blocks.head(gr.sizeof_gr_complex, KEPT_SAMPLES), self.received_samples)
        self.msg_connect(self.channel, "truth", self.truth, "store")

    def truth_messages(self) -> list[dict]:
        return [pmt.to_python(pmt.car(pdu)) for pdu in self._truth_pdus()]

    def responses(self) -> np.ndarray:
        return np.array([pmt.c32vector_elements(pmt.cdr(pdu)) for pdu in self._truth_pdus()])

    def _truth_pdus(self) -> list:
        return [self.truth.get_message(index) for index in range(self.truth.num_messages())]


def equalised_symbols(link: OfdmLink, packets: int) -> np.ndarray:
    """Return the first packets' payload carriers, each packet equalised by its second sync word."""
    symbol_length = FFT_LENGTH + PREFIX_LENGTH
    packet_length = len(link.waveform) // packets

    def carriers(samples: np.ndarray, count: int) -> np.ndarray:
        symbols = samples[: count * packet_length].reshape(count, -1, symbol_length)
        # Halfway into the prefix, clear of the echoes of both neighbours.
        return np.fft.fft(symbols[..., PREFIX_LENGTH // 2 :][..., :FFT_LENGTH])[..., DATA_CARRIERS]

    received = np.array(link.received_samples.data())[link.channel.latency() :]
    count = min(len(received) // packet_length, packets)
    got, sent = carriers(received, count), carriers(link.waveform, count)
    ramp = np.exp(2j * np.pi * DATA_CARRIERS * (PREFIX_LENGTH // 2) / FFT_LENGTH) / FFT_LENGTH
    return (got[:, 3:] * sent[:, 1:2] / got[:, 1:2] * ramp).ravel()


def draw(link: OfdmLink, packets: int, title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    facts = link.truth_messages()
    times_ms = [fact["time_s"] * 1e3 for fact in facts]
    gains_db = 20 * np.log10(np.abs(link.responses()))
    mesh = left.pcolormesh(times_ms, facts[0]["offsets_hz"] / 1e6, gains_db.T, shading="nearest")
    figure.colorbar(mesh, ax=left, label="Gain (dB)")
    left.set(title="True channel", xlabel="Time (ms)", ylabel="Offset from the carrier (MHz)")
    symbols = equalised_symbols(link, packets)
    right.plot(symbols.real, symbols.imag, ".", markersize=1.5, alpha=0.4)
    right.set(title="Equalised QPSK", xlabel="I", ylabel="Q", xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), aspect=1)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="indoor", help="a preset or a scenario file")
    parser.add_argument("--snr-db", type=float, default=25.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packets", type=int, default=3000)
    parser.add_argument("--picture", type=Path, help="where to save a picture; needs matplotlib")
    options = parser.parse_args()
    if options.packets < 1:
        parser.error("--packets must be at least 1")

    payloads = np.random.default_rng(0).integers(0, 256, (options.packets, PACKET_BYTES), np.uint8)
    print("Preparing the channel; the first run compiles for a while...", flush=True)
    try:
        link = OfdmLink(payloads, options.scenario, options.snr_db, options.seed)
    except thz.ThzChannelError as error:
        sys.exit(str(error))
    began = time.perf_counter()
    link.run()
    elapsed_s = time.perf_counter() - began

    received = np.array(link.received_bytes.data(), np.uint8).reshape(-1, PACKET_BYTES)
    intact = len({row.tobytes() for row in received} & {row.tobytes() for row in payloads})
    title = f"{options.scenario}, {SAMPLE_RATE / 1e6:g} MS/s, SNR {options.snr_db:g} dB"
    print(f"Channel:          {title}, {len(link.waveform) / SAMPLE_RATE * 1e3:.0f} ms")
    print(f"Packets sent:     {options.packets}")
    print(f"Packets received: {intact} ({intact / options.packets:.1%})")
    print(f"Rate:             {len(link.waveform) / elapsed_s / 1e6:.1f} MS/s with the receiver")
    if options.picture:
        draw(link, options.packets, title, options.picture)
        print(f"Picture:          {options.picture}")
    return 0 if intact else 1


if __name__ == "__main__":
    sys.exit(main())
