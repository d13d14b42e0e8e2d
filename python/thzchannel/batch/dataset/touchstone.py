"""A data set as a Touchstone file, which holds one link at one instant."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from thzchannel.batch.dataset.pieces import channels_of
from thzchannel.batch.dataset.plan import DatasetPlan
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.atomic import replacing
from thzchannel.formats.journal import Journal
from thzchannel.formats.responses.touchstone import ports_in_name
from thzchannel.formats.responses.touchstone_output import write_touchstone
from thzchannel.model.channel import Channel
from thzchannel.scenario import summary
from thzchannel.scenario.units import as_typed
from thzchannel.version import __version__

_ENDING = re.compile(r"\.(s\d+p|snp|ts)", re.IGNORECASE)
_BYTES_PER_PAIR = 16  # on average, since half of them are zeros
_DEFAULT_HALF_WIDTH_HZ = 1.08e9  # of an IEEE 802.15.3d channel
_FEWEST_STEPS = 1080  # to either side of the carrier
_MOST_STEPS = 50_000
_DEFAULT_FILL = 0.25  # of the delays that the steps tell apart
_MOST_FILL = 0.9
_FAINT_SHARE = 1e-5  # of the power, which the latest paths may hold and yet not count


def is_touchstone(path: Path) -> bool:
    return _ENDING.fullmatch(path.suffix) is not None


def default_offsets_hz(channel: Channel, time_s: float) -> np.ndarray:
    """Return a sweep round the carrier, in steps that are fine enough for the link's delays."""
    half_width_hz = _DEFAULT_HALF_WIDTH_HZ
    if measured := channel.history.environment.measured:
        half_width_hz = min(half_width_hz, measured.band.half_width_hz(channel.scenario.carrier_hz))
    _, latest_s = _delay_range_s(channel, time_s)
    steps = min(max(math.ceil(half_width_hz * latest_s / _DEFAULT_FILL), _FEWEST_STEPS), _MOST_STEPS)
    return np.linspace(-half_width_hz, half_width_hz, 2 * steps + 1)


def check(path: Path, plan: DatasetPlan) -> None:
    """Raise unless the plan is one sweep of one link, with as many ports as the name says."""
    if plan.quantity.name not in ("response", "matrix"):
        raise ThzChannelError(f"{path}: Touchstone holds gains; ask for --quantity response or matrix")
    for name, values in plan.label_axes.items():
        if len(values) > 1:
            raise ThzChannelError(
                f"{path}: Touchstone holds one link at one instant, but there are {len(values)} values of "
                f"{name}; ask for one, or write a .h5 file"
            )
    frequencies_hz = _frequencies_hz(plan)
    if np.any(np.diff(frequencies_hz) <= 0):
        raise ThzChannelError(f"{path}: Touchstone's frequencies must rise; list each once, the lowest first")
    rx_ports, tx_ports = _shape(plan)
    if ports_in_name(path) not in (None, tx_ports + rx_ports):
        raise ThzChannelError(
            f"{path}: the link has {tx_ports} + {rx_ports} ports; name the file "
            f"{path.stem}.s{tx_ports + rx_ports}p or {path.stem}.ts"
        )


def expected_bytes(plan: DatasetPlan) -> int:
    return plan.points * sum(_shape(plan)) ** 2 * _BYTES_PER_PAIR


def write_sweep(path: Path, plan: DatasetPlan, journal: Journal) -> None:
    """Write a finished journal's values."""
    shape = _shape(plan)
    gains = np.concatenate([values.reshape(-1, *shape) for values, _ in journal.arrays()])
    channel = _channel(plan)
    time_s = float(plan.axes["time_s"][0])
    frequencies_hz = _frequencies_hz(plan)
    comments = [
        f"thzchannel {__version__}: {summary.line(channel.scenario)}",
        f"The {plan.quantity.name} of seed {channel.seed} at {time_s:g} s",
        *_delay_comments(path, channel, time_s, frequencies_hz),
    ]
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        write_touchstone(file, frequencies_hz, gains, comments, is_version_2=ports_in_name(path) is None)


def _channel(plan: DatasetPlan) -> Channel:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ThzChannelWarning)  # the plan has given them
        return next(channels_of(next(plan.pieces())))


def _shape(plan: DatasetPlan) -> tuple[int, ...]:
    return plan.quantity.own_shape(_channel(plan), 0.0, 0.0)


def _frequencies_hz(plan: DatasetPlan) -> np.ndarray:
    return np.concatenate([piece.frequencies_hz for piece in plan.pieces()])


def _delay_range_s(channel: Channel, time_s: float) -> tuple[float, float]:
    """Return the delays between which all but a faint share of the power arrives."""
    paths = channel.paths(time_s)
    order = np.argsort(paths.delay_s)
    powers = np.abs(paths.gain[order]) ** 2
    if not powers.any():
        return 0.0, 0.0
    shares = np.cumsum(powers) / powers.sum()
    earliest, latest = paths.delay_s[order][np.searchsorted(shares, [_FAINT_SHARE, 1 - _FAINT_SHARE])]
    return float(earliest), float(latest)


def _delay_comments(path: Path, channel: Channel, time_s: float, frequencies_hz: np.ndarray) -> list[str]:
    """Say where the delays start, if the steps alone cannot show it. Warn if that is not enough."""
    earliest_s, latest_s = _delay_range_s(channel, time_s)
    step_hz = float(np.diff(frequencies_hz).max(initial=0))
    if (latest_s - earliest_s) * step_hz > _MOST_FILL:
        fine_hz = as_typed(float(f"{0.5 / latest_s:.2g}"), "Hz")
        warnings.warn(
            f"{path}: steps of {as_typed(step_hz, 'Hz')} are too coarse for delays of up to "
            f"{as_typed(float(f'{latest_s:.3g}'), 's')}, so the link cannot be rebuilt between them; "
            f"use steps of {fine_hz}",
            ThzChannelWarning,
            stacklevel=2,
        )
    if latest_s * step_hz < _DEFAULT_FILL:
        return []
    return [f"earliest_delay_s = {earliest_s:.12g}"]
