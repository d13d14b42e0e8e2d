"""THz Burst Channel: packets, as tagged streams or PDUs, with no latency."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from thzchannel.blocks.burst.packets import TX_TIME_KEY, Gatherer, Packet
from thzchannel.blocks.runtime import link
from thzchannel.blocks.runtime.control import (
    COMMAND,
    COMMAND_KEY,
    Control,
    LiveSettings,
    check_settings,
    start_emulator,
)
from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.shell import Shell, Worker
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.stream.burst import BurstEmulator

_NAME = "thzchannel_burst_channel"
_BUFFER_SAMPLES = 2**16
_PDUS = "pdus"
_PDUS_KEY = pmt.intern(_PDUS)


def _whole_and_fraction_s(tx_time: Any) -> tuple[float, float]:
    value = pmt.to_python(tx_time)
    whole_s, fraction_s = value if isinstance(value, tuple) and len(value) == 2 else (0, value)
    if not all(isinstance(part, int | float) and math.isfinite(part) for part in (whole_s, fraction_s)):
        raise ThzChannelError(f"it is {reprlib.repr(value)}; give seconds, or (whole seconds, fraction)")
    return whole_s, fraction_s


class _BurstWorker(Worker, gr.basic_block):
    """Sends each packet through the channel at its time, with its commands."""

    def __init__(
        self, bursts: BurstEmulator, values: Mapping[str, Any], time_origin_s: float | None, streams: bool
    ) -> None:
        ends = bursts.emulator.channel
        inputs, outputs = (ends.tx_ports, ends.rx_ports) if streams else (0, 0)
        super().__init__(_NAME, [np.complex64] * inputs, [np.complex64] * outputs)
        self.control = Control(bursts.emulator, self, values)
        self._bursts = bursts
        self._origin_s = None if time_origin_s is None else (time_origin_s, 0.0)
        self.message_port_register_in(COMMAND_KEY)
        self.set_msg_handler(COMMAND_KEY, self.handle_command)

    def handle_command(self, message: Any) -> None:
        self.control.submit_message(message)

    def _send(self, packet: Packet) -> np.ndarray:
        try:
            time_s = None if packet.tx_time is None else self._channel_time_s(packet.tx_time)
            self._bursts.begin(time_s, after_gap=not packet.is_silence)
        except ValueError as error:
            self.log.error(f"tx_time ignored, so the packet follows the last: {describe(error)}")
            self._bursts.begin()
        for offset, message in packet.commands:
            self.control.submit_message(message, self._bursts.emulator.position + offset)
        self.control.apply_pending()
        return self._bursts.process(np.hstack(packet.parts))

    def _channel_time_s(self, tx_time: Any) -> float:
        # A radio's clock is too large for one float to resolve a sample, so the two parts stay apart.
        whole_s, fraction_s = _whole_and_fraction_s(tx_time)
        self._origin_s = self._origin_s or (whole_s, fraction_s)
        return (whole_s - self._origin_s[0]) + (fraction_s - self._origin_s[1])


class _PduWorker(_BurstWorker):
    """Takes packets as messages."""

    def __init__(self, bursts: BurstEmulator, values: Mapping[str, Any], time_origin_s: float | None) -> None:
        super().__init__(bursts, values, time_origin_s, streams=False)
        self.message_port_register_in(_PDUS_KEY)
        self.set_msg_handler(_PDUS_KEY, self.handle_pdu)
        self.message_port_register_out(_PDUS_KEY)

    def handle_pdu(self, pdu: Any) -> None:
        try:
            self.message_port_pub(_PDUS_KEY, self._through_channel(pdu))
        except Exception as error:
            self.log.error(f"PDU dropped: {describe(error)}")

    def _through_channel(self, pdu: Any) -> Any:
        if not (pmt.is_pair(pdu) and pmt.is_c32vector(pmt.cdr(pdu))):
            raise ThzChannelError("it holds no complex samples; send a pair of metadata and a c32vector")
        metadata = pmt.car(pdu)
        samples = np.array(pmt.c32vector_elements(pmt.cdr(pdu)), np.complex64)
        ports = self._bursts.emulator.channel.tx_ports
        if len(samples) % ports:
            raise ThzChannelError(
                f"its {len(samples)} samples do not divide among {ports} ports; interleave one from each"
            )

        def entry(key: Any) -> Any:
            has_key = pmt.is_dict(metadata) and pmt.dict_has_key(metadata, key)
            return pmt.dict_ref(metadata, key, pmt.PMT_NIL) if has_key else None

        commands = [] if (command := entry(COMMAND_KEY)) is None else [(0, command)]
        received = self._send(Packet([samples.reshape(-1, ports).T], entry(TX_TIME_KEY), commands)).T.ravel()
        return pmt.cons(metadata, pmt.init_c32vector(len(received), received.tolist()))


class _TaggedWorker(_BurstWorker):
    """Takes packets from streams. It gathers each itself, so that one may be longer than any buffer."""

    def __init__(
        self, bursts: BurstEmulator, values: Mapping[str, Any], time_origin_s: float | None, length_key: str
    ) -> None:
        super().__init__(bursts, values, time_origin_s, streams=True)
        self._length_key = pmt.intern(length_key)
        self._gatherer = Gatherer(self.gateway, self._length_key)
        self._unsent: np.ndarray | None = None
        self._held = 0
        # Tags are copied as they are read, which is ahead of their samples; in and out count alike.
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL)

    def forecast(self, output_count: int, ports: int) -> list[int]:
        return [1] * ports

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        available, room = min(map(len, inputs)), len(outputs[0])
        read = written = 0
        while read < available:
            if self._unsent is None:
                ports = [port[read:available] for port in inputs]
                count, packet = self._gatherer.take(ports, self.nitems_read(0) + read)
                read += count
                if packet is None:
                    continue
                self._unsent = self._send(packet)
                # The last sample stays unread until the packet is out: with no input there is no call.
                self._held = min(count, 1)
                read -= self._held
            count = min(self._unsent.shape[1], room - written)
            for port, samples in zip(outputs, self._unsent, strict=True):
                port[written : written + count] = samples[:count]
            written += count
            self._unsent = self._unsent[:, count:]
            if self._unsent.size:
                break
            self._unsent = None
            read += self._held
        self.consume_each(read)
        return written


class burst_channel(LiveSettings, Shell):
    """The THz channel for packets: each comes out whole and aligned, with its tags or metadata.

    In a stream, a length tag marks a packet, or else UHD's `tx_sob` and `tx_eob` do.
    A packet starts at its `tx_time`, less `time_origin_s` (None: the first packet's time), or else `gap_s`
    after the last. With `length_tag_key=None` it takes PDUs on the message port `pdus`, and has no streams.
    The other arguments are those of `channel`.
    """

    def __init__(
        self,
        scenario: link.ScenarioSource = "indoor",
        samp_rate: float | str = 23.04e6,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        length_tag_key: str | None = "packet_len",
        gap_s: float = 0.0,
        time_origin_s: float | None = 0.0,
        overrides: Mapping[str, Any] | None = None,
        carrier_hz: float | str | None = None,
        distance_m: float | str | None = None,
        speed_mps: float | str | None = None,
        reverse: bool = False,
        inputs: int | None = None,
        outputs: int | None = None,
        level: str = "normalized",
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        fade_s: float = 1e-3,
        noise_seed: int | None = None,
        **settings: Any,
    ) -> None:
        check_settings(burst_channel, settings)
        loaded = link.scenario(
            scenario, overrides, carrier_hz=carrier_hz, distance_m=distance_m, speed_mps=speed_mps
        )
        ends = Channel(loaded, seed, reverse)
        link.check_port_counts(ends, inputs, outputs)
        own = BlockOptions.checked(
            samp_rate=samp_rate, length_tag_key=length_tag_key, gap_s=gap_s, time_origin_s=time_origin_s
        )
        emulator, values = start_emulator(
            ends,
            own.samp_rate,
            snr_db,
            fade_s,
            settings,
            level=level,
            signal_power=signal_power,
            thermal_noise=thermal_noise,
            noise_seed=noise_seed,
        )
        self._bursts = BurstEmulator(emulator, own.gap_s)
        worker: _BurstWorker
        if length_tag_key is None:
            worker, pdus = _PduWorker(self._bursts, values, own.time_origin_s), [_PDUS]
        else:
            worker, pdus = _TaggedWorker(self._bursts, values, own.time_origin_s, length_tag_key), []
        Shell.__init__(self, _NAME, worker, (_BUFFER_SAMPLES, _BUFFER_SAMPLES), (COMMAND, *pdus), tuple(pdus))
        self._control = worker.control

    def gap_s(self) -> float:
        return self._bursts.gap_s

    def set_gap_s(self, gap_s: float) -> None:
        with self._logging_refusal():
            self._bursts.gap_s = BlockOptions.checked(gap_s=gap_s).gap_s
