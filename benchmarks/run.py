"""Run the benchmarks, each group in a process of its own, and print Markdown tables.

The exit status is 1 if a target is missed. Leave the machine alone meanwhile.
"""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GROUPS = [
    "flowgraph",
    "radio",
    "streams",
    "profiles",
    "beams",
    "surfaces",
    "network",
    "targets",
    "rooms",
    "replay",
    "stalls",
    "views",
    "kernel",
    "startup",
    "memory",
    "scaling",
    "realtime",
    "peer_quadriga",
]
OPTIONAL_GROUPS = ["peer_sionna", "peer_sionna_rt"]  # they bring PyTorch, which is large, or need LLVM
PEER_PACKAGES = {
    "peer_quadriga": "quadriga-lib",
    "peer_sionna": "sionna-no-rt",
    "peer_sionna_rt": "sionna-rt",
}


def peer_python(package: str) -> Path:
    """The peers need NumPy 2, which GNU Radio cannot share, so they and we run in build/peers."""
    python = ROOT / "build/peers/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--editable", ROOT, package], check=True)
    return python


def print_group(group: str) -> bool:
    """Return whether every target was met."""
    module, met = importlib.import_module(group), True
    print(f"\n## {group}\n\n{module.__doc__}\n\n| Case | Measured | Target | Detail |\n|---|---|---|---|")
    for row in module.rows():
        unit, target = row.unit if row.unit in "×%" else f" {row.unit}", ""
        if row.at_least is not None:
            target = f"≥ {row.at_least:,g}{unit}" + ", missed" * bool(row.value < row.at_least)
        if row.at_most is not None:
            target = f"≤ {row.at_most:,g}{unit}" + ", missed" * bool(row.value > row.at_most)
        met &= not target.endswith("missed")
        print(f"| {row.name} | {float(f'{row.value:.3g}'):,g}{unit} | {target} | {row.detail} |", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", help=f"any of {', '.join(GROUPS + OPTIONAL_GROUPS)}; all but Sionna's by default"
    )
    parser.add_argument("--here", action="store_true", help="run in this process and environment")
    options = parser.parse_args()
    if unknown := set(options.groups) - {*GROUPS, *OPTIONAL_GROUPS}:
        parser.error(f"there is no group {unknown.pop()!r}")
    missed = []
    for group in options.groups or GROUPS:
        if options.here:
            missed.append(not print_group(group))
        else:
            python = peer_python(PEER_PACKAGES[group]) if group in PEER_PACKAGES else sys.executable
            missed.append(subprocess.run([python, __file__, "--here", group], check=False).returncode != 0)
    return int(any(missed))


if __name__ == "__main__":
    sys.exit(main())
