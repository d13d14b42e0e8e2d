"""What a block says while it is being made."""

import threading

import pytest

from thzchannel.blocks.runtime import notices
from thzchannel.kernels.jit import KernelCache


@pytest.mark.parametrize("compiled", [0, 1])
def test_a_slow_start_speaks_of_compiling_only_when_it_compiles(monkeypatch, compiled):
    said, has_spoken = [], threading.Event()
    monkeypatch.setattr(notices, "_SILENT_WAIT_S", 0.3)
    monkeypatch.setattr(notices, "say", lambda line: (said.append(line), has_spoken.set()))
    with notices.explaining_a_wait():
        monkeypatch.setattr(KernelCache, "misses", KernelCache.misses + compiled)
        assert has_spoken.wait(30)
    assert ("compiling" in said[0]) == bool(compiled)
