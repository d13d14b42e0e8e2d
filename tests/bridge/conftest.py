from contextlib import ExitStack
from functools import partial

import pytest

from bridge_bench import Bench


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def new_bench(stack):
    return partial(Bench, stack)
