"""The two ways in which packets come and go: as PDUs, and in tagged streams."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from thzchannel.blocks.burst.clock import PacketClock
from thzchannel.blocks.burst.packets import Gatherer, Packet, PacketCommand
from thzchannel.blocks.runtime.control import Control
from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.ports import COMMAND_KEY, TX_TIME_KEY
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.errors import ThzChannelError
from thzchannel.stream.burst import BurstEmulator

NAME = "thzchannel_burst_channel"
PDUS = "pdus"
_PDUS_KEY = pmt.intern(PDUS)


class _PacketWorker(Worker, gr.basic_block):
    """Sends each packet through the channel at its time, with its commands."""

    def __init__(
        self, bursts: BurstEmulator, control: Control, clock: PacketClock, inputs: int, outputs: int
    ) -> None:
        super().__init__(NAME, [np.complex64] * inputs, [np.complex64] * outputs)
        self._bursts = bursts
        self._control = control
        self._clock = clock
        control.attach(self)
        self.message_port_register_in(COMMAND_KEY)
        self.set_msg_handler(COMMAND_KEY, self.handle_command)

    def handle_command(self, message: Any) -> None:
        self._control.submit_message(message)

    def _send(self, packet: Packet) -> np.ndarray:
        start = self._start_of(packet)
        for command in packet.commands:
            self._control.submit_message(command.message, start + command.offset)
        if self._control.has_pending:
            self._bursts.seek_silence_before(start)
            self._control.apply_pending(default_sample=start)
        return self._bursts.process(np.hstack(packet.parts), start)

    def _start_of(self, packet: Packet) -> int:
        if packet.tx_time is not None:
            try:
                return self._bursts.start_at(self._clock.channel_time_s(packet.tx_time))
            except ValueError as error:
                self.log.error(f"tx_time ignored, so the packet follows the last: {describe(error)}")
        return self._bursts.next_start(after_gap=not packet.is_silence)


class PduWorker(_PacketWorker):
    """Takes packets as messages, in which the ports' samples are interleaved."""

    def __init__(self, bursts: BurstEmulator, control: Control, clock: PacketClock) -> None:
        super().__init__(bursts, control, clock, inputs=0, outputs=0)
        self.message_port_register_in(_PDUS_KEY)
        self.set_msg_handler(_PDUS_KEY, self.handle_pdu)
        self.message_port_register_out(_PDUS_KEY)

    def handle_pdu(self, pdu: Any) -> None:
        try:
            received = self._send(self._packet_of(pdu))
            interleaved = received.T.ravel()
            data = pmt.init_c32vector(len(interleaved), interleaved.tolist())
            self.message_port_pub(_PDUS_KEY, pmt.cons(pmt.car(pdu), data))
        except Exception as error:
            self.log.error(f"PDU dropped: {describe(error)}")

    def _packet_of(self, pdu: Any) -> Packet:
        if not (pmt.is_pair(pdu) and pmt.is_c32vector(pmt.cdr(pdu))):
            raise ThzChannelError("it holds no complex samples; send a pair of metadata and a c32vector")
        metadata = pmt.car(pdu)
        samples = np.array(pmt.c32vector_elements(pmt.cdr(pdu)), np.complex64)
        ports = self._bursts.emulator.channel.tx_ports
        if len(samples) % ports:
            raise ThzChannelError(
                f"its {len(samples)} samples do not divide among {ports} ports; interleave one from each"
            )
        packet = Packet(parts=[samples.reshape(-1, ports).T], tx_time=_entry(metadata, TX_TIME_KEY))
        command = _entry(metadata, COMMAND_KEY)
        if command is not None:
            packet.commands.append(PacketCommand(offset=0, message=command))
        return packet


def _entry(metadata: Any, key: Any) -> Any:
    if pmt.is_dict(metadata) and pmt.dict_has_key(metadata, key):
        return pmt.dict_ref(metadata, key, pmt.PMT_NIL)
    return None


class TaggedWorker(_PacketWorker):
    """Takes packets from streams. It gathers each itself, so that one may be longer than any buffer."""

    def __init__(self, bursts: BurstEmulator, control: Control, clock: PacketClock, length_key: str) -> None:
        channel = bursts.emulator.channel
        super().__init__(bursts, control, clock, inputs=channel.tx_ports, outputs=channel.rx_ports)
        self._length_key = pmt.intern(length_key)
        self._gatherer = Gatherer(self.gateway, self._length_key)
        self._unwritten: np.ndarray | None = None  # what is left of the packet that is going out
        self._held_back = 0
        # Tags are copied as they are read, which is ahead of their samples; in and out count alike.
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL)

    def forecast(self, output_count: int, ports: int) -> list[int]:
        return [1] * ports

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        available = min(len(port) for port in inputs)
        read = 0
        written = 0
        while read < available:
            if self._unwritten is None:
                unread = [port[read:available] for port in inputs]
                count, packet = self._gatherer.take(unread, self.nitems_read(0) + read)
                read += count
                if packet is None:
                    continue
                self._unwritten = self._send(packet)
                # The last sample stays unread until the packet is out: with no input there is no call.
                self._held_back = min(count, 1)
                read -= self._held_back
            count = min(self._unwritten.shape[1], len(outputs[0]) - written)
            for port, samples in zip(outputs, self._unwritten, strict=True):
                port[written : written + count] = samples[:count]
            written += count
            self._unwritten = self._unwritten[:, count:]
            if self._unwritten.size:  # the outputs are full
                break
            self._unwritten = None
            read += self._held_back
        self.consume_each(read)
        return written
