"""A series of responses in a file of arrays: which array it is, and how it is laid out."""

import re
from dataclasses import dataclass, replace

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.responses import axes as named
from thzchannel.formats.responses.axes import Axes
from thzchannel.formats.responses.measurement import (
    Delays,
    Frequencies,
    Measurement,
    even_step,
    refuse_keys,
    snapshot_step_s,
)
from thzchannel.formats.responses.parts import Parts, pairs_among, role_of, words_of
from thzchannel.formats.responses.stored import Stored
from thzchannel.scenario import limits
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.text import file_stamp

# Beyond these, a number with no unit in its name is more likely in nanoseconds or gigahertz.
_WIDEST_TAP_SPACING_S = 1e-4
_LOWEST_CENTRE_HZ = 1e7
_SPECTRUM_WORDS = {"cfr", "ctf", "tf", "hf", "s21", "spectrum", "transfer"}
_NAMES_SHOWN = 20


@dataclass(frozen=True)
class _Layout:
    """How an array's axes become [snapshot, rx port, tx port, point]."""

    shape: tuple[int, int, int, int]
    is_turned: bool = False  # the array has them in the reverse order


def read_series(replay: Replay, arrays: list[Stored]) -> Measurement:
    refuse_keys(replay, ("tx_ports",), "which is no Touchstone file")
    arrays = [array for array in arrays if array.size]
    gains = _chosen(replay, [array for array in arrays if not named.is_axis(array)])
    axes = Axes(replay.file, arrays, gains.name)
    frequencies_hz = _frequencies_hz(replay, axes, gains)
    listed = axes.vector(named.DELAYS) if frequencies_hz is None else frequencies_hz
    times_s = axes.vector(named.TIMES)
    layout = _layout(replay, gains, point_axis=listed, time_axis=times_s)
    snapshots, rx_ports, tx_ports, count = layout.shape
    if count > limits.REPLAY_POINTS:
        raise ThzChannelError(
            f"{replay.file}: {gains.name} has {count} taps; save at most {limits.REPLAY_POINTS}, "
            "as [snapshot, tap]"
        )

    points = _delays(replay, axes, listed, count) if frequencies_hz is None else Frequencies(frequencies_hz)
    snapshot_s = None
    if snapshots > 1:
        snapshot_s = replay.snapshot_s or _snapshot_s(axes, times_s, snapshots, points)
    missing = []
    if points is None:
        missing.append('replay.tap_spacing_s, such as "0.1 ns"')
    if snapshots > 1 and snapshot_s is None:
        missing.append('replay.snapshot_s, such as "1 ms"')
    if points is None or missing:
        raise ThzChannelError(
            f"{replay.file}: holds {snapshots} × {count} values as [snapshot, tap], and does not say how far "
            f"apart they are in seconds; set {', and '.join(missing)}"
        )
    if not gains.is_complex:
        warn(f"{replay.file}: {gains.name} is real, and is taken as amplitudes; else save complex taps")
    return Measurement(
        path=replay.file,
        points=points,
        reader=_Reader(replay.file, file_stamp(replay.file), gains, layout).read,
        tx_ports=tx_ports,
        rx_ports=rx_ports,
        snapshots=snapshots,
        snapshot_s=snapshot_s,
        centre_hz=None if replay.centre_hz else _centre_hz(axes),
        note=gains.name if len(arrays) > 1 else "",
    )


@dataclass(frozen=True)
class _Reader:
    """Reads snapshots from a file that must stay as it was."""

    path: str
    stamp: tuple[int, ...]
    gains: Stored
    layout: _Layout

    def read(self, first: int, stop: int) -> np.ndarray:
        if file_stamp(self.path)[:4] != self.stamp[:4]:
            raise ThzChannelError(f"{self.path}: has changed while it was being replayed; start again")
        axis = len(self.gains.shape) - 1 if self.layout.is_turned else 0
        if self.layout.shape[0] == 1:
            first, stop = 0, self.gains.shape[axis]
        values = self.gains.part(axis, first, stop)
        if self.layout.is_turned:
            values = values.T
        return values.reshape(-1, *self.layout.shape[1:])


