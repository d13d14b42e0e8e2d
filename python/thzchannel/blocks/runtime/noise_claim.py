"""The warning that two blocks add the very same noise, which a receiver would take for a signal."""

import threading
import weakref
from typing import Any, ClassVar

from thzchannel.model.channel import Channel


class NoiseClaim:
    """The noise that one block adds. It warns, once, if another running block adds the same."""

    _active: ClassVar["weakref.WeakSet[NoiseClaim]"] = weakref.WeakSet()
    _lock = threading.Lock()

    def __init__(self, channel: Channel, noise_seed: int | None, log: Any) -> None:
        self._seed = channel.seed if noise_seed is None else noise_seed
        self._receiver = channel.receiver.name
        self._log = log
        self._is_running = False
        self._adds_noise = False
        self._has_warned = False

    def set_running(self, is_running: bool) -> None:
        self._is_running = is_running
        self._compare()

    def set_adds_noise(self, adds_noise: bool) -> None:
        self._adds_noise = adds_noise
        self._compare()

    def _compare(self) -> None:
        with self._lock:
            self._active.discard(self)
            if not (self._is_running and self._adds_noise):
                return
            twins = [other for other in self._active if self._is_same_noise(other)]
            self._active.add(self)
            if twins and not self._has_warned:
                for claim in (self, *twins):
                    claim._has_warned = True
                self._log.warn(
                    f"another running block adds the same noise, that of seed {self._seed}; "
                    "give each its own noise_seed"
                )

    def _is_same_noise(self, other: "NoiseClaim") -> bool:
        return other._seed == self._seed and other._receiver == self._receiver
