"""The time by which the bridge judges whether a radio is late."""

import time

_LONGEST_STEP_S = 0.2


class ListeningClock:
    """Seconds of listening. The bridge hears nothing while it works, and that is no radio's fault."""

    def __init__(self) -> None:
        self._now_s = 0.0
        self._wall_s = time.monotonic()

    def __call__(self) -> float:
        wall_s = time.monotonic()
        self._now_s += min(wall_s - self._wall_s, _LONGEST_STEP_S)
        self._wall_s = wall_s
        return self._now_s
