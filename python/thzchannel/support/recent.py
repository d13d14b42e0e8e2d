"""A small cache that belongs to one object, so that memory stays flat however long it runs."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Keeps the values that were last asked for. A pickled copy starts empty.

    It takes no lock, so no thread waits for another and a fork is safe. Two threads may both make a value.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        value = self._values.pop(key, None)
        if value is None:
            value = make()
        self._values[key] = value  # at the end, as the newest
        if len(self._values) > self._size:
            for oldest in list(self._values)[: -self._size]:
                self._values.pop(oldest, None)
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Recent, (self._size,)
