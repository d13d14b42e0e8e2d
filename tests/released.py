"""What a release offers, and what some seeds give. `releases/test_releases.py` holds later code to both.

On a checkout of a new release, `python tests/released.py tests/releases` records it. Run it from the root.
"""

import contextlib
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
import typing
import warnings
from pathlib import Path

import numpy as np
import yaml
from pydantic import BaseModel

import box_room
import thzchannel as thz
from thzchannel.cli import COMMANDS, main
from thzchannel.scenario.sources import all_preset_names

SEED = 11
RADIO = {"phase_noise": "ieee80211ad", "frequency_offset_hz": -2e4, "iq_phase_deg": 3}
WALKER = {"position_m": [1, -0.2, 1], "velocity_mps": [0, 2, 0]}
# Each is overrides of `indoor`, and options. No sender switches its beam, which 1.1.0 did too late.
STREAMS = {
    "noisy": ({}, {"sample_rate": 1e6, "snr_db": 10}),
    "wide": ({"clusters.rays": 5}, {"sample_rate": 1.5e9, "delay": "absolute", "level": "physical"}),
    "ports": ({"tx.array": [1, 2], "rx.polarization": "cross"}, {"sample_rate": 2e7, "thermal_noise": True}),
    "reverse": ({"tx.array": [1, 3], "rx.element": "3gpp"}, {"sample_rate": 2e7}),
    "swept": ({"rx.array": [2, 4], "rx.beam": "sweep", "rx.sweep_dwell_s": 2e-4}, {"sample_rate": 1e6}),
    "radios": ({"tx.radio": RADIO | {"amplifier_backoff_db": 5}, "rx.radio": RADIO}, {"sample_rate": 2e7}),
    "blocked": ({"blockers": [WALKER], "people.rate_per_s": 3}, {"sample_rate": 8e3}),
    "wet": (
        {"distance_m": 80, "atmosphere": {"rain_mm_per_h": 30, "fog_g_m3": 1, "dispersion": True}},
        {"sample_rate": 2e7, "level": "physical"},
    ),
    "commanded": ({}, {"sample_rate": 2e5, "snr_db": 25}),
    "traced": ({"tx.position_m": [1, 2, 1.5], "rx.position_m": [5, 5, 1.2]}, {"sample_rate": 2e8}),
}
COMMANDS_BY_SAMPLE = {
    200: {"speed_mps": 3},
    500: {"blockage_db": 9},
    900: {"distance_m": 4, "snr_db": 15},
    1400: {"seed": 5},
}


def chirp(ports):
    return np.exp(1j * 3e-4 * np.outer(1 + np.arange(ports), np.arange(2048) ** 2) / ports)


def streamed(name):
    """Return every 32nd sample of one of STREAMS."""
    overrides, options = STREAMS[name]
    with tempfile.TemporaryDirectory() as folder:
        if name == "traced":
            table = box_room.rows(overrides["tx.position_m"], overrides["rx.position_m"], order=2)
            overrides = overrides | {"paths.file": box_room.save(Path(folder) / "room.csv", table)}
        channel = thz.Channel(thz.Scenario.load("indoor", overrides), SEED, reverse=name == "reverse")
    emulator = thz.Emulator(channel, **options)
    if name == "commanded":
        for sample, keys in COMMANDS_BY_SAMPLE.items():
            emulator.command(sample, **keys)
    output = np.concatenate([emulator.process(chirp(channel.tx_ports)), emulator.flush()], axis=-1)
    return output[..., emulator.latency :: 32]


def responses(preset):
    """Return a preset's gains at two times and two frequencies; for a network, those of three links."""
    scenario = thz.Scenario.load(preset)
    if scenario.nodes:
        # 1.1.0 drew a network's shadowing from the links' midpoints, which has been corrected.
        network = thz.Network(scenario.replace({"path_loss.shadowing_db": 0}), SEED)
        first, *_, next_to_last, last = network.nodes
        channels = [network.channel(*link) for link in ((first, last), (last, first), (last, next_to_last))]
    else:
        channels = [thz.Channel(scenario, SEED)]
    frequencies_hz = scenario.carrier_hz + np.array([0, 1e9])
    return [channel.response([0, 2.5], frequencies_hz).ravel() for channel in channels]


def samples(name):
    """Return a list of arrays, each of which is compared by itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", thz.ThzChannelWarning)
        return [streamed(name)] if name in STREAMS else responses(name)


def find(dotted):
    """Return what "module:Class.member" names."""
    module, _, name = dotted.partition(":")
    found = importlib.import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def arguments(thing):
    """Return the arguments in order, with any plain default. A star marks one that must be named."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, BaseModel | Exception)):
        return []
    found = []
    for argument in inspect.signature(thing).parameters.values():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        text = f"*{argument.name}" if argument.kind == argument.KEYWORD_ONLY else argument.name
        if isinstance(argument.default, int | float | str | None):
            text += f"={argument.default!r}"
        found.append(text)
    return found


def documented_names():
    """Yield each name on the page of the Python interface, and the setters of each class there."""
    for line in Path("docs/reference/api.md").read_text("utf-8").splitlines():
        if line == "## Results":
            return
        if line.startswith("## "):
            module = line[3:]
        elif line.startswith("### "):
            owner = f"{module}:{line[4:]}"
            yield owner
            own_classes = [each for each in getattr(find(owner), "__mro__", ()) if "thz" in each.__module__]
            yield from (
                f"{owner}.{name}" for each in own_classes for name in vars(each) if name[:4] == "set_"
            )
        elif member := re.match(r"- \*\*`(\w+)", line):
            yield f"{owner}.{member[1]}"


def scenario_keys(table=thz.Scenario, prefix=""):
    for key, field in table.model_fields.items():
        yield prefix + key
        for part in (field.annotation, *typing.get_args(field.annotation)):
            if typing.get_origin(part) is None and inspect.isclass(part) and issubclass(part, BaseModel):
                yield from scenario_keys(part, f"{prefix}{key}.")


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        main([command, "--help"])
    return sorted(set(re.findall(r"^ +(--[a-z-]+)", said.getvalue(), re.MULTILINE)))


def lists_of_names(root):
    """Return the names that users type outside Python, by where they are typed."""
    lists = {"presets": all_preset_names(), "scenario keys": list(scenario_keys())}
    for page in (root / "docs/reference").glob("*.md"):
        command_keys = page.read_text("utf-8").partition("## Command keys")[2]
        if command_keys:
            lists["command keys"] = re.findall(r"^\| `(\w+)`", command_keys, re.MULTILINE)
    for command in COMMANDS:
        lists[f"thzchannel {command}"] = flags(command)
    for path in (root / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text("utf-8"))
        lists[f"block {block['id']}"] = [parameter["id"] for parameter in block.get("parameters", [])]
    return lists


def record(folder):
    names = {
        "python": {name: " ".join(arguments(find(name))) for name in documented_names()},
        "lists": {place: " ".join(names) for place, names in lists_of_names(Path.cwd()).items()},
    }
    (folder / f"{thz.__version__}.json").write_text(json.dumps(names, indent=0, sort_keys=True) + "\n")
    arrays = {
        f"{name} {index}": part.astype(np.complex64)
        for name in [*all_preset_names(), *STREAMS]
        for index, part in enumerate(samples(name))
    }
    np.savez_compressed(folder / f"{thz.__version__}.npz", **arrays)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
