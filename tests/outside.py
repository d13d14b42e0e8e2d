"""Outside tools' output, which is not in the repository. No reader or feature is tested against it alone."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def outside_file(name):
    """Return the file's path, or skip the test where the folder is absent."""
    if not DATA.is_dir():
        pytest.skip(f"the outside data folder ../shared/data is absent, so {name} cannot be read")
    return DATA / name
