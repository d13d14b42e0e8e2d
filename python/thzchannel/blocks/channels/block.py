"""THz Channel: the whole received-signal equation in one block."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime import link
from thzchannel.blocks.runtime.buffers import stream_buffer_samples
from thzchannel.blocks.runtime.control import (
    COMMAND,
    COMMAND_KEY,
    Control,
    LiveSettings,
    check_settings,
    start_emulator,
)
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.radio import OutputLevel, PaceMeter
from thzchannel.blocks.runtime.shell import SampleWorker, Shell
from thzchannel.blocks.runtime.truth import TRUTH, TRUTH_KEY, CommandLog, Truth
from thzchannel.model.channel import Channel
from thzchannel.stream.core import Stream

_NAME = "thzchannel_channel"
END_OF_BURST_KEY = pmt.intern("tx_eob")


class StreamWorker(SampleWorker):
    """Runs the emulator on the stream, with its commands, its truth and its output level."""

    control_type = Control

    def __init__(
        self,
        name: str,
        ports: tuple[int, int],
        emulator: Stream,
        values: Mapping[str, Any],
        level: OutputLevel,
        truth: CommandLog,
        own: BlockOptions,
    ) -> None:
        super().__init__(name, *ports)
        self.control = self.control_type(emulator, self, values, on_accepted=truth.note_command)
        self.pace = PaceMeter(own.hardware_rate or own.samp_rate, self.log, own.hardware_rate is not None)
        self._emulator = emulator
        self.latency = int(emulator.latency)
        self.level = level
        self._truth = truth
        self._truth_interval = max(round(own.truth_interval_s * own.samp_rate), 1)
        self._next_truth = 0
        self._has_seen_burst = False
        self.declare_sample_delay(self.latency)
        self.message_port_register_in(COMMAND_KEY)
        self.set_msg_handler(COMMAND_KEY, self.handle_command)
        self.message_port_register_out(TRUTH_KEY)

    def handle_command(self, message: Any) -> None:
        self.control.submit_message(message)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        began = time.perf_counter()
        # What is left over comes with the next call, which follows at once.
        count, first = self._emulator.whole_grains(len(outputs[0])), self._emulator.position
        if count < len(outputs[0]):
            inputs, outputs = [port[:count] for port in inputs], [port[:count] for port in outputs]
        # GNU Radio adds the declared delay to the tags that a block reads, too.
        read = self.gateway.nitems_read(0) + self.latency
        for tag in self.gateway.get_tags_in_range(0, read, read + count, COMMAND_KEY):
            self.control.submit_message(tag.value, first + tag.offset - read)
        self.control.apply_pending()
        if not self._has_seen_burst and self.gateway.get_tags_in_range(
            0, read, read + count, END_OF_BURST_KEY
        ):
            self._has_seen_burst = True
            self.log.warn(
                f"a burst's tx_eob and its last {self.latency} samples stay in this block until more input "
                "comes; for bursts use THz Burst Channel (burst_channel)"
            )

        if self._next_truth < first + count and self._truth_is_wanted(first, count):
            while (due := self._next_truth - self._emulator.position) < len(outputs[0]):
                self._process([port[:due] for port in inputs], [port[:due] for port in outputs])
                self._publish_truth()
                inputs, outputs = [port[due:] for port in inputs], [port[due:] for port in outputs]
        self._process(inputs, outputs)
        self.pace.add(count, time.perf_counter() - began)
        return count

    def _process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if len(outputs[0]):
            self._emulate(inputs, outputs)
            self.level.apply(outputs)

    def _emulate(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        self._emulator.process(inputs, out=outputs)  # type: ignore[attr-defined]

    def _truth_is_wanted(self, first: int, count: int) -> bool:
        if not pmt.is_null(self.message_subscribers(TRUTH_KEY)):
            return True
        self._truth.take_commands()
        self._next_truth = -(-(first + count) // self._truth_interval) * self._truth_interval
        return False

    def _publish_truth(self) -> None:
        level = self.level
        message = self._truth.message(
            float(level.amplitude), clipped_samples=level.clipped_samples, realtime_margin=self.pace.margin
        )
        self.message_port_pub(TRUTH_KEY, message)
        self._next_truth += self._truth_interval


class StreamShell(Shell):
    """What a block round a `StreamWorker` tells of its stream."""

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


class channel(LiveSettings, StreamShell):
    """The THz channel, with one input for each transmit port and one output for each receive port.

    Its message ports are `command` and `truth`. Each command key has a setter and a getter, as
    `set_snr_db` and `snr_db`, and so has `output_gain_db`. The arguments not listed are the `Emulator`'s.

    Args:
        scenario: A `Scenario`, a preset's name or a path.
        samp_rate: The modelled sample rate.
        overrides: Dotted scenario keys, such as `{"rx.array": [2, 2]}`.
        carrier_hz, distance_m, speed_mps: Overrides that have an argument of their own.
        reverse: Makes it the same link the other way, with its own noise.
        inputs, outputs: Port counts to check against the scenario. Without them, GNU Radio reports an
            unconnected input against a `copy` block inside this one.
        fade_s: The cross-fade of a command that gives none.
        truth_interval_s, truth_points: The channel time between truth messages, and their frequencies.
        truth_beams: Adds the best pair of DFT beams to each truth message.
        output_gain_db: A gain on the output, signal and noise alike.
        full_scale: I and Q are clipped to ± this after that gain.
        hardware_rate: The pace that a radio sets. The block warns if it cannot keep up.
        buffer_samples: The size of the block's buffers. Small ones respond sooner, and large ones run faster.
        settings: First values of command keys, such as `blockage_db=10`.
    """

    def __init__(
        self,
        scenario: link.ScenarioSource = "indoor",
        samp_rate: float | str = 23.04e6,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        overrides: Mapping[str, Any] | None = None,
        carrier_hz: float | str | None = None,
        distance_m: float | str | None = None,
        speed_mps: float | str | None = None,
        reverse: bool = False,
        inputs: int | None = None,
        outputs: int | None = None,
        level: str = "normalized",
        delay: str = "relative",
        max_delay_s: float | None = None,
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        passband: float = 0.4,
        tolerance_db: float = -60.0,
        threads: int = 1,
        fade_s: float = 1e-3,
        truth_interval_s: float = 0.1,
        truth_points: int = 64,
        output_gain_db: float = 0.0,
        full_scale: float | None = None,
        hardware_rate: float | str | None = None,
        buffer_samples: int | None = None,
        noise_seed: int | None = None,
        truth_beams: bool = False,
        **settings: Any,
    ) -> None:
        check_settings(channel, settings)
        loaded = link.scenario(
            scenario, overrides, carrier_hz=carrier_hz, distance_m=distance_m, speed_mps=speed_mps
        )
        ends = Channel(loaded, seed, reverse)
        link.check_port_counts(ends, inputs, outputs)
        own = BlockOptions.checked(
            samp_rate=samp_rate,
            hardware_rate=hardware_rate,
            output_gain_db=output_gain_db,
            full_scale=full_scale,
            buffer_samples=buffer_samples,
            truth_interval_s=truth_interval_s,
            truth_points=truth_points,
            truth_beams=truth_beams,
        )
        ports = max(ends.tx_ports, ends.rx_ports)
        buffer_samples = stream_buffer_samples(own.hardware_rate or own.samp_rate, ports, own.buffer_samples)
        output = OutputLevel(own.output_gain_db, own.full_scale)

        emulator, values = start_emulator(
            ends,
            own.samp_rate,
            snr_db,
            fade_s,
            settings,
            own.hardware_rate,
            level=level,
            delay=delay,
            max_delay_s=max_delay_s,
            signal_power=signal_power,
            thermal_noise=thermal_noise,
            passband=passband,
            tolerance_db=tolerance_db,
            threads=threads,
            noise_seed=noise_seed,
        )
        truth = Truth(emulator, own.truth_points, float(signal_power), float(passband), own.truth_beams)
        worker = StreamWorker(_NAME, (ends.tx_ports, ends.rx_ports), emulator, values, output, truth, own)
        Shell.__init__(self, _NAME, worker, (buffer_samples, buffer_samples), (COMMAND,), (TRUTH,))
        self._control = worker.control
