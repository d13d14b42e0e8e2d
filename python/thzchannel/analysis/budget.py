"""The link budget, and the figures that size a receiver."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from thzchannel.analysis.antennas import gain_over_aperture_db, rayleigh_distance_m
from thzchannel.analysis.ports import BestPorts, best_ports
from thzchannel.analysis.start_lines import SPACINGS_PER_DOPPLER, largest_doppler_hz
from thzchannel.analysis.statistics.spreads import delay_spread_s, k_factor_db
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.model.links.link import Link
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.streamed import link_model
from thzchannel.scenario import limits
from thzchannel.stream.emulator import plan_of
from thzchannel.stream.levels import thermal_noise_dbm, thermal_snr_db
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.reception import band_offsets_hz

__all__ = ["LinkBudget", "link_budget"]


def _shown(label: str, unit: str = "", scale: float = 1.0, digits: int = 2) -> Any:
    """A figure, with how `LinkBudget.rows` shows it. `scale` is the size of the unit."""
    return field(metadata={"label": label, "unit": unit, "scale": scale, "digits": digits})


def _optional(label: str, unit: str = "", scale: float = 1.0, digits: int = 2) -> Any:
    """A figure that has no place among the positional arguments."""
    return field(default=0, kw_only=True, metadata=_shown(label, unit, scale, digits).metadata)


def _part(label: str) -> Any:
    """A share of the row above it, shown only where there is any."""
    return field(default=0.0, kw_only=True, metadata={**_shown(label, "dB").metadata, "is_part": True})


@dataclass(frozen=True)
class LinkBudget:
    """One drop at one time, between the best pair of ports. The powers are averages over the passband.

    The sub-band count and the latency are None where an end has too many ports to stream.
    """

    carrier_hz: float = _shown("Carrier", "GHz", scale=1e9, digits=3)
    sample_rate: float = _shown("Sample rate, the noise bandwidth", "MS/s", scale=1e6, digits=3)
    distance_m: float = _shown("Distance", "m", digits=3)
    """The distance between the first elements."""
    tx_power_dbm: float = _shown("Transmit power", "dBm")
    tx_gain_db: float = _shown("+ Transmit gain, at its peak", "dBi")
    """The transmitting element's peak gain times the beam's, with its taper."""
    tx_over_aperture_db: float = _part("  of which more than its area allows")
    """The part of that gain which no real array of this size has. See [the presets](presets.md)."""
    rx_gain_db: float = _shown("+ Receive gain, at its peak", "dBi")
    """The same at the receiver."""
    rx_over_aperture_db: float = _part("  of which more than its area allows")
    """The same part of the receiver's gain."""
    path_loss_db: float = _shown("- Path loss", "dB")
    """The close-in model's loss. With a beam, it is counted from the array's centre. With `reference_path`,
    this and the next losses are those of that path.
    """
    absorption_db: float = _shown("- Absorption", "dB")
    """The air's loss along the direct path, with rain and fog."""
    rain_db: float = _part("  of which rain")
    """The rain's part of the absorption."""
    fog_db: float = _part("  of which fog")
    """The fog's part of the absorption."""
    shadowing_db: float = _shown("- Shadowing", "dB")
    """This drop's lognormal loss, which may be negative."""
    blockage_db: float = _shown("- Blockage of the direct path", "dB")
    fading_db: float = _shown("- Fading, pointing and polarisation", "dB")
    """All other loss: multipath, mispointing, squint, quantisation and polarisation. It is negative where
    echoes add power or pass a blocker.
    """
    rx_power_dbm: float = _shown("= Received power", "dBm")
    """The received power, from the true response averaged over ±0.4 of the sample rate."""
    thermal_noise_dbm: float = _shown("- Thermal noise, kTB", "dBm")
    noise_figure_db: float = _shown("- Noise figure", "dB")
    snr_db: float = _shown("= SNR", "dB")
    """The received power over the noise."""
    reference_snr_db: float = _shown("SNR at the reference level", "dB")
    """The SNR at the reference level: at the start, with no shadowing, blockage or fading."""
    largest_doppler_hz: float = _shown("Largest Doppler from here on", "Hz", digits=1)
    """A bound on any ray's shift from this moment on, from both ends' top speeds and turning."""
    least_subcarrier_spacing_hz: float = _optional(
        "Subcarrier spacing that it needs", "kHz", scale=1e3, digits=3
    )
    """Fifty times that shift."""
    delay_spread_s: float = _shown("RMS delay spread, first elements", "ns", scale=1e-9, digits=3)
    """The RMS delay spread between the first elements, before any beam."""
    k_factor_db: float = _shown("Realised K-factor, first elements", "dB")
    """The realised K-factor between the same elements."""
    tx_rayleigh_distance_m: float = _shown("Rayleigh distance, transmit array", "m", digits=3)
    """2 D² / λ, where D is the distance between the transmit array's farthest elements."""
    rx_rayleigh_distance_m: float = _shown("Rayleigh distance, receive array", "m", digits=3)
    """The same for the receive array."""
    tx_ports: int = _shown("Transmit ports", digits=0)
    rx_ports: int = _shown("Receive ports", digits=0)
    subband_count: int | None = _shown("Sub-bands", digits=0)
    """The number of sub-bands in a stream at this rate."""
    latency_samples: int | None = _shown("Latency", "samples", digits=0)
    """That stream's latency, with the default options."""
    tx_port: int = _optional("Budget from transmit port", digits=0)
    rx_port: int = _optional("Budget to receive port", digits=0)

    def rows(self, reference_path: str | None = None) -> list[tuple[str, str, str]]:
        """Return a label, a number and a unit for each figure, as people read them."""
        rows = []
        for item in fields(self):
            shown = item.metadata
            label = shown["label"]
            if reference_path not in (None, "direct"):
                label = label.replace("the direct path", "the reference path")
            value = getattr(self, item.name)
            if "is_part" in shown and not value:
                continue
            if value is None or math.isnan(value):
                rows.append((label, "none", ""))
                continue
            value = round(value / shown["scale"], shown["digits"]) + 0.0  # no "-0.00"
            rows.append((label, f"{value:.{shown['digits']}f}", shown["unit"]))
        return rows


