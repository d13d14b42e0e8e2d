import logging

import pytest

from thzchannel.support.progress import CompilingNotice


@pytest.fixture(autouse=True, scope="session")
def _compile_in_silence():
    """What a test finds on standard error must not depend on the state of the cache."""
    CompilingNotice.has_spoken = True


class KeptRecords(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.records = []

    def emit(self, record):
        self.records.append(record)


@pytest.fixture(autouse=True)
def prefetch_errors():
    """A stream makes a filter again if its second thread failed to, so only the log shows such a fault."""
    logger = logging.getLogger("thzchannel.stream.prefetch")
    handler = KeptRecords()
    logger.addHandler(handler)
    yield handler.records
    logger.removeHandler(handler)
    if handler.records:
        pytest.fail("\n".join(handler.format(record) for record in handler.records[:3]))
