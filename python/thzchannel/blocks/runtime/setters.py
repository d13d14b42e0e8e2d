"""The methods through which a program or a slider commands a block."""

from collections.abc import Callable, Iterable
from typing import Any

from thzchannel.blocks.runtime.control import Control


class Commanded:
    """A block that takes commands. No setter raises, since that would abort a Qt program."""

    _control: Control

    def command(self, sample: int | None = None, **changes: Any) -> None:
        """Make several changes at once, at an input sample or as soon as can be."""
        self._control.submit(sample, changes)


def add_setters(block: type[Commanded], keys: Iterable[str]) -> None:
    """Give a class a getter and a setter for each command key, as in `snr_db()` and `set_snr_db(10)`."""
    for key in keys:
        setattr(block, key, _getter(key))
        setattr(block, f"set_{key}", _setter(key))


def _getter(key: str) -> Callable[[Commanded], Any]:
    def getter(self: Commanded) -> Any:
        return self._control.value(key)

    getter.__doc__ = f"Return the last {key} that was set and not refused, or None."
    return getter


def _setter(key: str) -> Callable[[Commanded, Any], None]:
    def setter(self: Commanded, value: Any) -> None:
        self.command(**{key: value})

    setter.__doc__ = f"Change {key} from the next sample on."
    return setter
