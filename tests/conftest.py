import pytest

from thzchannel.support.progress import CompilingNotice


@pytest.fixture(autouse=True, scope="session")
def _compile_in_silence():
    """What a test finds on standard error must not depend on the state of the cache."""
    CompilingNotice.has_spoken = True