def _chosen(replay: Replay, arrays: list[Stored]) -> Stored:
    """Return the complex gains: one array, or two that are their parts."""
    real = {array.name: array for array in arrays if not array.is_complex and array.size > 1}
    pairs = [pair for pair in pairs_among(list(real)) if real[pair.first].shape == real[pair.second].shape]
    complex_ones = [array for array in arrays if array.is_complex]
    complex_ones += [_joined(pair, real[pair.first], real[pair.second]) for pair in pairs]
    paired = {name for pair in pairs for name in (pair.first, pair.second)}
    real_ones = [array for name, array in real.items() if name not in paired]

    if replay.variable:
        found = [array for array in complex_ones + real_ones if _is_named(array, replay.variable)]
    else:
        found = [array for array in complex_ones if array.size > 1] or complex_ones or real_ones
    if len(found) == 1:
        return found[0] if found[0].is_complex else _of_real_numbers(replay.file, found[0])
    names = ", ".join(array.name[:60] for array in (complex_ones + real_ones)[:_NAMES_SHOWN])
    if not names:
        raise ThzChannelError(f"{replay.file}: has no array of taps; save them as complex [snapshot, tap]")
    raise ThzChannelError(f"{replay.file}: the taps could be {names}; set replay.variable to one of these")


def _is_named(array: Stored, wanted: str) -> bool:
    """A name may be given without the structs or groups that hold it."""
    names = [array.name, *array.name.split(" and ")]
    return any(re.search(rf"(^|[./]){re.escape(wanted.lstrip('/'))}$", name) for name in names)


def _joined(parts: Parts, first: Stored, second: Stored) -> Stored:
    def part(axis: int, start: int, stop: int) -> np.ndarray:
        return parts.joined(*(array.part(axis, start, stop).astype(float) for array in (first, second)))

    return Stored(f"{first.name} and {second.name}", first.shape, is_complex=True, part=part)


def _of_real_numbers(path: str, array: Stored) -> Stored:
    """Return real numbers as they are, unless a last axis of two holds real and imaginary parts."""
    if role_of(array.name) not in (None, "real") or words_of(array.name) & {"pdp", "power", "powers"}:
        raise ThzChannelError(
            f"{path}: {array.name} has no phases, or no sizes; save complex taps, or give powers to [profile]"
        )
    if len(array.shape) not in (3, 5) or array.shape[-1] != 2:
        return array

    def part(axis: int, first: int, stop: int) -> np.ndarray:
        values = array.part(axis, first, stop)
        return np.asarray(values[..., 0] + 1j * values[..., 1])

    return replace(array, shape=array.shape[:-1], is_complex=True, part=part)


def _frequencies_hz(replay: Replay, axes: Axes, gains: Stored) -> np.ndarray | None:
    """Return the file's frequencies, if the array is by frequency and not by delay."""
    frequencies_hz = axes.vector(named.FREQUENCIES)
    is_so_named = bool(words_of(gains.name) & _SPECTRUM_WORDS)
    if frequencies_hz is None or frequencies_hz.size not in gains.shape:
        if is_so_named and not replay.tap_spacing_s:
            raise ThzChannelError(
                f"{replay.file}: {gains.name} seems to be by frequency; save a vector frequency_hz beside it"
            )
        return None
    is_so_named |= re.split(r"[./]", gains.name)[-1] == "H"
    has_delays = axes.vector(named.DELAYS) is not None or axes.step_s(named.TAP_SPACING, named.TAP_RATE)
    is_named_as_taps = gains.name == "h" or words_of(gains.name) & {"cir", "taps"}
    if replay.tap_spacing_s or (has_delays and not is_so_named):
        return None
    if is_named_as_taps:
        warn(f"{replay.file}: {gains.name} is taken to be by frequency; for taps, set replay.tap_spacing_s")
    return frequencies_hz


