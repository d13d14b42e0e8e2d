"""A damaged or refused kernel cache costs a compilation, and nothing else."""

import re
from pathlib import Path

import numba
import numpy as np
import pytest

import thzchannel as thz
from thzchannel.kernels.jit import KernelCache, kernel
from thzchannel.support.progress import CompilingNotice


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(KernelCache, "has_refused", False)


def compilations():
    """Make a kernel afresh, as a new run would, and return how often it had to be compiled."""

    @kernel
    def double(values):
        values[0] *= 2

    before, values = KernelCache.misses, np.array([21.0])
    double(values)
    assert values[0] == 42
    return KernelCache.misses - before


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9], lambda data: bytes(len(data))])
def test_a_damaged_file_is_replaced(tmp_path, suffix, damage):
    assert [compilations(), compilations()] == [1, 0]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_full_disk_gives_one_warning(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.warns(thz.ThzChannelWarning, match="NUMBA_CACHE_DIR") as said:
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))  # room for the index, not for the code
        try:
            counts = [compilations(), compilations()]
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (counts, len(said)) == ([1, 1], 1)
    assert [compilations(), compilations()] == [1, 0]


def test_compiling_is_announced_once_and_loading_is_not(monkeypatch, capsys):
    def notices_of_a_new_run():
        def halve(values):
            values[0] /= 2

        halve.__module__ = "thzchannel.kernels.jit"
        monkeypatch.setattr(CompilingNotice, "has_spoken", False)
        compiled = kernel(halve)
        compiled(np.ones(1, np.float32))
        compiled(np.ones(1, np.float64))
        return capsys.readouterr().err.count("compiling kernels")

    assert [notices_of_a_new_run(), notices_of_a_new_run()] == [1, 0]


def test_pip_conda_and_the_doctor_hold_numba_under_one_ceiling():
    root = Path(__file__).parents[2]
    files = ("pyproject.toml", "environment.yml", "python/thzchannel/cli/doctor.py")
    (ceiling,) = {re.search(r"numba[^\s]*<0\.(\d+)", (root / name).read_text())[1] for name in files}
    assert int(numba.__version__.split(".")[1]) < int(ceiling)
