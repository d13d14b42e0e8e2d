"""Outside data that tests compare against. It is not part of the repository."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def outside_file(name):
    """Return the file's path, or skip the test where the folder is absent."""
    if not DATA.is_dir():
        pytest.skip(f"the outside data folder ../shared/data is absent, so {name} cannot be read")
    return DATA / name
