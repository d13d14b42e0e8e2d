"""JSON with errors that name the file and line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from thzchannel.errors import ThzChannelError

_NOT_BLANK = re.compile(r"\S")


def json_values(text: str, path: str) -> Iterator[Any]:
    """Yield each JSON value in the text, whether there is one a line or they are spread over many."""
    decoder = json.JSONDecoder()
    position = 0
    while start := _NOT_BLANK.search(text, position):
        try:
            value, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise _not_json(f"{path}, line {error.lineno}", error.msg) from None
        except (ValueError, RecursionError):
            raise _not_json(path, "too long a number or too deep a nesting") from None
        yield value


def json_object(text: str, path: str) -> dict[str, Any]:
    """Return the one object that the text holds."""
    values = list(json_values(text, path))
    if len(values) != 1 or not isinstance(values[0], dict):
        raise ThzChannelError(f"{path}: does not hold one JSON object; check that it is the right file")
    return values[0]


def _not_json(where: str, cause: str) -> ThzChannelError:
    return ThzChannelError(f"{where}: not valid JSON: {cause}; correct it or save it again")
