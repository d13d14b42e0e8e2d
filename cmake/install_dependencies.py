"""Put the dependencies that this Python lacks in a folder, and keep the NumPy that GNU Radio uses."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy

SOURCE = Path(__file__).resolve().parents[1]
PIP_INSTALL = [sys.executable, "-m", "pip", "install", "--quiet"]


def missing_packages(target: str) -> list[str]:
    """Ask pip for a plan, since with --target alone it would bring a second NumPy."""
    search_path = os.pathsep.join(filter(None, [target, os.environ.get("PYTHONPATH")]))
    report = subprocess.check_output(
        [*PIP_INSTALL, "--dry-run", "--report", "-", f"{SOURCE}[plot]", f"numpy=={numpy.__version__}"],
        env={**os.environ, "PYTHONPATH": search_path},
    )
    planned = [entry["metadata"] for entry in json.loads(report)["install"] if not entry["is_direct"]]
    return [f"{package['name']}=={package['version']}" for package in planned]


def main(target: str) -> None:
    if packages := missing_packages(target):
        print(f"-- Installing with pip, in {target}: {' '.join(packages)}", flush=True)
        subprocess.check_call([*PIP_INSTALL, "--no-deps", "--upgrade", "--target", target, *packages])


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
