"""What the bridge says as it starts: the channel, its warnings, and how to set up each radio."""

import math
import warnings
from collections.abc import Sequence

from thzchannel.analysis.start_lines import SPACINGS_PER_DOPPLER, doppler_line, largest_doppler_hz
from thzchannel.bridge.addresses import Address, RadioAddresses
from thzchannel.bridge.two_way_channel import TwoWayChannel
from thzchannel.errors import ThzChannelWarning

_LTE_SPACING_HZ = 15e3
_TRIED_DOPPLER_HZ = 35.0  # at the radio; srsRAN 4G lost no ping at 31 Hz
_TRIED_ROUND_TRIP_S = 15e-6  # srsue attached at 14 µs, and did not at 53 µs


def channel_lines(channel: TwoWayChannel) -> list[str]:
    """Return the Doppler shift, the SNR and the delay."""
    first_link = channel.downlink.network.channel(*channel.downlink.links[0])
    noise = "No noise is added."
    if channel.snr_db is not None:
        noise = (
            f"Between {channel.roles.bases[0]} and {channel.roles.ues[0]} the SNR is set to "
            f"{channel.snr_db:.1f} dB each way, within {channel.bandwidth_hz / 1e6:g} MHz at the radio."
        )
    return [
        doppler_line(_doppler_hz(channel), channel.options.time_scale, first_link),
        noise,
        f"The channel's filter delays the downlink by {channel.downlink.latency} samples, "
        f"and the uplink by {channel.uplink.latency}.",
    ]


def warn_of_doppler(channel: TwoWayChannel) -> None:
    """Warn if the motion from now on is too fast for LTE's subcarriers."""
    doppler_hz = _doppler_hz(channel)
    at_radio_hz = doppler_hz / channel.options.time_scale
    if SPACINGS_PER_DOPPLER * at_radio_hz <= _LTE_SPACING_HZ:
        return
    time_scale = 2 ** math.ceil(math.log2(doppler_hz / _TRIED_DOPPLER_HZ))
    warnings.warn(
        f"a Doppler shift of {at_radio_hz:.0f} Hz at the radio spoils subcarriers 15 kHz apart, and packets "
        f"will be lost; give --time-scale {time_scale}, or slow the ends",
        ThzChannelWarning,
        stacklevel=2,
    )


def warn_of_delay(channel: TwoWayChannel) -> None:
    """Warn if the filters make the UEs seem too far away for their random access."""
    round_trip_s = _round_trip_samples(channel) / channel.options.sample_rate
    if round_trip_s > _TRIED_ROUND_TRIP_S:
        warnings.warn(
            f"the channel's filters add {round_trip_s * 1e6:.0f} µs to the round trip, which can make every "
            f"random access fail; start srsue with {_timing_advance(channel)}, or lower --time-scale",
            ThzChannelWarning,
            stacklevel=2,
        )


def radio_lines(channel: TwoWayChannel, radios: Sequence[RadioAddresses]) -> list[str]:
    """Return what to give each radio, for each stack that it may be."""
    sample_rate = channel.options.sample_rate
    lines = []
    for radio in radios:
        if radio.name in channel.roles.ues:
            role = "a UE"
            further = f"For srsue, add: {_timing_advance(channel)}"
        else:
            role = "the base station" if len(channel.roles.bases) == 1 else "a base station"
            further = f"For srsRAN Project, add to ru_sdr: srate: {sample_rate / 1e6:.12g}"
        lines += [
            f"Device arguments for {radio.name}, {role}:",
            f"  {device_arguments(radio, sample_rate)}",
            f"  {further}",
            f"  For OpenAirInterface, give instead: {_openairinterface_flags(radio)}",
        ]
    return lines


def device_arguments(radio: RadioAddresses, sample_rate: float) -> str:
    """Return srsRAN's `device_args`. With `fail_on_disconnect` it would not outlive another's restart."""
    arguments = []
    for key, addresses in (("tx_port", _to_bind(radio)), ("rx_port", _to_connect(radio))):
        for antenna, address in enumerate(addresses):
            number = antenna if len(addresses) > 1 else ""
            arguments.append(f"{key}{number}={address}")
    return ",".join([*arguments, f"base_srate={sample_rate / 1e6:.12g}e6"])


def _openairinterface_flags(radio: RadioAddresses) -> str:
    tx_channels = ",".join(map(str, _to_bind(radio)))
    rx_channels = ",".join(map(str, _to_connect(radio)))
    return (
        f"--device.name oai_zmqdevif --zmq.[0].tx_channels {tx_channels} --zmq.[0].rx_channels {rx_channels}"
    )


def _to_bind(radio: RadioAddresses) -> list[Address]:
    return [address.to_bind for address in radio.tx]


def _to_connect(radio: RadioAddresses) -> list[Address]:
    return [address.to_connect for address in radio.rx]


def _timing_advance(channel: TwoWayChannel) -> str:
    return f"--rf.time_adv_nsamples={_round_trip_samples(channel)}"


def _round_trip_samples(channel: TwoWayChannel) -> int:
    return channel.downlink.latency + channel.uplink.latency


def _doppler_hz(channel: TwoWayChannel) -> float:
    downlink = channel.downlink
    time_s = channel.position / downlink.sample_rate
    return max(largest_doppler_hz(downlink.network.channel(*link), time_s) for link in downlink.links)
