"""The level of one radio from one start of it: measured and held, or given."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Protocol

import numpy as np

from thzchannel.bridge.levels.waveform import power_while_sending

_REST_S = 0.5  # between measurements, so that they cost next to nothing
_ALLOWED_DB = 6.0


class Meter(Protocol):
    """Measures the level of one port, once."""

    is_settled: bool
    repeats: int  # how many times the radio sends each sample

    @property
    def power(self) -> float | None:
        """The best figure so far, or None while there has been only silence."""

    def hear(self, samples: np.ndarray) -> None: ...

    def hear_silence(self, count: int) -> None: ...


class SentLevel:
    """`power` is the power of a port that the SNR and the back-offs count from.

    The first measurement is held, so that a radio's own changes of power are heard. Later ones only keep
    `port_powers` true, and name a radio that has strayed.
    """

    def __init__(
        self,
        name: str,
        ports: int,
        given_power: float | None,
        new_meter: Callable[[], Meter],
        sample_rate: float,
        say: Callable[[str], None],
    ) -> None:
        self.power = given_power
        self.port_powers = np.zeros(ports)  # as last measured; zero for a port that has sent nothing
        self.loudest_power = 0.0  # the largest mean power of what it sent during the first measurement
        self._name = name
        self._is_given = given_power is not None
        self._new_meter = new_meter
        self._sample_rate = sample_rate
        self._say = say
        self._meters = [new_meter() for _ in range(ports)]
        self._is_first_measurement = True
        self._has_strayed = False
        self._rest_samples = 0.0

    @property
    def is_heard(self) -> bool:
        """Whether the radio has sent anything but silence."""
        return self.loudest_power > 0

    def hear(self, ports: Sequence[np.ndarray | None], count: int) -> None:
        """Take each port's next `count` samples. None stands for zeros."""
        if self._rest_samples > 0:
            self._rest_samples -= count
            return
        for meter, samples in zip(self._meters, ports, strict=True):
            if samples is None:
                meter.hear_silence(count)
                continue
            meter.hear(samples)
            if self._is_first_measurement:
                self.loudest_power = max(self.loudest_power, power_while_sending(samples))

        powers = {port: power for port, meter in enumerate(self._meters) if (power := meter.power)}
        if not powers:
            return
        is_settled = all(self._meters[port].is_settled for port in powers)
        if is_settled or self._is_first_measurement:
            self.port_powers[list(powers)] = list(powers.values())
        # The samples cannot wait for a better figure, since their sender waits for an answer.
        if self._is_first_measurement and not self._is_given:
            self.power = fmean(powers.values())
        if is_settled:
            self._end_measurement(fmean(powers.values()))

    def _end_measurement(self, power: float) -> None:
        sends = f"{self._name} sends at a power of {power:.4g} ({10 * math.log10(power):+.1f} dB)"
        if self._is_first_measurement:
            if not self._is_given:
                self._say(f"{sends}, measured and now held.")
            self._name_repeats()

        assert self.power is not None
        excess_db = 10 * math.log10(power / self.power)
        if abs(excess_db) > _ALLOWED_DB and not self._has_strayed:
            self._has_strayed = True
            cure = f"--signal-power {self._name}={power:.4g} counts from its own"
            if self._is_given:
                cure = f"leave out --signal-power to have it measured, or give it {self._name}={power:.4g}"
            self._say(
                f"{sends}, but the noise counts from {self.power:.4g}, so its SNR is {abs(excess_db):.1f} dB "
                f"{'higher' if excess_db > 0 else 'lower'} than stated; {cure}."
            )

        self._is_first_measurement = False
        self._meters = [self._new_meter() for _ in self._meters]
        self._rest_samples = _REST_S * self._sample_rate

    def _name_repeats(self) -> None:
        repeats = max(meter.repeats for meter in self._meters)
        if repeats > 1:
            self._say(
                f"{self._name} sends each sample {repeats} times, and a radio that averages them again loses "
                f"the edges of its band; start the bridge with --sample-rate "
                f"{self._sample_rate / repeats / 1e6:.12g}e6, and give the radios that base_srate."
            )
