"""A block that runs an emulator on continuous streams: all that THz Channel and THz Network share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime.buffers import stream_buffer_samples
from thzchannel.blocks.runtime.control import Control
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.output_level import OutputLevel
from thzchannel.blocks.runtime.pace import PaceMeter
from thzchannel.blocks.runtime.ports import COMMAND, COMMAND_KEY, END_OF_BURST_KEY, TRUTH, TRUTH_KEY
from thzchannel.blocks.runtime.setters import Commanded
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.truth import Truth
from thzchannel.blocks.runtime.worker import SampleWorker
from thzchannel.stream.core import Stream

Ports = list[np.ndarray]  # the samples of each stream port


@dataclass(frozen=True)
class Engine:
    """What a link or a network brings to the block."""

    emulator: Stream
    inputs: int
    outputs: int
    process: Callable[[Ports, Ports], Any]  # fills the outputs from the inputs
    control: Control
    truth: Truth


class _StreamWorker(SampleWorker):
    """Runs the emulator on the stream, with its commands, its truth and its output level."""

    def __init__(self, name: str, engine: Engine, options: BlockOptions) -> None:
        super().__init__(name, engine.inputs, engine.outputs)
        self.latency = int(engine.emulator.latency)
        self.level = OutputLevel(options.output_gain_db, options.full_scale)
        self.pace = PaceMeter(options.pace, self.log, warns=options.hardware_rate is not None)
        self._engine = engine
        self._emulator = engine.emulator
        self._truth_interval = max(round(options.truth_interval_s * options.samp_rate), 1)
        self._next_truth_sample = 0
        self._has_seen_burst = False

        engine.control.attach(self)
        engine.control.on_accepted = engine.truth.commands.note
        self.declare_sample_delay(self.latency)
        self.message_port_register_in(COMMAND_KEY)
        self.set_msg_handler(COMMAND_KEY, self.handle_command)
        self.message_port_register_out(TRUTH_KEY)

    def handle_command(self, message: Any) -> None:
        self._engine.control.submit_message(message)

    def work(self, inputs: Ports, outputs: Ports) -> int:
        began_s = time.perf_counter()
        # What is left over comes with the next call, which follows at once.
        count = self._emulator.whole_grains(len(outputs[0]))
        first = self._emulator.position
        self._read_tags(first, count)
        has_commands = self._engine.control.has_pending
        if has_commands:
            self._engine.control.apply_pending()

        done = 0
        if has_commands or self._next_truth_sample < first + count:
            self._skip_unwanted_truth(until=first + count)
        while self._next_truth_sample < first + count:
            due = self._next_truth_sample - first
            self._process(inputs, outputs, start=done, stop=due)
            self._publish_truth()
            done = due
        self._process(inputs, outputs, start=done, stop=count)
        self.pace.add(count, time.perf_counter() - began_s)
        return count

    def _read_tags(self, first: int, count: int) -> None:
        """Queue the command tags on the next `count` samples. `first` is the emulator's position."""
        # GNU Radio adds the declared delay to the tags that a block reads, too.
        start = self.gateway.nitems_read(0) + self.latency
        for tag in self.gateway.get_tags_in_range(0, start, start + count, COMMAND_KEY):
            self._engine.control.submit_message(tag.value, first + tag.offset - start)
        if self._has_seen_burst:
            return
        if self.gateway.get_tags_in_range(0, start, start + count, END_OF_BURST_KEY):
            self._has_seen_burst = True
            self.log.warn(
                f"a burst's tx_eob and its last {self.latency} samples stay in this block until more input "
                "comes; for bursts use THz Burst Channel (burst_channel)"
            )

    def _process(self, inputs: Ports, outputs: Ports, start: int, stop: int) -> None:
        if start == stop:
            return
        if stop - start < len(outputs[0]):
            inputs = [port[start:stop] for port in inputs]
            outputs = [port[start:stop] for port in outputs]
        self._engine.process(inputs, outputs)
        self.level.apply(outputs)

    def _skip_unwanted_truth(self, until: int) -> None:
        """While nothing is connected to the truth port, neither make messages nor keep past commands."""
        if not pmt.is_null(self.message_subscribers(TRUTH_KEY)):
            return
        self._engine.truth.commands.take_until(until - 1)
        intervals_begun = (until - 1) // self._truth_interval + 1
        self._next_truth_sample = intervals_begun * self._truth_interval

    def _publish_truth(self) -> None:
        block_facts = {"clipped_samples": self.level.clipped_samples, "realtime_margin": self.pace.margin}
        message = self._engine.truth.message(float(self.level.amplitude), block_facts)
        self.message_port_pub(TRUTH_KEY, message)
        self._next_truth_sample += self._truth_interval


class StreamBlock(Commanded, Shell):
    """One sample out for each in, with the message ports `command` and `truth` and an output level."""

    def __init__(self, name: str, engine: Engine, options: BlockOptions) -> None:
        ports = max(engine.inputs, engine.outputs)
        buffer_samples = stream_buffer_samples(options.pace, ports, options.buffer_samples)
        super().__init__(
            name,
            _StreamWorker(name, engine, options),
            input_items=buffer_samples,
            output_items=buffer_samples,
            messages_in=[COMMAND],
            messages_out=[TRUTH],
        )
        self._control = engine.control

    def latency(self) -> int:
        """Return the fixed number of samples by which the output, and its tags, trail the input."""
        return self._worker.latency

    def output_gain_db(self) -> float:
        return self._worker.level.gain_db

    def set_output_gain_db(self, gain_db: float) -> None:
        with self._logging_refusal():
            self._worker.level.set_gain_db(gain_db)

    def clipped_samples(self) -> int:
        """Return how many output samples, on all ports, have had I or Q beyond `full_scale`."""
        return self._worker.level.clipped_samples

    def realtime_margin(self) -> float | None:
        """Return how many times faster than the hardware the block has lately run; None before it has.

        With no `hardware_rate` it is measured against `samp_rate`, and the block never warns.
        """
        return self._worker.pace.margin
