"""A recording put through the channel in stretches, here or on workers."""

import math
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from thzchannel.batch.workers import Workers
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.recordings.samples import Recording
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.stream.emulator import Emulator
from thzchannel.stream.radio.input_power import InputPowerWatch, PowerMeter

# In samples over all ports. A worker's stretch is longer, to outweigh its run-up and its journey.
_STRETCH = 2**18
_WORKER_STRETCH = 2**21
_EXCERPT = 2**12
_MOST_EXCERPTS = 256


@dataclass(frozen=True)
class Job:
    """All that a process needs to render any stretch of a recording."""

    recording: Recording
    scenario: Scenario
    seed: int
    reverse: bool
    options: dict[str, Any]  # Emulator's arguments
    token: uuid.UUID = field(default_factory=uuid.uuid4)  # tells a worker that it has seen this job


class Renderer:
    """Gives the output that belongs to any stretch of the input, with the latency taken off."""

    def __init__(self, job: Job) -> None:
        self.job = job
        # `check_power` judges the whole recording once; each process would judge its own stretch.
        warnings.filterwarnings("ignore", "the input's power", ThzChannelWarning)
        self.emulator = Emulator(Channel(job.scenario, job.seed, reverse=job.reverse), **job.options)

    def stretch(self, samples: range) -> np.ndarray:
        """Return these samples of the output, with shape (ports, samples)."""
        emulator = self.emulator
        follows_the_last = emulator.position == samples.start + emulator.latency
        if not follows_the_last:
            emulator.seek(max(0, samples.start - emulator.span))  # a run-up fills the filters
        sent = self.job.recording.read(emulator.position, samples.stop + emulator.latency)
        received = np.atleast_2d(emulator.process(sent))
        return received[:, -len(samples) :]

    def stretches(self, workers: Workers) -> Iterator[np.ndarray]:
        """Yield the whole output in order."""
        recording = self.job.recording
        ports = max(recording.channels, self.emulator.channel.rx_ports)
        if workers.is_serial:
            return map(self.stretch, _stretch_ranges(recording.length, _STRETCH // ports))
        size = min(_WORKER_STRETCH // ports, math.ceil(recording.length / workers.count))
        size = max(size, 4 * self.emulator.span, 1)  # so that the run-up is a small part of the work
        light_job = replace(self.job, recording=replace(recording, metadata={}))  # annotations can be large
        return workers.map(partial(_stretch_on_worker, light_job), _stretch_ranges(recording.length, size))


def mean_power(recording: Recording, progress: Callable[[int, int], None]) -> float:
    """Return the mean power over all channels, leaving out silence and samples that are not finite."""
    meter = PowerMeter()
    for stretch in _stretch_ranges(recording.length, _STRETCH // recording.channels):
        meter.add(list(recording.read(stretch.start, stretch.stop)))
        progress(stretch.stop, recording.length)
    if not meter.power:
        raise ThzChannelError(f"{recording.name}: is silent, so no noise level follows; give --signal-power")
    return meter.power


def check_power(recording: Recording, signal_power: float) -> None:
    """Warn if the power of the bursts, in excerpts from all over the recording, is not `signal_power`."""
    length = recording.length
    size = max(_EXCERPT // recording.channels, 64)
    starts = range(0, length, max(length // _MOST_EXCERPTS, size))
    excerpts = [recording.read(start, min(start + size, length)) for start in starts]
    if excerpts:
        watch = InputPowerWatch(signal_power)
        watch.see(list(np.ascontiguousarray(np.hstack(excerpts), np.complex64)))
        watch.judge()


def _stretch_ranges(length: int, size: int) -> Iterator[range]:
    return (range(start, min(start + size, length)) for start in range(0, length, size))


# One for each thread, since a Dask worker may run several stretches at once.
_latest = threading.local()


def _stretch_on_worker(job: Job, samples: range) -> np.ndarray:
    if not hasattr(_latest, "renderer") or _latest.renderer.job.token != job.token:
        _latest.renderer = Renderer(job)
    return _latest.renderer.stretch(samples)
