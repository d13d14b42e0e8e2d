"""A table's phases may or may not hold the paths' lengths. The channel is Σ a·exp(-j2πfτ) either way."""

import warnings

import numpy as np
import pytest

import thzchannel as thz
from box_room import HEADER, C, gains, rows, save

TX_M = (1, 2, 1.5)
RX_M = (5, 5, 1.5)
WHOLE_WAVES_AWAY_M = (1 + 4000 * C / 300e9, 2, 1.5)
LOSSY_WALLS_DEG = np.array([0, 131, -17, 78, -102, 44, 165])


def tables(rx_m=RX_M, is_lossy=False):
    """Return the box with bare phases, and with whole ones."""
    whole = rows(TX_M, rx_m)
    bare = whole.copy()
    bare[:, 2] = LOSSY_WALLS_DEG if is_lossy else [0, 180, 180, 180, 180, 180, 180]
    whole[:, 2] = (bare[:, 2] - 360 * 300e9 * bare[:, 0] + 180) % 360 - 180
    return bare, whole


def read(path, rx_m=RX_M, **keys):
    """Return the rays' gains, and all that was warned of."""
    keys = {"paths": {"file": path, **keys}, "tx.position_m": TX_M, "rx.position_m": rx_m}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = thz.Channel(thz.Scenario.load("free-space", keys)).paths().gain
    return found, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("rx_m", "is_lossy", "first"),
    [(RX_M, False, 0), (RX_M, True, 0), (RX_M, False, 1), (WHOLE_WAVES_AWAY_M, False, 0)],
    ids=["mirrors", "lossy-walls", "no-direct-path", "whole-waves"],
)
def test_bare_phases_get_their_lengths(tmp_path, rx_m, is_lossy, first):
    bare, whole = tables(rx_m, is_lossy)
    found, said = read(save(tmp_path / "t.csv", bare[first:]), rx_m)
    np.testing.assert_allclose(found, gains(whole[first:]), rtol=1e-3)
    assert "bare_phase" in said


@pytest.mark.parametrize("is_lossy", [False, True])
def test_bare_phases_in_32_bit_radians_and_zeniths(tmp_path, is_lossy):
    bare, whole = tables(is_lossy=is_lossy)
    bare[:, 4::2] = 90 - bare[:, 4::2]
    bare[:, 2:] = np.radians(bare[:, 2:])
    header = HEADER.replace("_deg", "_rad").replace("elevation", "zenith")
    found, _ = read(save(tmp_path / "t.csv", bare.astype(np.float32), header))
    np.testing.assert_allclose(found, gains(whole), rtol=5e-3)  # 32 bits hold 10,000 waves to 0.2°


@pytest.mark.parametrize("is_lossy", [False, True])
@pytest.mark.parametrize("rx_m", [RX_M, WHOLE_WAVES_AWAY_M])
def test_whole_phases_are_left_alone(tmp_path, rx_m, is_lossy):
    _, whole = tables(rx_m, is_lossy)
    found, said = read(save(tmp_path / "t.csv", whole), rx_m)
    np.testing.assert_allclose(found, gains(whole), rtol=1e-3)
    assert not said


def test_whole_phases_may_count_from_the_direct_paths(tmp_path):
    _, whole = tables()
    whole[:, 2] -= whole[0, 2]
    found, said = read(save(tmp_path / "t.csv", whole))
    np.testing.assert_allclose(found, gains(whole), rtol=1e-3)
    assert not said


def test_a_stated_convention_settles_the_phases(tmp_path):
    bare, whole = tables()
    path = save(tmp_path / "t.csv", bare)
    for conventions, expected in ((["bare_phase"], whole), (["whole_phase"], bare), ([], bare)):
        found, said = read(path, conventions=conventions)
        np.testing.assert_allclose(found, gains(expected), rtol=1e-3)
        assert ("used as they are" in said) if conventions == [] else not said
    with pytest.raises(thz.ThzChannelError, match="both bare and whole"):
        read(path, conventions=["bare_phase", "whole_phase"])
