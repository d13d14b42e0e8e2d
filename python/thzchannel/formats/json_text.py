"""JSON with errors that name the file and line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from thzchannel.errors import ThzChannelError

_BLANK = re.compile(r"\s*")


def json_values(text: str, path: str) -> Iterator[Any]:
    """Yield each JSON value in the text, whether there is one a line or they are spread over many."""
    decoder, position = json.JSONDecoder(), 0
    while (blank := _BLANK.match(text, position)) and blank.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, blank.end())
        except (ValueError, RecursionError) as error:
            where = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            cause = getattr(error, "msg", "too long a number or too deep a nesting")
            raise ThzChannelError(
                f"{path}{where}: not valid JSON: {cause}; correct it or save it again"
            ) from None
        yield value


def json_object(text: str, path: str) -> dict[str, Any]:
    """Return the one object that the text holds."""
    values = list(json_values(text, path))
    if len(values) != 1 or not isinstance(values[0], dict):
        raise ThzChannelError(f"{path}: does not hold one JSON object; check that it is the right file")
    return values[0]
