"""How often a view may ask for a picture."""

import time

_INTERVAL_S = 0.1  # between pictures, at least
_LONGEST_REST_S = 5.0
# Of one core, for drawing. A low priority is not enough: two cores may share one core's arithmetic.
_SHARE = 0.5
_SHARE_BESIDE_A_BUSY_STREAM = 0.025
_BUSY_CORES = 0.8  # a stream that takes this much has little time to spare
_LOAD_SPAN_S = 0.5


class Pacer:
    """Spaces the pictures by what they cost, and by how hard the stream works. Use it from one thread."""

    def __init__(self) -> None:
        self._ordered_s = -_INTERVAL_S
        self._work_s = 0.0
        self._is_stream_busy = False
        self._since_s = time.monotonic()
        self._since_cpu_s = _other_threads_cpu_s()

    def note_order(self) -> None:
        self._ordered_s = time.monotonic()

    def note_work(self, work_s: float) -> None:
        """Take the processor time of the last picture."""
        self._work_s = work_s

    def is_due(self) -> bool:
        now_s = time.monotonic()
        if now_s - self._since_s >= _LOAD_SPAN_S:
            cpu_s = _other_threads_cpu_s()
            self._is_stream_busy = cpu_s - self._since_cpu_s > _BUSY_CORES * (now_s - self._since_s)
            self._since_s = now_s
            self._since_cpu_s = cpu_s
        share = _SHARE_BESIDE_A_BUSY_STREAM if self._is_stream_busy else _SHARE
        return now_s - self._ordered_s >= min(max(self._work_s / share, _INTERVAL_S), _LONGEST_REST_S)


def _other_threads_cpu_s() -> float:
    return time.process_time() - time.thread_time()
