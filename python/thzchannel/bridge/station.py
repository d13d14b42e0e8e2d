"""A radio together with its levels: its samples as the channel takes them and gives them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from thzchannel.bridge.levels.received import ReceivedLevel
from thzchannel.bridge.levels.sent import Meter, SentLevel
from thzchannel.bridge.radio import RemoteRadio

_LARGEST_PART = 1e16  # of a sample; the square of a much larger one overflows


class Station:
    """The channel works at a level of 1. A station scales its radio's samples to that, and back."""

    def __init__(
        self,
        radio: RemoteRadio,
        new_meter: Callable[[], Meter],
        sample_rate: float,
        signal_power: float | None,
        receive_power: float | None,
        say: Callable[[str], None],
    ) -> None:
        self.radio = radio
        self.name = radio.name
        self._new_meter = new_meter
        self._sample_rate = sample_rate
        self._signal_power = signal_power
        self._receive_power = receive_power
        self._say = say
        self.forget_levels()

    def forget_levels(self) -> None:
        """Begin afresh, since a radio may restart with another gain."""
        self.level = SentLevel(
            self.name,
            ports=len(self.radio.tx),
            given_power=self._signal_power,
            new_meter=self._new_meter,
            sample_rate=self._sample_rate,
            say=self._say,
        )
        self._received = ReceivedLevel(self.name, self._receive_power, self.level, self._say)
        self._lost_samples = 0

    def counts(self) -> dict[str, Any]:
        """Return what has gone wrong with its samples since it started, summed over its ports."""
        return {"clipped_samples": self._received.clipped_samples, "lost_samples": self._lost_samples}

    def take(self, first: int, stop: int) -> list[np.ndarray] | None:
        """Return each port's samples at a level of 1, or None if all are zeros."""
        if self.radio.is_set_aside:
            return None
        ports = [self._unless_silent(port.queue.take(first, stop)) for port in self.radio.tx]
        self.level.hear(ports, stop - first)
        if self.level.power is None or all(samples is None for samples in ports):
            return None
        gain = self.level.power**-0.5
        scaled = []
        for samples in ports:
            if samples is None:
                scaled.append(np.zeros(stop - first, np.complex64))
            else:
                scaled.append((samples.view(np.float32) * gain).view(np.complex64))
        return scaled

    def deliver(self, first: int, samples: np.ndarray, senders_power: float) -> None:
        """Scale the channel's output in place, and hand it to the radio."""
        self._received.scale(samples, senders_power)
        for port, row in zip(self.radio.rx, samples.reshape(len(self.radio.rx), -1), strict=True):
            lost = port.put(first, row)
            port.answer()
            if lost and port.is_connected and senders_power:
                self._lost_samples += lost
                self.radio.complain("does not read, so its oldest samples give way to zeros")

    def _unless_silent(self, samples: np.ndarray) -> np.ndarray | None:
        parts = samples.view(np.float32)
        energy = np.vdot(parts, parts)
        if not math.isfinite(energy):
            samples = self._repaired(samples)
            return samples if samples.any() else None
        return samples if energy else None

    def _repaired(self, samples: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            is_number = (np.abs(samples.real) < _LARGEST_PART) & (np.abs(samples.imag) < _LARGEST_PART)
        if not is_number.all():
            self.radio.complain("sent samples that are not finite, which count as zeros")
        return np.where(is_number, samples, np.complex64(0))
