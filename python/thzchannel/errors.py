"""The error and the warning that the package raises for a user's mistake."""

import warnings


class ThzChannelError(ValueError):
    """Bad input. The message is one line that names the key or file, the cause and the cure."""


class ThzChannelWarning(UserWarning):
    """Input that works, but probably not as the user meant."""


def warn(message: str) -> None:
    """Warn of something odd in a user's file."""
    warnings.warn(message, ThzChannelWarning, stacklevel=3)
