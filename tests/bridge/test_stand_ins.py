"""The tests' made LTE signals, against recordings of srsenb and srsue."""

import numpy as np
import pytest

import lte
from lte import Cell, RecordedCell, power_db

pytestmark = pytest.mark.parametrize("blocks", [6, 25])


def bursts(cell):
    """Return the power, the duration and the blocks filled in each slot, for each subframe that is sent."""
    found = []
    for subframe in cell.uplink(100).reshape(100, -1):
        if not subframe.any():
            continue
        burst = np.trim_zeros(subframe)
        slots = []
        for slot in np.split(subframe, 2):
            frequencies_hz = np.fft.fftfreq(slot.size, 1 / cell.sample_rate)
            edges_hz = np.linspace(-0.5, 0.5, cell.blocks + 1) * cell.bandwidth_hz
            powers, _ = np.histogram(frequencies_hz, edges_hz, weights=np.abs(np.fft.fft(slot)) ** 2)
            slots.append(list(np.flatnonzero(powers > 0.2 * powers.max())))
        found.append({"power_db": power_db(burst), "ms": burst.size / cell.subframe, "slots": slots})
    return found


def test_the_made_downlink_has_the_recorded_pilots_and_powers(blocks):
    made = Cell(blocks)
    real = RecordedCell(blocks)
    assert real.recording["sample_rate"] == made.sample_rate
    zeros, real_idle = np.split(real.downlink(24), [4 * real.subframe])
    made_idle = made.downlink(24)[zeros.size :]
    assert not zeros.any()
    assert real.pilot_level_db(real_idle) == pytest.approx(lte.FULL_LOAD_DB, abs=0.1)
    assert made.pilot_level_db(made_idle) == pytest.approx(lte.FULL_LOAD_DB, abs=0.1)
    assert power_db(made_idle) == pytest.approx(power_db(real_idle), abs=1)

    # The recorded busy subframe fills all 6 blocks, and 20 of 25.
    made_busy = made.downlink(14, load={6: 1.0, 25: 0.8}[blocks])[zeros.size :]
    assert power_db(made_busy) == pytest.approx(power_db(real.recording["down_loaded"]), abs=0.5)


def test_the_made_uplink_has_the_recorded_preamble_control_and_data(blocks):
    made_preamble, *made = bursts(Cell(blocks))
    real_preamble, *real = bursts(RecordedCell(blocks))
    assert made_preamble["power_db"] == pytest.approx(real_preamble["power_db"], abs=0.1)
    assert made_preamble["ms"] == real_preamble["ms"]
    assert made_preamble["slots"] == real_preamble["slots"]
    assert made[0]["slots"] == real[0]["slots"] == [[1, 2, 3], [1, 2, 3]]

    for later in (made, real):
        control = [burst for burst in later if sorted(burst["slots"]) == [[0], [blocks - 1]]]
        data = [burst for burst in later if burst not in control]
        assert len(control) > len(data) >= 3
        assert {burst["ms"] for burst in later} == {1}
        assert [burst["power_db"] for burst in control] == pytest.approx([57.4] * len(control), abs=0.2)
        assert [burst["power_db"] for burst in data] == pytest.approx(
            [Cell(blocks).data_db] * len(data), abs=0.7
        )