def _layout(
    replay: Replay, gains: Stored, point_axis: np.ndarray | None, time_axis: np.ndarray | None
) -> _Layout:
    """Snapshots come first and taps last, unless the file's own axes show the reverse."""
    shape = gains.shape
    if len(shape) == 1:
        shape = (1, *shape)
    if len(shape) not in (2, 4):
        raise ThzChannelError(
            f"{replay.file}: {gains.name} has shape {gains.shape!s:.60}; save it as [snapshot, tap], "
            "or as [snapshot, rx port, tx port, tap]"
        )
    is_turned = False
    if point_axis is not None:
        if point_axis.size not in (shape[0], shape[-1]):
            raise ThzChannelError(
                f"{replay.file}: {gains.name} has shape {gains.shape}, but its axis lists {point_axis.size} "
                "delays or frequencies; make them agree"
            )
        is_turned = point_axis.size != shape[-1]
    elif len(shape) == 2 and min(shape) > 1 and time_axis is not None:
        is_turned = time_axis.size == shape[-1] != shape[0]
    elif shape[1:] == (1,):
        is_turned = replay.snapshot_s is None  # a column, as MATLAB saves one response
    if is_turned and len(shape) == 4:
        raise ThzChannelError(
            f"{replay.file}: {gains.name} has its taps first; save it as [snapshot, rx port, tx port, tap]"
        )
    if len(shape) == 4:
        return _Layout((shape[0], shape[1], shape[2], shape[3]))
    snapshots, count = shape[::-1] if is_turned else shape
    return _Layout((snapshots, 1, 1, count), is_turned)


def _delays(replay: Replay, axes: Axes, listed_s: np.ndarray | None, count: int) -> Delays | None:
    """Return the taps' delays, or None if nothing gives them in a unit that can be trusted."""
    spacing_s = replay.tap_spacing_s
    if spacing_s is None and listed_s is not None:
        if np.ptp(listed_s) > _WIDEST_TAP_SPACING_S * count:
            return None
        rate_step_s = axes.step_s(named.TAP_SPACING, named.TAP_RATE)
        step_s = even_step(listed_s, tolerance=0.02)
        if step_s and rate_step_s and np.isclose(step_s, rate_step_s, rtol=1e-3, atol=0):
            return Delays(listed_s[0] + rate_step_s * np.arange(count), rate_step_s)
        return Delays.listed(replay.file, listed_s)
    if spacing_s is None:
        spacing_s = axes.step_s(named.TAP_SPACING, named.TAP_RATE)
        if spacing_s is None and count == 1:
            return Delays(np.zeros(1))
        if spacing_s is None or spacing_s > _WIDEST_TAP_SPACING_S:
            return None
    return Delays(spacing_s * np.arange(count), spacing_s)


def _snapshot_s(
    axes: Axes, times_s: np.ndarray | None, snapshots: int, points: Frequencies | Delays | None
) -> float | None:
    if times_s is not None and times_s.size == snapshots:
        step_s: float | None = snapshot_step_s(axes.path, times_s)
    else:
        step_s = axes.step_s(named.SNAPSHOT_SPACING, named.SNAPSHOT_RATE)
    # Some files call the taps' own spacing dt. No snapshot follows another sooner than its taps last.
    if step_s and isinstance(points, Delays) and step_s < max(np.ptp(points.s), 2 * (points.spacing_s or 0)):
        return None
    return step_s


def _centre_hz(axes: Axes) -> float | None:
    centre_hz = axes.scalar(named.CENTRE)
    if centre_hz is not None and centre_hz < _LOWEST_CENTRE_HZ:
        raise ThzChannelError(
            f"{axes.path}: gives its centre frequency as {centre_hz:g}, which cannot be hertz; "
            "set replay.centre_hz"
        )
    return centre_hz
