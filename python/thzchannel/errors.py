"""The error and the warning that the package raises for a user's mistake."""


class ThzChannelError(ValueError):
    """Bad input. The message is one line that names the key or file, the cause and the cure."""


class ThzChannelWarning(UserWarning):
    """Input that works, but probably not as the user meant."""
