"""The power of a signal with its silences left out, and a watch that it is the `signal_power` given."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelWarning
from thzchannel.stream.radio.compiled import BINS, count_frames, sounding_frames

ALLOWED_DB = 6.0
FRAME = 16  # samples; a gap shorter than this belongs to the waveform
REST_SAMPLES = 2**22  # after a good verdict, so that watching costs nothing
FRAMES_TO_JUDGE = 64

_FRAMES_A_GLANCE = 1024
_FRAMES_AT_THE_END = 4
# An input this far under `signal_power` may be the floor before the first burst, so it is watched for longer.
_FAINT = 10 ** (-35 / 10)
_FAINT_FRAMES_TO_JUDGE = 2**14


class PowerMeter:
    """Measures the mean power of a port, without the silence between bursts, in constant memory.

    Frames over 15 dB under the loudest are silence, if together they are also 15 dB under the others.
    Otherwise they are the waveform's own dips, and the result is the plain mean. Frames that are not finite
    are left out.
    """

    def __init__(self) -> None:
        self.loudest = 0.0  # the power of a frame
        self._frames = np.zeros(BINS)  # how many there were at each level,
        self._sums = np.zeros(BINS)  # and the sum of their powers

    @property
    def power(self) -> float:
        """Zero if there has been nothing but silence."""
        frames, total = sounding_frames(self._frames, self._sums, self.loudest)
        return float(total / frames) if frames else 0.0

    @property
    def frames(self) -> float:
        """How many frames `power` is the mean of."""
        frames, _ = sounding_frames(self._frames, self._sums, self.loudest)
        return float(frames)

    def add(self, ports: Sequence[np.ndarray]) -> None:
        """Take in every one of each port's complex samples. The last frame takes what is left over."""
        for port in ports:
            if port.size:
                starts = np.arange(0, max(port.size - FRAME + 1, 1), FRAME)
                lengths = np.diff(starts, append=port.size)
                energies = np.add.reduceat(
                    port.real.astype(float) ** 2 + port.imag.astype(float) ** 2, starts
                )
                self._count(energies / lengths, lengths / FRAME)

    def glance(self, ports: Sequence[np.ndarray]) -> None:
        """Take in at most some thousand frames, spread over each port's contiguous complex64 samples."""
        count = ports[0].size
        if not count:
            return
        size = min(FRAME, count)
        step = count // size // _FRAMES_A_GLANCE | 1
        frames = [
            port[: count - count % size].view(np.float32).reshape(-1, 2 * size)[::step] for port in ports
        ]
        powers = np.concatenate([np.einsum("ij,ij->i", part, part) for part in frames]) / size
        self._count(powers, np.ones(powers.size))

    def restart(self) -> None:
        """Drop the frames so far. Later ones are still silence if they are far under the loudest of these."""
        self._frames[:] = 0
        self._sums[:] = 0

    def _count(self, powers: np.ndarray, weights: np.ndarray) -> None:
        loudest = count_frames(np.asarray(powers, float), weights, self._frames, self._sums)
        self.loudest = max(self.loudest, loudest)


class InputPowerWatch:
    """Measures a stream's input now and then, and warns once if its power is not `signal_power`."""

    def __init__(self, signal_power: float) -> None:
        self._signal_power = signal_power
        self._meter = PowerMeter()
        self._resting_samples: float = 0 if signal_power else math.inf

    def warm_up(self) -> None:
        """Compile the meter's kernels, with a frame that is not counted."""
        self._meter.glance([np.full(1, np.nan, np.complex64)])
        self.judge()

    def see(self, ports: Sequence[np.ndarray]) -> None:
        """Take note of the next contiguous complex64 samples of each port."""
        self._resting_samples -= ports[0].size
        if self._resting_samples >= 0:
            return
        self._meter.glance(ports)
        is_faint = self._meter.loudest < _FAINT * self._signal_power
        self.judge(_FAINT_FRAMES_TO_JUDGE if is_faint else FRAMES_TO_JUDGE)

    def judge(self, least_frames: int = _FRAMES_AT_THE_END) -> None:
        """Give a verdict, if this many frames have sounded."""
        if self._meter.frames < least_frames:
            return
        power = self._meter.power
        self._meter.restart()
        self._resting_samples = REST_SAMPLES
        excess_db = 10 * math.log10(power / self._signal_power)
        if abs(excess_db) > ALLOWED_DB:
            self._resting_samples = math.inf
            warnings.warn(
                f"the input's power is {power:.3g}, silence left out, but signal_power is "
                f"{self._signal_power:.3g}, so the SNR is {abs(excess_db):.1f} dB "
                f"{'higher' if excess_db > 0 else 'lower'} than was set, as is the drive of any amplifier or "
                f"converter; set signal_power to {power:.3g}",
                ThzChannelWarning,
                stacklevel=5,
            )
