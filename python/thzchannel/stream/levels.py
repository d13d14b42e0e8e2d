"""The powers of a stream's signal and noise, in the units of its output."""

import math

from thzchannel.errors import ThzChannelError
from thzchannel.model.interface import LinkFacts, Terminal
from thzchannel.scenario.nodes import CLOSEST_ENDS_M
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.noise import noise_density_dbm_per_hz

_LOUDEST_NOISE_DB = 600  # the samples of much louder noise are infinite in complex64


def thermal_noise_dbm(link: LinkFacts, sample_rate: float) -> float:
    """Return k·T·B·F over the whole sample rate."""
    return noise_density_dbm_per_hz(link.ends.rx.budget) + 10 * math.log10(sample_rate)


def thermal_snr_db(link: LinkFacts, sample_rate: float) -> float:
    """Return the SNR at the reference level when the input's `signal_power` stands for the transmit power."""
    return link.ends.tx.budget.tx_power_dbm + link.reference_gain_db - thermal_noise_dbm(link, sample_rate)


class Levels:
    """The first link of a stream sets its level, and the SNR is that of its receiver."""

    def __init__(self, first: LinkFacts, options: StreamOptions, receivers: list[Terminal]) -> None:
        if options.snr_db is not None and options.thermal_noise:
            raise ThzChannelError("snr_db and thermal_noise both set the noise; give only one")
        if first.reference_gain_db == -math.inf and first.distance_m >= CLOSEST_ENDS_M:
            raise ThzChannelError(
                f"{first.ends.tx.name} or {first.ends.rx.name} starts behind the surface that reference_path "
                "names, so nothing sets the stream's level; turn the surface, or remove reference_path"
            )
        if first.reference_gain_db == -math.inf:
            raise ThzChannelError(
                f"{first.ends.tx.name} and {first.ends.rx.name} are in one place, so no path joins them and "
                "nothing sets the stream's level; choose nodes that stand apart, give isolation_db a finite "
                "value, or name a target in reference_path"
            )
        self._first = first
        self._options = options
        self._is_normalized = options.level == "normalized"
        self._gain_db = 0.0 if self._is_normalized else first.reference_gain_db
        self._noisiest_db = max(self._noise_ratio_db(receiver) for receiver in receivers)
        self.reference_power = options.signal_power * 10 ** (self._gain_db / 10)
        self.first_snr_db = options.snr_db
        if options.thermal_noise:
            self.first_snr_db = thermal_snr_db(first, options.sample_rate)
            self._check_thermal_noise(self.first_snr_db)
        self.check_snr(self.first_snr_db)

    def level_db(self, link: LinkFacts) -> float:
        """Return what a link's gains are divided by. Its sender's power counts against the first's."""
        weaker_db = self._first.ends.tx.budget.tx_power_dbm - link.ends.tx.budget.tx_power_dbm
        return (self._first.reference_gain_db if self._is_normalized else 0.0) + weaker_db

    def noise_power(self, snr_db: float | None) -> float:
        """Return the noise of the first link's receiver, in each sample and port."""
        if snr_db is None or not self._options.signal_power:
            return 0.0
        # In decibels, since a true gain can be too small for a float while the noise is ordinary.
        return float(self._options.signal_power * 10 ** ((self._gain_db - snr_db) / 10))

    def noise_ratio(self, receiver: Terminal) -> float:
        """Return a receiver's noise power over that of the first link's."""
        return float(10 ** (self._noise_ratio_db(receiver) / 10))

    def check_snr(self, snr_db: float | None) -> None:
        """Refuse an SNR whose noise no sample can hold."""
        if snr_db is not None and self._is_too_loud(snr_db):
            raise ThzChannelError(
                f"snr_db = {snr_db:g}: the noise would be too strong for a sample to hold; "
                "raise it, or lower signal_power or the noise figures"
            )

    def _check_thermal_noise(self, snr_db: float) -> None:
        if not self._is_too_loud(snr_db):
            return
        tx, rx = self._first.ends
        loss_db = -self._first.reference_gain_db
        cure = 'use level = "physical"' if self._is_normalized else "lower signal_power"
        raise ThzChannelError(
            f"thermal_noise: the link from {tx.name} to {rx.name} loses {loss_db:,.0f} dB, "
            f"so its SNR is {snr_db:,.0f} dB, and no sample can hold the noise; "
            f"shorten the link, move carrier_hz off the absorption line, or {cure}"
        )

    def _is_too_loud(self, snr_db: float) -> bool:
        if not self._options.signal_power:
            return False
        signal_db = 10 * math.log10(self._options.signal_power) + self._gain_db
        return signal_db - snr_db + max(self._noisiest_db, 0.0) > _LOUDEST_NOISE_DB

    def _noise_ratio_db(self, receiver: Terminal) -> float:
        first_density = noise_density_dbm_per_hz(self._first.ends.rx.budget)
        return noise_density_dbm_per_hz(receiver.budget) - first_density
