"""A channel on streaming samples."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.model.interface import layers_of
from thzchannel.model.streamed import commands_of, link_model
from thzchannel.stream.core import Stream
from thzchannel.stream.levels import Levels
from thzchannel.stream.options import StreamOptions, checked_sample, checked_snr_db
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.samples import input_ports, output_ports
from thzchannel.stream.size import check_size


class ChannelStream(Stream):
    """A stream that also holds its links as users know them."""

    channels: list[Channel]


class Emulator(ChannelStream):
    """Puts a channel on a stream, in calls of any size. One sample comes out for each that goes in.

    Output sample n + `latency` belongs to the time n / `sample_rate`. Call it from one thread at a time.

    Args:
        channel: A `Channel`, or a scenario, which stands for its channel of seed 1.
        snr_db: `signal_power` over the noise power in each sample and port, at the reference level.
            None adds no noise.
        level: "normalized" divides the output by the reference level. "physical" keeps the true gains.
        delay: "relative" takes the present direct delay off every ray's envelope, as a timing loop would,
            and keeps the carrier phase and the Doppler shift. "absolute" keeps the delay and its drift.
        max_delay_s: The longest direct delay to allow for, with absolute delay or dispersion. Going beyond
            it is an error. By default there is room for twice the first distance plus at least 100 m.
        signal_power: The mean power that you send. A warning comes if the input is over 6 dB off.
        thermal_noise: Takes the SNR from the link budget, in place of `snr_db`.
        passband: The share of the sample rate, to each side and up to 0.49, in which the tolerance holds.
        tolerance_db: The error allowed, from -20 to -80. This and the passband set the latency.
        threads: How many threads share each large call. More help with many ports, or at many GS/s.
        subband: Makes the stream that one sub-band alone, mixed down to its centre.
        noise_seed: Picks the noise and the phase noise. By default it is the channel's seed.

    Attributes:
        latency: The fixed delay, in samples.
        span: The most input samples that one output sample can depend on.
        subband_count: The number of sub-bands in the stream.
    """

    def __init__(
        self,
        channel: ChannelSource,
        sample_rate: float,
        snr_db: float | None = None,
        *,
        level: Literal["normalized", "physical"] = "normalized",
        delay: Literal["relative", "absolute"] = "relative",
        max_delay_s: float | None = None,
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        passband: float = 0.4,
        tolerance_db: float = -60.0,
        threads: int = 1,
        subband: int | None = None,
        noise_seed: int | None = None,
    ) -> None:
        self.channel = as_channel(channel)
        self.channels = [self.channel]
        options = StreamOptions.checked(
            sample_rate=sample_rate,
            snr_db=checked_snr_db(snr_db),
            level=level,
            delay=delay,
            max_delay_s=max_delay_s,
            signal_power=signal_power,
            thermal_noise=thermal_noise,
            passband=passband,
            tolerance_db=tolerance_db,
            threads=threads,
            subband=subband,
            noise_seed=noise_seed,
        )
        link = link_model(self.channel)
        super().__init__(
            [link], [link.facts.ends.tx], [link.facts.ends.rx], commands_of(self.channel), options
        )

    @property
    def noise_power(self) -> float:
        """The noise power in each sample and port, in the units of the output."""
        return self._noise_power_at(self.position)

    def process(self, x: Any, out: Any = None) -> Any:
        """Filter (n,) or (ports, n) samples. Return complex64: (n,) for one receive port, else (ports, n).

        `x` may be a list with an array for each port, and `out` a list of arrays to fill and return.
        """
        inputs = input_ports(x, self.channel.tx_ports)
        out, outputs = output_ports(out, self.channel.rx_ports, inputs[0].size)
        self._run((inputs,), (outputs,), inputs[0].size)
        return out

    def flush(self) -> Any:
        """Feed `latency` zeros, and so return the output that belongs to the last samples."""
        self._transmitters[0].input_power.judge()
        return self.process(np.zeros((self.channel.tx_ports, self.latency), np.complex64))

    def command(self, sample: int | None = None, **changes: Any) -> int:
        """Change the noises, or what `Channel.command` takes, from output sample `sample + latency` on.

        The noises are `snr_db`, `tx_phase_noise_gain_db` and `rx_phase_noise_gain_db`.

        A transmit beam acts on the input from `sample` on. None, or a sample that has passed, means the next
        input sample. Return the sample used.
        A bad command raises, and changes nothing.
        """
        return self.apply_command(sample, changes)

    def schedule(self, samples: ArrayLike, **beams: Any) -> np.ndarray:
        """Give a beam command at each of many samples, far faster than one by one. Return the samples used.

        The keys are those of `command` that set a beam, such as `tx_codebook_index` or
        `rx_beam_direction_deg`, each with one value for each sample. A bad entry raises, and changes nothing.
        """
        return self.apply_schedule(samples, beams)

    def response(self, sample: int, offset_hz: ArrayLike = 0.0) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports): a tone's gain at output sample `sample + latency`.

        Between two sub-bands it is their blend, and the level and delay modes are in it. The radios'
        faults are not. It has the beams of that sample, so it holds once all that an earlier transmit beam
        sent has arrived.
        """
        return self._response(0, sample, offset_hz)

    def taps(self, sample: int) -> np.ndarray:
        """Return (rx ports, tx ports, span): output[n] = Σ taps[k] · input[n - k] at n = sample + latency.

        They are the stream's own, for any sample, with the beams, the level and the delay mode in them. Noise
        and the radios' faults are not. A path with no delay peaks at tap `latency`.
        """
        return self._taps(0, checked_sample("sample", sample))


def plan_of(channel: Channel, sample_rate: float, **options: Any) -> StreamPlan:
    """Return an emulator's plan, or raise what making that emulator would. Nothing is compiled.

    Of a link in layers, it is the plan that sets the latency.
    """
    link = link_model(channel)
    checked = StreamOptions.checked(sample_rate=sample_rate, **options)
    plans = [StreamPlan.of(layer.facts, checked) for layer in layers_of(link)]
    for plan in plans:
        check_size(plan)
    Levels(link.facts, checked, [link.facts.ends.rx])
    return max(plans, key=lambda plan: plan.latency)


def apply(
    channel: ChannelSource, x: Any, sample_rate: float, snr_db: float | None = None, **options: Any
) -> np.ndarray:
    """Put samples through a channel in one call: the latency is removed and the length kept.

    The options are those of `Emulator`.
    """
    emulator = Emulator(channel, sample_rate, snr_db, **options)
    return np.concatenate([emulator.process(x), emulator.flush()], axis=-1)[..., emulator.latency :].copy()
