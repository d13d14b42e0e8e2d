"""One radio's faults, in the order that a signal meets them. A chain knows no link.

Both chains of a node take the same table, seed and name, and so share one oscillator:

    sending = SendingChain(end.radio, seed, "ap", sample_rate, signal_power, carrier_hz)
    receiving = ReceivingChain(end.radio, seed, "ap", sample_rate, reference_power, carrier_hz)
    on_air = sending.process(inputs, position)
    receiving.process(outputs, position - latency)    # after the sum over links and the noise
"""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.planar import merge, split
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import PADDING
from thzchannel.scenario.radio import Radio
from thzchannel.stream.radio.faults import Amplifier, Converter, Fault, IqImbalance, Oscillator
from thzchannel.stream.radio.phase_noise import BLOCK, PhaseNoise
from thzchannel.support import draws

_PORTS_AT_ONCE = 2  # so that the planes stay in the cache


class Chain:
    """What the two directions share. Samples are counted in the channel's time, and may come in any order.

    `reference_power` is the power a port from which the back-off counts; `carrier_hz` scales a named mask.
    """

    _sign: int
    uses_level = False  # whether `reference_power` matters

    def __init__(
        self,
        radio: Radio,
        seed: int,
        name: str,
        sample_rate: float,
        reference_power: float,
        carrier_hz: float,
        oscillator: str | None = None,
    ) -> None:
        """`oscillator` names another radio whose oscillator this one shares."""
        if abs(radio.frequency_offset_hz) >= sample_rate / 2:
            raise ThzChannelError(
                f"{name}.radio.frequency_offset_hz = {radio.frequency_offset_hz:g} would alias; "
                f"keep it under half the sample rate, {sample_rate / 2:g} Hz"
            )
        self._name = name
        self.oscillator_name = oscillator or name
        self._reference_power = reference_power
        self._oscillator = None
        if radio.phase_noise or radio.frequency_offset_hz:
            key = draws.root(draws.checked_seed(seed), f"oscillator {self.oscillator_name}")
            noise = PhaseNoise(radio.phase_noise, carrier_hz, sample_rate, key) if radio.phase_noise else None
            self._oscillator = Oscillator(radio.frequency_offset_hz / sample_rate, noise, self._sign)
        imbalance = (radio.iq_gain_db, radio.iq_phase_deg)
        in_order = self._in_order(radio, IqImbalance(*imbalance) if any(imbalance) else None)
        self.faults = [fault for fault in in_order if fault]
        if self.faults:
            self._planes = aligned_zeros((_PORTS_AT_ONCE, 2, BLOCK + PADDING))
            silence = [np.zeros(1, np.complex64)]
            self._apply(silence, silence, 0)  # compiles before the first sample

    def check_phase_noise(self) -> None:
        """Raise if there is no mask for `set_phase_noise_gain` to act on."""
        if not (self._oscillator and self._oscillator.noise):
            raise ThzChannelError(
                f"{self._name} has no phase noise to change; set {self._name}.radio.phase_noise to a mask"
            )

    def set_phase_noise_gain(self, sample: int, gain_db: float, forget_before: float = -math.inf) -> None:
        """Add `gain_db` to the whole mask from this sample on, and drop steps that are no longer needed."""
        self.check_phase_noise()
        assert self._oscillator
        self._oscillator.step_gain(sample, 10 ** (gain_db / 20), forget_before)

    def _in_order(self, radio: Radio, imbalance: Fault | None) -> list[Fault | None]:
        raise NotImplementedError

    def _amplitude(self, backoff_db: float) -> float:
        self.uses_level = True
        if not 1e-60 <= self._reference_power <= 1e60:
            raise ThzChannelError(
                f"{self._name}.radio counts its back-off from a power of {self._reference_power:g}; "
                'set signal_power to the input\'s power, and level to "normalized" on a link with no gain'
            )
        return math.sqrt(self._reference_power * 10 ** (backoff_db / 10))

    def _apply(self, sources: Sequence[np.ndarray], targets: Sequence[np.ndarray], first: int) -> None:
        total = sources[0].size
        done = 0
        while done < total:
            count = min(self._oscillator.run(first + done) if self._oscillator else BLOCK, total - done)
            for port in range(0, len(sources), _PORTS_AT_ONCE):
                planes = self._planes[: len(sources) - port]
                for row in range(len(planes)):
                    split(sources[port + row][done : done + count], planes, row, 0)
                for fault in self.faults:
                    fault.apply(planes, count, first + done)
                for row in range(len(planes)):
                    merge(planes, row, targets[port + row][done : done + count])
            done += count


class SendingChain(Chain):
    """IQ imbalance, then the oscillator, then the amplifier."""

    _sign = 1

    def process(self, ports: Sequence[np.ndarray], first_sample: int) -> Sequence[np.ndarray]:
        """Return what is sent for each port's contiguous complex64 samples, which are left as they are."""
        if not self.faults:
            return ports
        sent = [np.empty_like(port) for port in ports]
        self._apply(ports, sent, first_sample)
        return sent

    def _in_order(self, radio: Radio, imbalance: Fault | None) -> list[Fault | None]:
        amplifier = None
        if radio.amplifier_backoff_db is not None:
            saturation = self._amplitude(radio.amplifier_backoff_db)
            amplifier = (
                Amplifier(saturation, radio.amplifier_smoothness)
                if radio.amplifier == "rapp"
                else Amplifier.ieee80211ad(saturation)
            )
        return [imbalance, self._oscillator, amplifier]


class ReceivingChain(Chain):
    """The oscillator, then IQ imbalance, then the converter."""

    _sign = -1

    def process(self, ports: Sequence[np.ndarray], first_sample: int) -> None:
        """Change each port's contiguous complex64 samples, which hold the noise already, in place."""
        if self.faults:
            self._apply(ports, ports, first_sample)

    def _in_order(self, radio: Radio, imbalance: Fault | None) -> list[Fault | None]:
        converter = None
        if radio.adc_bits is not None:
            converter = Converter(radio.adc_bits, self._amplitude(radio.adc_backoff_db) / math.sqrt(2))
        return [self._oscillator, imbalance, converter]
