"""Scenario data from presets and files, laid over that of their bases but not yet checked."""

import difflib
import os
import sys
from pathlib import Path
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.keys import LINK_TABLES
from thzchannel.scenario.overrides import Data, absolute, laid_over
from thzchannel.scenario.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT_VERSION = 1
NETWORK_PRESETS = ("four-users", "handover", "two-cells")

_PRESET_FOLDER = Path(__file__).parent / "presets"
_DEEPEST_BASE = 32


def preset_names() -> list[str]:
    """Return the presets of one link. `Scenario.load` also takes `NETWORK_PRESETS`."""
    return [name for name in all_preset_names() if name not in NETWORK_PRESETS]


def all_preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESET_FOLDER.glob("*.toml"))


def preset_text(name: str) -> str:
    """Return a preset's commented TOML."""
    if name not in all_preset_names():
        raise ThzChannelError(f"there is no preset {name!r}; {_preset_hint(name)}")
    return read_text(_PRESET_FOLDER / f"{name}.toml")


def read_source(source: str | os.PathLike[str], folder: Path, chain: tuple[Path, ...] = ()) -> Data:
    """Return the data of a preset or file, laid over that of its bases.

    `chain` holds the files that led here, each of which has the next as its base.
    """
    name = os.fspath(source)
    is_preset = isinstance(source, str) and name in all_preset_names()
    path = _PRESET_FOLDER / f"{name}.toml" if is_preset else Path(absolute(name, folder))
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on an overlong name
        within = f"{chain[-1]}: base " if chain else "scenario "
        raise ThzChannelError(f"{within}{name!r} is neither a file nor a preset; {_preset_hint(name)}")
    if path.resolve() in chain or len(chain) > _DEEPEST_BASE:
        raise ThzChannelError(
            f"{chain[-1]}: base {name!r} includes itself; point base at a preset or remove it"
        )
    if path.stat().st_size > limits.SCENARIO_FILE_BYTES:
        raise ThzChannelError(
            f"{path}: too large for a scenario; the limit is {limits.SCENARIO_FILE_BYTES} bytes"
        )
    return read_toml(
        read_text(path), label=str(path), folder=path.parent, chain=(*chain, path.resolve()), name=path.stem
    )


def read_toml(text: str, label: str, folder: Path, chain: tuple[Path, ...] = (), name: str = "") -> Data:
    """Return the data of a scenario's text, laid over that of its bases."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ThzChannelError(
            f'{label}: not valid TOML: {error}; text and numbers with units go in quotes, as in "300 GHz"'
        ) from None
    version = data.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise ThzChannelError(f"{label}: format_version {version!r} is unknown here; upgrade gr-thzchannel")
    base = data.pop("base", None)
    if base is not None and not isinstance(base, str):
        raise ThzChannelError(f"{label}: base must be a preset's name or a path, in quotes")
    below = {} if base is None else read_source(base, folder, chain)
    merged = laid_over({**below, "name": name, "description": ""}, data, folder)
    for table in LINK_TABLES:
        if merged.get("nodes") and table in data:
            raise ThzChannelError(
                f"{label}: [{table}] is not used in a network; move its keys to the [nodes.NAME] tables"
            )
    return merged


def parse_value(text: str) -> Any:
    """Return a value typed on a command line or in a form: TOML where it is that, else text."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        text = text.strip()
        is_flat_list = text.startswith("[") and text.endswith("]") and "[" not in text[1:]
        if is_flat_list:  # such as [1 mm, 2 mm]
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text
    if len(parsed) > 1:  # the text went on to further keys
        return text
    return parsed["value"]


def _preset_hint(name: str) -> str:
    close = difflib.get_close_matches(name, all_preset_names(), n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"check the path, or use one of {', '.join(all_preset_names())}"