def link_budget(channel: ChannelSource, sample_rate: float = 23.04e6, time_s: float = 0.0) -> LinkBudget:
    """Return the budget that a stream of this rate, with thermal noise, follows."""
    channel = as_channel(channel)
    options = StreamOptions.checked(sample_rate=sample_rate)
    plan = stream_plan(channel, options.sample_rate)
    tones_hz = channel.scenario.carrier_hz + band_offsets_hz(options.passband_hz)
    return budget_between(channel, best_ports(channel, time_s, tones_hz), options.sample_rate, time_s, plan)


def stream_plan(channel: Channel, sample_rate: float) -> StreamPlan | None:
    """Return None where an end has too many ports to stream."""
    can_stream = max(channel.tx_ports, channel.rx_ports) <= limits.PORTS
    return plan_of(channel, sample_rate) if can_stream else None


def budget_between(
    channel: Channel, best: BestPorts, sample_rate: float, time_s: float, plan: StreamPlan | None
) -> LinkBudget:
    """Return the budget between these ports, whose power gains are those over the passband."""
    losses = channel.budget(time_s)
    tx_power_dbm = channel.sender.budget.tx_power_dbm
    noise_figure_db = channel.receiver.budget.noise_figure_db
    with np.errstate(divide="ignore"):
        gain_db = float(10 * np.log10(np.mean(best.power_gains)))
    link = link_model(channel).facts
    noise_dbm = thermal_noise_dbm(link, sample_rate)
    doppler_hz = largest_doppler_hz(channel, time_s)
    rain_db, fog_db = _weather_db(channel, time_s)
    return LinkBudget(
        carrier_hz=channel.scenario.carrier_hz,
        sample_rate=sample_rate,
        distance_m=math.dist(*channel.positions(time_s)),
        tx_power_dbm=tx_power_dbm,
        **losses._asdict(),
        tx_over_aperture_db=gain_over_aperture_db(channel, "tx"),
        rx_over_aperture_db=gain_over_aperture_db(channel, "rx"),
        rain_db=rain_db,
        fog_db=fog_db,
        fading_db=aligned_gain_db(losses) - gain_db,
        rx_power_dbm=tx_power_dbm + gain_db,
        thermal_noise_dbm=noise_dbm - noise_figure_db,
        noise_figure_db=noise_figure_db,
        snr_db=tx_power_dbm + gain_db - noise_dbm,
        reference_snr_db=thermal_snr_db(link, sample_rate),
        largest_doppler_hz=doppler_hz,
        least_subcarrier_spacing_hz=SPACINGS_PER_DOPPLER * doppler_hz,
        delay_spread_s=delay_spread_s(channel, time_s=time_s),
        k_factor_db=math.nan if channel.scenario.replay else k_factor_db(channel, time_s=time_s),
        tx_rayleigh_distance_m=rayleigh_distance_m(channel, "tx"),
        rx_rayleigh_distance_m=rayleigh_distance_m(channel, "rx"),
        tx_ports=channel.tx_ports,
        rx_ports=channel.rx_ports,
        subband_count=plan.subband_count if plan else None,
        latency_samples=plan.latency if plan else None,
        tx_port=best.ports.tx,
        rx_port=best.ports.rx,
    )


def _weather_db(channel: Channel, time_s: float) -> list[float]:
    """Return the reference path's loss by rain and by fog; within a cross-fade, the weighted mean."""
    history = channel.history
    carrier_hz = np.array([channel.scenario.carrier_hz])
    loss_db = np.zeros(2)
    for link, weight in history.links(time_s):
        db_per_m = history.environment.weather_db_per_m(link.propagation.link.scene.weather, carrier_hz)[:, 0]
        loss_db += weight * path_length_m(link, time_s) * db_per_m
    return [float(part_db) for part_db in loss_db]


def path_length_m(link: Link, time_s: float, name: str | None = None) -> float:
    """Return the length between the first elements of the named path, or else of the reference path."""
    propagation = link.propagation
    snapshots = propagation.snapshots(np.array([time_s]))
    source = propagation.reference if name is None else propagation.path_of(name)
    if source is propagation.path_of("direct"):
        return float(snapshots.direct_m[0])
    return source.budget(snapshots, snapshots.tx.first_m[0], snapshots.rx.first_m[0]).length_m


def aligned_gain_db(terms: Losses) -> float:
    """Return the link's gain with both ports at their peak and no fading."""
    loss_db = terms.path_loss_db + terms.absorption_db + terms.shadowing_db + terms.blockage_db
    return terms.tx_gain_db + terms.rx_gain_db - loss_db
