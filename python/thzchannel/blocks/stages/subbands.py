"""The stages of the received-signal equation as blocks, with a vector of sub-bands × channels between them.

Each takes the scenario and the full sample rate, and works out the same vectors from them.
"""

from typing import Any, Literal

import numpy as np
from gnuradio import gr

from thzchannel.analysis.start_lines import doppler_line, largest_doppler_hz
from thzchannel.blocks.runtime.buffers import SAMPLE_BYTES, stream_buffer_samples
from thzchannel.blocks.runtime.notices import explaining_a_wait, say
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.scenarios import ScenarioSource
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.stream.stages.beams import Beamformer
from thzchannel.stream.stages.channel import SubbandChannel
from thzchannel.stream.stages.filterbank import Combiner, Splitter
from thzchannel.stream.stages.layout import StageLayout

_BUFFER_BYTES = 2**24
_LEAST_VECTORS = 8


def stage_layout(scenario: ScenarioSource, samp_rate: float | str) -> StageLayout:
    return StageLayout.of(Scenario.load(scenario), BlockOptions.checked(samp_rate=samp_rate).samp_rate)


def _buffer_vectors(layout: StageLayout, channels: int) -> int:
    """A call costs something for every sub-band, so it must cover many vectors."""
    fitting = _BUFFER_BYTES // (SAMPLE_BYTES * layout.vector_length(channels))
    samples = stream_buffer_samples(layout.sample_rate, channels)
    return max(min(samples // layout.decimation, fitting), _LEAST_VECTORS)


def _vector_type(length: int) -> Any:
    return np.complex64 if length == 1 else (np.complex64, length)


class _SplitWorker(Worker, gr.decim_block):
    """Turns full-rate streams into vectors of sub-bands."""

    def __init__(self, name: str, splitter: Splitter) -> None:
        layout = splitter.layout
        channels = splitter.channels
        vector = _vector_type(layout.vector_length(channels))
        super().__init__(name, [np.complex64] * channels, [vector], layout.decimation)
        self._splitter = splitter
        self.declare_sample_delay(splitter.latency)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        vectors = self._splitter.process(np.stack(inputs, axis=1))
        outputs[0][:] = vectors.reshape(outputs[0].shape)
        return len(outputs[0])


class _CombineWorker(Worker, gr.interp_block):
    """Turns vectors of sub-bands into full-rate streams."""

    def __init__(self, name: str, combiner: Combiner) -> None:
        layout = combiner.layout
        channels = combiner.channels
        vector = _vector_type(layout.vector_length(channels))
        super().__init__(name, [vector], [np.complex64] * channels, layout.decimation)
        self._combiner = combiner
        self.declare_sample_delay(layout.bank_delay)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        vectors = inputs[0].reshape(len(inputs[0]), -1, len(outputs))  # (time, sub-bands, channels)
        samples = self._combiner.process(vectors)
        for port, values in zip(outputs, samples.T, strict=True):
            port[:] = values
        return len(samples)


class _VectorWorker(Worker, gr.sync_block):
    """Runs a stage that gives one vector for each that it takes."""

    def __init__(self, name: str, stage: SubbandChannel | Beamformer, delay: int) -> None:
        input_vector = _vector_type(stage.layout.vector_length(stage.inputs))
        output_vector = _vector_type(stage.layout.vector_length(stage.outputs))
        super().__init__(name, [input_vector], [output_vector])
        self._stage = stage
        self.declare_sample_delay(delay)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        vectors = inputs[0].reshape(len(inputs[0]), -1, self._stage.inputs)
        outputs[0][:] = self._stage.process(vectors).reshape(outputs[0].shape)
        return len(vectors)


class _Stage(Shell):
    """A block of the chain, which knows its delay and the layout of the vectors."""

    def __init__(
        self, worker: Any, layout: StageLayout, *, input_items: int, output_items: int, delay: int
    ) -> None:
        super().__init__(self._block_name(), worker, input_items=input_items, output_items=output_items)
        self._layout = layout
        self._delay = delay  # in vectors

    @classmethod
    def _block_name(cls) -> str:
        return f"thzchannel_{cls.__name__}"

    def latency(self) -> int:
        """Return this stage's delay, in samples of the full rate."""
        return self._delay * self._layout.decimation

    def decimation(self) -> int:
        """Return the number of full-rate samples to one vector."""
        return self._layout.decimation

    def subband_offsets_hz(self) -> np.ndarray:
        """Return each sub-band's centre, from the carrier, in the order of the vector."""
        return self._layout.centres_hz


class subband_split(_Stage):
    """Filters each of `channels` streams by A_i, mixes each sub-band to its centre, and decimates."""

    def __init__(
        self, scenario: ScenarioSource = "indoor", samp_rate: float | str = 2.16e9, channels: int = 1
    ) -> None:
        layout = stage_layout(scenario, samp_rate)
        vectors = _buffer_vectors(layout, channels)
        super().__init__(
            _SplitWorker(self._block_name(), Splitter(layout, channels)),
            layout,
            input_items=vectors * layout.decimation,
            output_items=vectors,
            delay=layout.bank_delay,
        )


class subband_combine(_Stage):
    """Puts the sub-bands back in their places and adds them, giving `channels` streams."""

    def __init__(
        self, scenario: ScenarioSource = "indoor", samp_rate: float | str = 2.16e9, channels: int = 1
    ) -> None:
        layout = stage_layout(scenario, samp_rate)
        vectors = _buffer_vectors(layout, channels)
        super().__init__(
            _CombineWorker(self._block_name(), Combiner(layout, channels)),
            layout,
            input_items=vectors,
            output_items=vectors * layout.decimation,
            delay=layout.bank_delay,
        )


class _VectorStage(_Stage):
    """A stage with vectors on both sides."""

    def __init__(self, stage: SubbandChannel | Beamformer, delay: int = 0) -> None:
        super().__init__(
            _VectorWorker(self._block_name(), stage, delay),
            stage.layout,
            input_items=_buffer_vectors(stage.layout, stage.inputs),
            output_items=_buffer_vectors(stage.layout, stage.outputs),
            delay=delay,
        )


class subband_channel(_VectorStage):
    """Filters each sub-band by its own channel: between ports, or with `element_level` between elements."""

    def __init__(
        self,
        scenario: ScenarioSource = "indoor",
        samp_rate: float | str = 2.16e9,
        seed: int = 1,
        *,
        element_level: bool = False,
        level: str = "normalized",
        reverse: bool = False,
    ) -> None:
        channel = Channel(scenario, seed, reverse)
        layout = stage_layout(channel.scenario, samp_rate)
        with explaining_a_wait():
            stage = SubbandChannel(channel, layout, element_level=element_level, level=level)
        say(doppler_line(largest_doppler_hz(channel), channel=channel))
        super().__init__(stage, stage.delay)


class _BeamStage(_VectorStage):
    """A stage that applies one end's weights."""

    _end: Literal["tx", "rx"]

    def __init__(
        self,
        scenario: ScenarioSource = "indoor",
        samp_rate: float | str = 2.16e9,
        seed: int = 1,
        *,
        reverse: bool = False,
    ) -> None:
        channel = Channel(scenario, seed, reverse)
        super().__init__(Beamformer(channel, stage_layout(channel.scenario, samp_rate), self._end))


class transmit_beamformer(_BeamStage):
    """Multiplies each sub-band by W_T: from ports to elements."""

    _end = "tx"


class receive_combiner(_BeamStage):
    """Multiplies each sub-band by W_Rᴴ: from elements to ports."""

    _end = "rx"
