"""A table that trajectories share, so that adding a walk to one copies none of its past."""

import threading

import numpy as np

_LEAST_ROWS = 4
_appending = threading.Lock()  # copies of a channel share their logs, and may be commanded on two threads


class WalkLog:
    """Rows that are written once, in order, and then never change."""

    def __init__(self, rows: np.ndarray) -> None:
        self._count = len(rows)
        self.rows = np.zeros((max(2 * len(rows), _LEAST_ROWS), rows.shape[1]))
        self.rows[: self._count] = rows

    def claim(self, index: int, row: np.ndarray) -> bool:
        """Write the row if its place is the next free one. Return whether the log now holds it there."""
        with _appending:
            if index < self._count:
                return bool(np.array_equal(self.rows[index], row))
            if index == len(self.rows):
                return False
            self.rows[index] = row
            self._count += 1
            return True
