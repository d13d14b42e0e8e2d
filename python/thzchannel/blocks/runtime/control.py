"""Live control: setters, messages and tags all become commands, which the work thread hands to the emulator.

Nothing here knows what a command's keys mean. The emulator checks them.
"""

from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pmt

from thzchannel.blocks.runtime.noise_claim import NoiseClaim
from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.errors import ThzChannelError
from thzchannel.scenario.commands import NoiseCommand, WorldCommand
from thzchannel.stream.emulator import ChannelStream

# These keys change nothing themselves, but say which thing a command is for.
ADDRESS_KEYS = ("node", "surface", "target", "blocker")
_KEYS_FOR_ALL = (*WorldCommand.model_fields, *NoiseCommand.model_fields)
SCHEDULE_KEY = "samples"  # makes a message a schedule of beams

_emulators: "WeakValueDictionary[str, ChannelStream]" = WeakValueDictionary()  # by their workers' names


def emulator_of(worker_names: Collection[str]) -> ChannelStream | None:
    """Return the emulator of the oldest of these workers that takes commands. The names are GNU Radio's."""
    return next((emulator for name, emulator in _emulators.items() if name in worker_names), None)


@dataclass
class Request:
    """A command that waits for the work thread. Nothing in it has been checked yet."""

    sample: Any  # None: as soon as can be
    changes: dict[str, Any]

    def subject(self) -> Any:
        """Return what is the same for two requests, of which the second undoes the first."""
        if SCHEDULE_KEY in self.changes:  # nothing undoes a schedule
            return id(self)
        address = [self.changes.get(key) for key in ADDRESS_KEYS]
        return type(self), set(self.changes), repr(self.sample), repr(address)


class Control:
    """Takes commands on any thread. A bad one is logged and changes nothing."""

    def __init__(
        self,
        emulator: ChannelStream,
        first_values: Mapping[str, Any],
        fade_s: float,
        noise_seed: int | None,
    ) -> None:
        self.on_accepted: Callable[[int, dict[str, Any]], None] | None = None
        self._emulator = emulator
        self._accepted = {**first_values, "snr_db": emulator.snr_db}
        self._fade_s = WorldCommand.checked({"fade_s": fade_s}).fade_s
        self._noise_seed = noise_seed
        self._queue: deque[Request] = deque()

    def attach(self, worker: Worker) -> None:
        """Use this worker's log, and have it watch for other blocks that add the same noise."""
        self._log = worker.log
        self._noise_claim = NoiseClaim(self._emulator.channels[0], self._noise_seed, worker.log)
        self._noise_claim.set_adds_noise(self._emulator.snr_db is not None)
        worker.noise_claim = self._noise_claim
        _emulators[worker.alias()] = self._emulator  # type: ignore[attr-defined]

    @property
    def has_pending(self) -> bool:
        return bool(self._queue)

    def value(self, key: str) -> Any:
        """Return the last value of a key that was given and has not been refused, or None."""
        for request in reversed(self._pending()):
            if key in _for_the_block(request.changes):
                return request.changes[key]
        return self._accepted.get(key)

    def submit(self, sample: Any, changes: Mapping[str, Any]) -> None:
        """Queue a command. None stands for a blank field, except that an SNR of None turns the noise off."""
        given = {
            key: snapshot(value) for key, value in changes.items() if value is not None or key == "snr_db"
        }
        self._queue.append(Request(sample, given))

    def submit_message(self, message: Any, sample: int | None = None) -> None:
        """Queue a PMT command, at `sample` unless it names its own."""
        changes = _as_dictionary(message)
        if changes is None:
            self._log.error("command ignored: send a PMT dictionary whose keys are symbols, such as snr_db")
            return
        if "sample" in changes and SCHEDULE_KEY in changes:
            self._log.error("schedule ignored: give either sample or samples, not both")
            return
        self.submit(changes.pop("sample", sample), changes)

    def apply_pending(self, default_sample: int | None = None) -> None:
        """Hand the queued commands over, on the work thread. Those with no sample get `default_sample`."""
        emulator = self._emulator
        oldest_needed_s = (emulator.position - emulator.span) / emulator.sample_rate
        emulator.channels[0].forget(oldest_needed_s)
        # A slider can send faster than commands are applied. So those that come meanwhile wait for the next
        # call, and of a run that sets the same keys at the same sample only the last good one counts.
        for _, run in groupby(self._pending(), key=lambda request: request.subject()):
            requests = list(run)
            for request in reversed(requests):
                if self._accept(request, default_sample):
                    break
            for _ in requests:
                self._queue.popleft()

    def _pending(self) -> list[Request]:
        return list(self._queue)  # a copy, since other threads add to the queue

    def _accept(self, request: Request, default_sample: int | None) -> bool:
        if SCHEDULE_KEY in request.changes:
            return self._accept_schedule(request)
        sample = default_sample if request.sample is None else request.sample
        try:
            sample_used = self._hand_over(sample, request.changes)
        except Exception as error:
            self._log.error(f"command ignored: {describe(error)}")
            return False
        changes = {key: value for key, value in request.changes.items() if key != "fade_s"}
        self._accepted.update(_for_the_block(changes))
        if "snr_db" in changes:
            self._noise_claim.set_adds_noise(changes["snr_db"] not in (None, np.inf))
        if self.on_accepted:
            self.on_accepted(sample_used, changes)
        return True

    def _accept_schedule(self, request: Request) -> bool:
        beams = dict(request.changes)
        samples = beams.pop(SCHEDULE_KEY)
        try:
            samples_used = self._emulator.apply_schedule(samples, _with_rows(beams, samples))
        except Exception as error:
            self._log.error(f"schedule ignored: {describe(error)}")
            return False
        if self.on_accepted:
            for sample in samples_used.tolist():
                self.on_accepted(sample, beams)
        return True

    def _hand_over(self, sample: Any, changes: dict[str, Any]) -> int:
        """Give the emulator one command, and return the sample at which it acts."""
        if not changes.keys() - {"fade_s", *ADDRESS_KEYS}:
            raise ThzChannelError("it changes nothing; give a key such as snr_db")
        return self._emulator.apply_command(sample, {"fade_s": self._fade_s, **changes})


def _with_rows(beams: dict[str, Any], samples: Any) -> dict[str, Any]:
    """Cut each flat vector, as a message must send its angles and weights, into a row for each sample."""
    count = np.size(samples)
    rows = {}
    for key, values in beams.items():
        is_flat = isinstance(values, np.ndarray) and values.ndim == 1
        if is_flat and count and values.size > count and values.size % count == 0:
            rows[key] = values.reshape(count, -1)
    return beams | rows


def snapshot(value: Any) -> Any:
    """Return a copy of a list or an array, which its owner may reuse before the work thread reads it."""
    if isinstance(value, list):
        return [snapshot(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.copy()
    return value


def _for_the_block(changes: dict[str, Any]) -> dict[str, Any]:
    """Leave out the changes to a named thing, which the block's getters do not speak of."""
    if changes.keys().isdisjoint(ADDRESS_KEYS):
        return changes
    return {key: value for key, value in changes.items() if key in _KEYS_FOR_ALL}


def _as_dictionary(message: Any) -> dict[str, Any] | None:
    """Read a PMT dictionary, or one (key . value) pair as GNU Radio's message widgets send."""
    try:
        content = pmt.to_python(message)
    except Exception:
        return None
    if isinstance(content, tuple) and len(content) == 2 and isinstance(content[0], str):
        key, value = content
        return {key: value}
    if isinstance(content, dict) and all(isinstance(key, str) for key in content):
        return content
    return None
