"""An estimate of a whole pattern from its horizontal and its vertical cut.

The front and the back half of the vertical cut are blended by azimuth, and whatever the horizontal cut has
beyond such a blend is added. As in MSI files, angles run clockwise seen from above, and downwards from the
front horizon.
"""

from dataclasses import dataclass

import numpy as np

from thzchannel.formats.patterns.grid import FINEST_STEP_DEG, PatternGrid

_STEERED_DB = 0.5  # a beam that has lost more than this straight ahead points elsewhere
_STEEP_DEG = 10


@dataclass(frozen=True)
class Cut:
    """The attenuation below the peak gain, round one plane."""

    angle_deg: np.ndarray
    attenuation_db: np.ndarray

    def at(self, angle_deg: np.ndarray | float) -> np.ndarray:
        return np.interp(angle_deg, self.angle_deg, self.attenuation_db, period=360)

    @property
    def step_deg(self) -> float:
        return max(float(np.diff(np.unique(self.angle_deg)).min()), FINEST_STEP_DEG)


def grid_from_cuts(peak_gain_dbi: float, horizontal: Cut, vertical: Cut) -> PatternGrid:
    """Return the vertically polarised pattern that has these two cuts."""
    azimuth_count = 2 * max(round(180 / horizontal.step_deg), 180)
    zenith_count = 2 * max(round(90 / vertical.step_deg), 90) + 1
    clockwise_deg = -np.linspace(0, 360, azimuth_count, endpoint=False)
    down_deg = np.linspace(-90, 90, zenith_count)[:, None]

    front_db = vertical.at(down_deg)
    back_db = vertical.at(180 - down_deg)
    plane_deg = _vertical_plane_deg(horizontal, vertical, peaks_behind=back_db.min() < front_db.min() - 1)
    ahead_db = horizontal.at(plane_deg)
    behind_db = horizontal.at(plane_deg + 180)
    horizontal_weight = np.cos(np.radians(down_deg))  # the horizontal cut says nothing of the poles

    # Some makers mirror the front of the vertical cut, leaving the front-to-back ratio to the horizontal one.
    vertical_ratio_db = back_db.min() - front_db.min()
    missing_db = (behind_db - ahead_db) - vertical_ratio_db
    if abs(vertical_ratio_db) < 1 and missing_db > 3:
        back_db = back_db + missing_db * horizontal_weight

    front_share = (1 + np.cos(np.radians(clockwise_deg - plane_deg))) / 2
    is_steered = _loss_straight_ahead_db(horizontal) > _STEERED_DB
    tilt_deg = abs(down_deg[np.minimum(front_db, back_db).argmin(), 0])
    if is_steered or _STEEP_DEG < tilt_deg < 90 - _STEEP_DEG:
        # Such a beam lies off a cut. Keep the back half out of it, and the whole horizontal cut at its tilt.
        front_share = np.clip(2 * front_share - 0.5, 0, 1)
        weight_at_tilt = np.cos(np.radians(min(tilt_deg, 90 - _STEEP_DEG)))
        horizontal_weight = np.minimum(horizontal_weight / weight_at_tilt, 1)

    blend_db = front_share * front_db + (1 - front_share) * back_db
    blend_on_horizon_db = front_share * ahead_db + (1 - front_share) * behind_db
    attenuation_db = blend_db + horizontal_weight * (horizontal.at(clockwise_deg) - blend_on_horizon_db)

    given_db = np.concatenate([horizontal.attenuation_db, vertical.attenuation_db])
    least_db = min(given_db.min(), 0) if is_steered else given_db.min()  # both cuts may miss the peak
    field = 10 ** ((peak_gain_dbi - np.clip(attenuation_db, least_db, given_db.max())) / 20)
    return PatternGrid(field.astype(np.complex128), np.zeros(field.shape, np.complex128))


def _loss_straight_ahead_db(horizontal: Cut) -> float:
    return float(horizontal.at(0) - horizontal.attenuation_db.min())


def _vertical_plane_deg(horizontal: Cut, vertical: Cut, peaks_behind: bool) -> float:
    """Return the vertical cut's azimuth, which no file states."""
    # A cut that reaches the peak was taken through it. One that misses it was taken straight ahead.
    loss_db = _loss_straight_ahead_db(horizontal)
    if loss_db <= _STEERED_DB or vertical.attenuation_db.min() >= loss_db / 2:
        return 0.0
    peak_deg = float(horizontal.angle_deg[horizontal.attenuation_db.argmin()])
    return peak_deg + 180 if peaks_behind else peak_deg
