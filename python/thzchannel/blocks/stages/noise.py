"""Noise: the last stage of the received-signal equation."""

import numpy as np
from gnuradio import gr

from thzchannel.analysis.start_lines import level_line
from thzchannel.blocks.runtime.buffers import stream_buffer_samples
from thzchannel.blocks.runtime.noise_claim import NoiseClaim
from thzchannel.blocks.runtime.notices import say
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.ports import check_port_counts
from thzchannel.blocks.runtime.scenarios import ScenarioSource
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.worker import SampleWorker
from thzchannel.model.channel import Channel
from thzchannel.model.streamed import link_model
from thzchannel.stream.levels import Levels
from thzchannel.stream.options import StreamOptions, checked_snr_db
from thzchannel.stream.radio.noise import Noise

_NAME = "thzchannel_noise"


class _NoiseWorker(SampleWorker):
    """Copies each port, and adds noise of `power` a sample."""

    def __init__(self, source: Noise, ports: int) -> None:
        super().__init__(_NAME, ports, ports)
        self.power = 0.0
        self._source = source
        self._position = 0
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        source.add(list(np.zeros((ports, 1), np.complex64)), 0, 1.0)  # compiles before the first sample

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for port, samples in zip(outputs, inputs, strict=True):
            port[:] = samples
        power = self.power  # read once, since a setter may change it meanwhile
        if power:
            self._source.add(outputs, self._position, power)
        self._position += len(outputs[0])
        return len(outputs[0])


class noise(Shell):
    """Adds the receiver's white noise to each receive port, at the power that `channel` would."""

    def __init__(
        self,
        scenario: ScenarioSource = "indoor",
        samp_rate: float | str = 2.16e9,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        outputs: int | None = None,
        level: str = "normalized",
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        reverse: bool = False,
        noise_seed: int | None = None,
    ) -> None:
        channel = Channel(scenario, seed, reverse)
        check_port_counts(channel, inputs=None, outputs=outputs)
        rate = BlockOptions.checked(samp_rate=samp_rate).samp_rate
        options = StreamOptions.checked(
            sample_rate=rate,
            snr_db=checked_snr_db(snr_db),
            level=level,
            signal_power=signal_power,
            thermal_noise=thermal_noise,
            noise_seed=noise_seed,
        )
        link = link_model(channel).facts
        self._levels = Levels(link, options, [link.ends.rx])
        seed = link.seed if options.noise_seed is None else options.noise_seed
        worker = _NoiseWorker(Noise(seed, channel.rx_ports, link.ends.rx.name), channel.rx_ports)
        worker.noise_claim = NoiseClaim(channel, options.noise_seed, worker.log)
        samples = stream_buffer_samples(rate, channel.rx_ports)
        super().__init__(_NAME, worker, input_items=samples, output_items=samples)
        self._change_snr_db(self._levels.first_snr_db)
        say(level_line(channel, rate, self._snr_db, thermal_noise, level))

    def snr_db(self) -> float | None:
        return self._snr_db

    def set_snr_db(self, snr_db: float | None) -> None:
        with self._logging_refusal():
            self._change_snr_db(checked_snr_db(snr_db))

    def _change_snr_db(self, snr_db: float | None) -> None:
        self._levels.check_snr(snr_db)
        self._worker.power = self._levels.noise_power(snr_db)
        self._worker.noise_claim.set_adds_noise(snr_db is not None)
        self._snr_db = snr_db
