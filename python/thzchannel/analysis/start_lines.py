"""What a stream says as it starts, so that neither its level nor its Doppler shift comes as a surprise."""

import math

from scipy.constants import speed_of_light

from thzchannel.model.channel import Channel
from thzchannel.model.streamed import link_model
from thzchannel.stream import levels

# A shift of ε spacings leaks (π ε)² / 3 of a subcarrier's power to the others: -29 dB at a fiftieth.
SPACINGS_PER_DOPPLER = 50

_LEAST_SHOWN_DB = 0.05
_MOVERS_SHOWN = 4


def largest_doppler_hz(channel: Channel, time_s: float = 0.0) -> float:
    """Return a bound on any ray's Doppler shift from this moment on."""
    return float(channel.history.top_speed_mps(time_s) * channel.scenario.carrier_hz / speed_of_light)


def thermal_snr_db(channel: Channel, sample_rate: float) -> float:
    """Return the link budget's SNR at the reference level."""
    return levels.thermal_snr_db(link_model(channel).facts, sample_rate)


def doppler_line(doppler_hz: float, time_scale: float = 1.0, channel: Channel | None = None) -> str:
    """Say which subcarrier spacing a shift needs, for radios that run `time_scale` times slower too.

    With no shift, it names whatever else moves in the world of `channel`.
    """
    if not doppler_hz:
        return _stillness_line(channel)
    spacing_hz = SPACINGS_PER_DOPPLER * doppler_hz
    line = (
        f"The largest Doppler shift is {_hertz(doppler_hz)}, "
        f"which needs a subcarrier spacing of at least {_hertz(spacing_hz)}"
    )
    if time_scale != 1:
        line += f" ({_hertz(spacing_hz / time_scale)} at the radio, with a time scale of {time_scale:.4g})"
    return line + "."


def level_line(
    channel: Channel, sample_rate: float, snr_db: float | None, thermal_noise: bool, level: str
) -> str:
    """Say the distance, the true loss, the SNR that the link budget gives and the SNR in use.

    All four are those of the link as the commands of time 0 leave it. The reference level, which is
    normalised away and which a fixed SNR belongs to, is the scenario's own.
    """
    reference = channel.history.first.budget(0.0)
    start = channel.history.newest(0.0).budget(0.0)
    reference_loss_db = reference.path_loss_db + reference.absorption_db
    loss_db = start.path_loss_db + start.absorption_db
    gained_db = start.tx_gain_db + start.rx_gain_db - reference.tx_gain_db - reference.rx_gain_db
    change_db = gained_db - (loss_db - reference_loss_db)
    is_changed = abs(change_db) >= _LEAST_SHOWN_DB
    budget_db = thermal_snr_db(channel, sample_rate) + change_db

    loss = f"{loss_db:.1f} dB"
    if level == "normalized" and is_changed:
        loss += f" (the scenario's own {reference_loss_db:.1f} dB is normalised away)"
    elif level == "normalized":
        loss += " (normalised away)"

    if thermal_noise:
        in_use = f"the budget's {budget_db:.1f} dB"
    elif snr_db is None:
        in_use = "infinite (no noise)"
    elif is_changed:
        in_use = (
            f"{snr_db + change_db:.1f} dB, since it is fixed at {snr_db:.1f} dB for the scenario's own link"
        )
    else:
        in_use = f"fixed at {snr_db:.1f} dB, whatever the starting distance"
    subject = f"{_reference_words(channel)} the true loss of path and air"
    if channel.scenario.replay:
        subject = "The replayed file's mean loss"
        in_use = in_use.removesuffix(", whatever the starting distance")
    return (
        f"{subject} is {loss}; "
        f"the link budget gives an SNR of {budget_db:.1f} dB; the SNR in use is {in_use}."
    )


def _reference_words(channel: Channel) -> str:
    """Say which path the level belongs to."""
    propagation = channel.history.newest(0.0).propagation
    if propagation.reference.name in channel.scenario.things:
        return f"By way of {propagation.reference.name}"
    if propagation.link.starts_in_one_place:
        return "By way of the radio's own leak"
    return f"At {math.dist(*channel.positions(0.0)):.4g} m"


def _stillness_line(channel: Channel | None) -> str:
    if channel is None:
        return "The ends stand still, so there is no Doppler shift."
    movers = channel.timeline.movers(0.0)
    if not movers:
        return "Nothing moves, so there is no Doppler shift."
    if len(movers) > _MOVERS_SHOWN:
        movers = [*movers[:_MOVERS_SHOWN], "others"]
    return f"The ends stay in place, so there is no Doppler shift, but these move: {', '.join(movers)}."


def _hertz(value_hz: float) -> str:
    value_hz = float(f"{value_hz:.3g}")
    if value_hz >= 1e6:
        return f"{value_hz / 1e6:g} MHz"
    if value_hz >= 1e3:
        return f"{value_hz / 1e3:g} kHz"
    return f"{value_hz:g} Hz"
