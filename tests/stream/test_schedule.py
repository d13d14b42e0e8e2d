"""A schedule is many beam commands in one call."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import thzchannel as thz
from reference import channel, error_db, in_chunks, white

ARRAYS = {
    "tx.array": [4, 4],
    "tx.beam": "codebook",
    "rx.array": [1, 4],
    "rx.beam": "codebook",
    "clusters.rays": 4,
}
GENERATOR = np.random.default_rng(0)
SAMPLES = GENERATOR.integers(0, 100, 300) * 300  # out of order, and many share a sample


@pytest.mark.parametrize("rate", [23.04e6, 1.76e9])
@pytest.mark.parametrize(
    "beams",
    [
        {"tx_codebook_index": GENERATOR.integers(0, 16, 300), "rx_codebook_index": [1, 2, 3] * 100},
        {"tx_beam_direction_deg": GENERATOR.uniform(-40, 40, (300, 2))},
        {"rx_weights": white((300, 4)), "tx_beam_direction_deg": [(0, 0), [[5.5, 1]]] * 150},
    ],
    ids=["indices", "directions", "weights"],
)
def test_a_schedule_gives_what_its_commands_give(rate, beams):
    scheduled, commanded = (thz.Emulator(channel(ARRAYS, reverse=rate > 1e9), rate) for _ in range(2))
    x = white(32_000)
    for emulator in (scheduled, commanded):
        emulator.process(x[:1000])
    used = scheduled.schedule(SAMPLES, **beams)
    for index, sample in enumerate(SAMPLES):
        assert commanded.command(sample, **{key: each[index] for key, each in beams.items()}) == used[index]
    for emulator in (scheduled, commanded):
        emulator.command(15_100, tx_codebook_index=5)
    assert error_db(scheduled.process(x[1000:]), in_chunks(commanded, x[1000:])) < -90
    assert scheduled.response(20_000) == pytest.approx(commanded.response(20_000))


def test_a_network_schedules_a_nodes_beams_in_all_its_links():
    scheduled, commanded = (thz.NetworkEmulator("two-cells", 1e6) for _ in range(2))
    directions_deg = [[-30, 0], [0, 0], [20, -5]]
    scheduled.schedule([100, 900, 1500], "ap1", beam_direction_deg=directions_deg)
    for sample, direction_deg in zip([100, 900, 1500], directions_deg, strict=True):
        commanded.command(sample, "ap1", beam_direction_deg=direction_deg)
    x = {"ap1": white(2000), "ue1": white(2000, seed=1)}
    expected = commanded.process(x)
    for name, y in scheduled.process(x).items():
        assert error_db(y, expected[name]) < -90
    with pytest.raises(thz.ThzChannelError, match="belongs to a node"):
        scheduled.schedule([5000], codebook_index=[0])


@pytest.mark.parametrize(
    ("samples", "beams", "words"),
    [
        ([0, 1, 2], {"tx_codebook_index": [0, 16, 3]}, "entry 1 .* beyond the codebook"),
        ([0, 1, 2], {"tx_codebook_index": np.array([0, 3, -1])}, "entry 2"),
        ([0, 1, 2], {"tx_codebook_index": [0, 1.5, 3]}, "entry 1"),
        ([0, 1, 2], {"tx_codebook_index": [0, None, 3]}, "entry 1"),
        ([0, 1, 2], {"tx_codebook_index": [0, [1, 2], 3]}, "entry 1 .* ports"),
        ([0, 1, 2], {"tx_codebook_index": [0, 10**400, 3]}, "entry 1"),
        ([0, 1, 2], {"tx_beam_direction_deg": [[0, 0], [np.nan, 0], [9, 9]]}, "entry 1"),
        ([0, 1], {"tx_codebook_index": [1, 1], "rx_weights": [np.ones(4), np.zeros(4)]}, "entry 1"),
        ([0, 1], {"tx_codebook_index": [1, 1], "tx_beam_direction_deg": np.ones((2, 2))}, "only one"),
        ([0, 1], {"tx_codebook_index": [1]}, "1 values for 2 samples"),
        ([0, 1], {"tx_codebook_index": 1}, "a value for each sample"),
        ([0, 1], {"snr_db": [1, 2]}, "cannot be scheduled"),
        ([0, 1], {}, "no beams"),
        ([0, -1], {"tx_codebook_index": [1, 2]}, "whole number"),
        (np.array([0, 0.5]), {"tx_codebook_index": [1, 2]}, "whole number"),
        (7, {"tx_codebook_index": [1]}, "flat list"),
    ],
)
def test_a_bad_schedule_is_named_and_changes_nothing(samples, beams, words):
    emulator = thz.Emulator(channel(ARRAYS), 1e6)
    before = emulator.response(10)
    with pytest.raises(thz.ThzChannelError, match=words):
        emulator.schedule(samples, **beams)
    assert np.array_equal(emulator.response(10), before)


def test_an_empty_schedule_does_nothing():
    assert thz.Emulator(channel(ARRAYS), 1e6).schedule([], tx_codebook_index=[]).size == 0


def test_the_training_example_picks_the_true_beam_and_decodes(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["beam_training.py"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/beam_training.py"), run_name="__main__")
    picked, best, found, direct, wrong, _ = map(float, re.findall(r"\d+(?:\.\d+)?", capsys.readouterr().out))
    assert picked == best == 3  # sin 22° is three eighths, and each beam is an eighth further
    assert abs(found - direct) < 1
    assert wrong == 0
