"""What every reader of measured responses returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.replay import Replay

# From the first snapshot and the one after the last, it gives (snapshots, rx ports, tx ports, points).
SnapshotReader = Callable[[int, int], np.ndarray]

_LARGEST_GAIN = 1e15
_SILENCE = 1e-30  # as in a stream
_LONGEST_DELAY_S = 1e-2
_FEWEST_SAMPLED_TAPS = 32  # fewer delays, though evenly spaced, are more likely a list of paths
_UNEVEN_TIMES = 0.05  # of a step


@dataclass(frozen=True)
class Frequencies:
    """The points of a response are frequencies, in any order. If some are negative, all are offsets."""

    hz: np.ndarray


@dataclass(frozen=True)
class Delays:
    """The points of a response are baseband taps."""

    s: np.ndarray
    spacing_s: float | None = None  # of sampled taps, which hold a band of 1 / this; None for paths

    @classmethod
    def listed(cls, path: str, delays_s: np.ndarray) -> "Delays":
        """Return delays that a file lists one by one. Many in even steps are samples."""
        if np.abs(delays_s).max() > _LONGEST_DELAY_S:
            raise ThzChannelError(
                f"{path}: a delay is over 10 ms; put their unit in the name, as in delay_ns"
            )
        spacing_s = even_step(delays_s, tolerance=0.02)
        if spacing_s is None or delays_s.size < _FEWEST_SAMPLED_TAPS:
            return cls(delays_s)
        return cls(delays_s[0] + spacing_s * np.arange(delays_s.size), spacing_s)


@dataclass(frozen=True)
class Measurement:
    """Complex gains at some frequencies or delays, in one snapshot or in evenly spaced ones."""

    path: str
    points: Frequencies | Delays
    reader: SnapshotReader
    tx_ports: int = 1
    rx_ports: int = 1
    snapshots: int = 1
    snapshot_s: float | None = None
    centre_hz: float | None = None  # of baseband taps, if the file gives it
    earliest_delay_s: float | None = None  # likewise
    note: str = ""  # which part of the file was taken

    def __post_init__(self) -> None:
        if max(self.tx_ports, self.rx_ports) > limits.PORTS:
            raise ThzChannelError(
                f"{self.path}: has {self.rx_ports} × {self.tx_ports} ports; save at most {limits.PORTS} "
                "at an end, as [snapshot, rx port, tx port, tap]"
            )
        if self.point_count > limits.REPLAY_POINTS or self.snapshot_size > limits.REPLAY_SNAPSHOT_VALUES:
            raise ThzChannelError(
                f"{self.path}: {self.point_count} points for {self.rx_ports} × {self.tx_ports} ports are too "
                f"many; use at most {limits.REPLAY_POINTS}, and {limits.REPLAY_SNAPSHOT_VALUES} in all"
            )

    @property
    def is_by_frequency(self) -> bool:
        return isinstance(self.points, Frequencies)

    @property
    def point_count(self) -> int:
        if isinstance(self.points, Frequencies):
            return self.points.hz.size
        return self.points.s.size

    @property
    def snapshot_size(self) -> int:
        return self.rx_ports * self.tx_ports * self.point_count

    def read(self, first: int, stop: int) -> np.ndarray:
        """Return complex (snapshots, rx ports, tx ports, points)."""
        gains = np.asarray(self.reader(first, stop), complex)
        is_usable = (np.abs(gains) < _LARGEST_GAIN).all(axis=(1, 2, 3))
        if not is_usable.all():
            where = f", snapshot {first + int(np.argmin(is_usable))}" if self.snapshots > 1 else ""
            raise ThzChannelError(
                f"{self.path}{where}: holds NaN, or a gain over {_LARGEST_GAIN:g}; correct or remove it"
            )
        return np.where(np.abs(gains) < _SILENCE, 0, gains)


def held(gains: np.ndarray) -> SnapshotReader:
    """Return the reader of snapshots that are in memory."""
    return lambda first, stop: gains[first:stop]


def from_polar(magnitudes: np.ndarray, radians: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # `Measurement.read` refuses what is not finite
        return np.asarray(magnitudes * np.exp(1j * radians))


def from_decibels(decibels: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.asarray(10 ** (decibels / 20))


def even_step(values: np.ndarray, tolerance: float) -> float | None:
    """Return the step of rising values, if none lies further than this share of it from an even grid."""
    if values.size < 2:
        return None
    step = float(values[-1] - values[0]) / (values.size - 1)
    misses = np.abs(values - values[0] - step * np.arange(values.size))
    if step > 0 and misses.max() <= tolerance * step:
        return step
    return None


def snapshot_step_s(path: str, times_s: np.ndarray) -> float:
    """Return the time between snapshots that a file gives the times of."""
    step_s = even_step(times_s, _UNEVEN_TIMES)
    if step_s is None:
        raise ThzChannelError(
            f"{path}: the snapshots' times do not rise evenly; resample them, or set replay.snapshot_s "
            "to play them evenly"
        )
    return step_s


def refuse_keys(replay: Replay, keys: tuple[str, ...], kind: str) -> None:
    """Raise if the scenario gives any of these keys, which this kind of file has no use for."""
    for key in keys:
        if getattr(replay, key) not in (None, ()):
            raise ThzChannelError(f"replay.{key} has no meaning for {replay.file}, {kind}; remove it")
