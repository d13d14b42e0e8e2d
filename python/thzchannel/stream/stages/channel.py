"""The channel as a stage: each sub-band of a vector stream through its own time-varying filter."""

from typing import Any, cast

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.model.streamed import without_beams
from thzchannel.scenario import limits
from thzchannel.stream.emulator import Emulator, plan_of
from thzchannel.stream.stages.layout import StageLayout


def check_stage_size(layout: StageLayout, inputs: int, outputs: int) -> None:
    """Refuse a link that is too large to filter one sub-band and one pair of channels at a time."""
    layout.vector_length(inputs)
    layout.vector_length(outputs)
    if layout.count * inputs * outputs > limits.STAGE_VALUES:
        raise ThzChannelError(
            f"{layout.count} sub-bands × {inputs} inputs × {outputs} outputs is over the stage blocks' limit "
            f"of {limits.STAGE_VALUES}; use fewer elements, or THz Channel"
        )


def filter_delay(channel: Channel, layout: StageLayout) -> int:
    """Return the latency of the channel's stage, in vectors."""
    return plan_of(channel, layout.vector_rate, subband=0).latency


class SubbandChannel:
    """H_i(t, f), between elements, or W_Rᴴ H_i W_T, between ports.

    It is meant to follow the split: vector `layout.bank_delay` belongs to time 0.
    """

    def __init__(
        self, channel: Channel, layout: StageLayout, *, element_level: bool = False, level: Any = "normalized"
    ) -> None:
        gain = 1.0
        self.layout = layout
        if element_level:
            check_stage_size(layout, channel.tx_elements, channel.rx_elements)
            if level == "normalized":
                # The level is the whole link's, so the beamformers' gain is allowed for here.
                gain = 1 / channel.reference_gain
                level = cast(Any, "physical")
            channel = without_beams(channel)
        self.inputs = channel.tx_ports
        self.outputs = channel.rx_ports
        check_stage_size(layout, self.inputs, self.outputs)
        self._emulators = [
            Emulator(channel, layout.vector_rate, level=level, subband=index) for index in layout.indices
        ]
        self.delay = filter_delay(channel, layout)
        # Delaying a mixed-down signal is a true delay only with this turn of its phase.
        self._factors = (np.float32(gain) * layout.mixer(self.delay))[:, None]
        self._lead_left = layout.bank_delay
        self._lead_tail: np.ndarray = np.zeros((0, layout.count, self.outputs), np.complex64)

    def process(self, vectors: np.ndarray) -> np.ndarray:
        """Turn (n, sub-bands, inputs) into (n, sub-bands, outputs)."""
        if self._lead_left:
            lead = vectors[: self._lead_left]
            rest = vectors[self._lead_left :]
            head = self._filter_lead(lead)
            return np.concatenate([head, self.process(rest)]) if len(rest) else head
        result = self._filter(vectors)
        tail = self._lead_tail[: len(result)]
        self._lead_tail = self._lead_tail[len(result) :]
        result[: len(tail)] += tail
        return result

    def _filter_lead(self, vectors: np.ndarray) -> np.ndarray:
        """Filter the split's ringing from before time 0, which has no channel of its own, then rewind."""
        result = self._filter(vectors)
        self._lead_left -= len(vectors)
        if not self._lead_left:
            span = max(emulator.span for emulator in self._emulators)
            self._lead_tail = self._filter(np.zeros((span, *vectors.shape[1:]), np.complex64))
            for emulator in self._emulators:
                emulator.seek(0)
        return result

    def _filter(self, vectors: np.ndarray) -> np.ndarray:
        by_subband = np.ascontiguousarray(vectors.transpose(1, 2, 0))
        filtered = np.empty((self.layout.count, self.outputs, len(vectors)), np.complex64)
        for emulator, samples, out in zip(self._emulators, by_subband, filtered, strict=True):
            emulator.process(list(samples), out=list(out))
        return filtered.transpose(2, 0, 1) * self._factors
