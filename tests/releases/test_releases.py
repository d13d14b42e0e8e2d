"""Programs and seeds from earlier releases still work. A failure shows a change, not a wrong value."""

import json
from pathlib import Path

import numpy as np
import pytest

import released
from reference import error_db

HERE = Path(__file__).parent
VERSIONS = sorted(path.stem for path in HERE.glob("*.json"))
TWO_TOLERANCES_DB = -54  # each release's stream may be 60 dB from the truth


def names_of(version):
    return json.loads((HERE / f"{version}.json").read_text())


def sampled_cases():
    for version in VERSIONS:
        with np.load(HERE / f"{version}.npz") as arrays:
            yield from sorted({(version, key.split()[0]) for key in arrays})


def is_kept(was, now):
    """Positional arguments keep their places and defaults. The others may move, and more may be added."""
    positional = [argument for argument in was if not argument.startswith("*")]
    for argument, today in zip(positional, now, strict=False):
        if argument not in (today, today.partition("=")[0]):
            return False
    by_name = {argument.lstrip("*") for argument in now}
    by_name |= {argument.partition("=")[0] for argument in by_name}
    return all(argument.lstrip("*") in by_name for argument in was)


def test_a_lost_or_moved_argument_would_be_noticed():
    was = ["a", "b=1", "*c=2"]
    assert is_kept(was, ["a=0", "b=1", "new=3", "c=2"])
    for now in (["b=1", "a", "*c=2"], ["a", "b=2", "*c=2"], ["a", "*b=1", "*c=2"], ["a", "b=1"], ["a", "b"]):
        assert not is_kept(was, now)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("are_blocks", [False, True], ids=["python", "blocks"])
def test_functions_and_classes_keep_their_arguments(version, are_blocks):
    if are_blocks:
        pytest.importorskip("gnuradio.gr")
    broken = {}
    for name, was in names_of(version)["python"].items():
        if name.startswith("thzchannel.blocks") == are_blocks:
            now = released.arguments(released.find(name))
            if not is_kept(was.split(), now):
                broken[name] = now
    assert not broken


@pytest.mark.parametrize("version", VERSIONS)
def test_keys_flags_presets_and_block_parameters_are_all_still_there(version):
    today = released.lists_of_names(HERE.parents[1])
    for place, names in names_of(version)["lists"].items():
        assert set(names.split()) <= set(today[place]), place


@pytest.mark.parametrize(("version", "name"), list(sampled_cases()))
def test_a_seed_gives_the_same_samples(version, name):
    with np.load(HERE / f"{version}.npz") as arrays:
        for index, found in enumerate(released.samples(name)):
            expected = arrays[f"{name} {index}"].astype(complex)
            assert found.shape == expected.shape
            assert error_db(found, expected) < TWO_TOLERANCES_DB
