"""`./dev test-numpy2` runs all but two folders of the tests where there is no GNU Radio."""

import re
from pathlib import Path

TESTS = Path(__file__).parent
NEEDS_GNURADIO = re.compile(r"^(from|import) (pmt|gnuradio|flowgraphs|thzchannel\.blocks)\b", re.MULTILINE)


def test_only_the_tests_of_blocks_and_installs_import_it():
    importers = [path for path in TESTS.rglob("*.py") if NEEDS_GNURADIO.search(path.read_text("utf-8"))]
    places = {path.relative_to(TESTS).parts[0] for path in importers}
    assert places - {"install"} == {"blocks", "flowgraphs.py"}
