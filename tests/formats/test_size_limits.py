"""Files beyond the limits are refused by a process whose memory and time are capped."""

import subprocess
import sys

import numpy as np

from thzchannel.scenario import limits

CAPPED = """
import resource, sys
from pathlib import Path
import thzchannel.cli.apply, thzchannel.cli.info
from thzchannel.cli import main

in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for line in sys.argv[1:]:
    assert main(line.split()) == 1, line
"""
HITRAN, TABLE = (
    f"info --set atmosphere.model={model} --set atmosphere.files=" for model in ("hitran", "table")
)
REFUSALS = {
    "info huge.toml": "huge.toml: too large",
    "info --set paths.file=huge.json": "huge.json: 68719476736 bytes is too large",
    "info --set tx.element=huge.csv": "is too large",
    "info --set tx.positions_file=huge.csv": "is too large",
    "info --set tx.positions_file=cells.csv": "cells.csv: too many rows",
    "info --set tx.positions_file=huge.npy": "huge.npy: has shape",
    "info --set tx.beam=weights --set tx.weights=huge.npy": "huge.npy: has shape",
    f"{TABLE}huge.csv": "is too large",
    f"{HITRAN}huge.par": "is too large",
    f"{HITRAN}lines.par": f"lines.par: over {limits.SPECTRAL_LINES} lines",
    "apply huge.sigmf-meta out": "is too large",
    "apply huge.sigmf out": "holds 0 recordings",
}


def test_each_reader_refuses_before_it_allocates(tmp_path):
    for suffix in ("toml", "json", "csv", "par", "npy", "sigmf-meta", "sigmf"):
        with (tmp_path / f"huge.{suffix}").open("wb") as file:
            if suffix == "npy":
                header = {"descr": "<f8", "fortran_order": False, "shape": (2**31, 3)}
                np.lib.format.write_array_header_1_0(file, header)
            file.truncate(2**36)  # sparse, so it takes no room
    (tmp_path / "cells.csv").write_text("x_m,y_m,z_m\n" + "1,2,3\n" * (limits.TABLE_CELLS // 3 + 1))
    (tmp_path / "lines.par").write_text("1\n" * (limits.SPECTRAL_LINES + 1))
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *REFUSALS], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
    for message, words in zip(run.stderr.splitlines(), REFUSALS.values(), strict=True):
        assert words in message
