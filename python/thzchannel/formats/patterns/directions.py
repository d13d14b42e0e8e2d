"""The rows of a pattern's file, one for each direction and in any order, put on a uniform grid."""

from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.patterns.coverage import checked_coverage
from thzchannel.formats.patterns.grid import PatternGrid
from thzchannel.formats.patterns.resampling import over_all_azimuths, over_all_zeniths

_DECIMALS = 4  # angles that agree to so many are the same


@dataclass(frozen=True)
class Directions:
    """A file's fields, with the direction and the line of each."""

    path: str
    lines: np.ndarray
    theta_deg: np.ndarray  # from +z; a solver may let it make a full turn
    phi_deg: np.ndarray  # from +x towards +y
    fields: np.ndarray  # (directions, 2): the parts along θ and along φ

    def folded(self, has_signs: bool = True) -> "Directions":
        """Return the same rows with θ from 0 to 180 degrees.

        (-θ, φ) is the direction (θ, φ + 180°), with both unit vectors reversed. So the fields change sign,
        unless they were made from gains alone.
        """
        theta_deg = _within_one_turn(self.theta_deg)
        is_far_side = theta_deg > 180
        zenith_deg = np.where(is_far_side, 360 - theta_deg, theta_deg)
        # Such a sweep passes each pole once, but the far side's azimuths need it too.
        poles = np.flatnonzero((theta_deg % 180 == 0) & is_far_side.any())
        rows = np.concatenate([np.arange(len(theta_deg)), poles])
        is_turned = np.concatenate([is_far_side, np.ones(len(poles), bool)])
        signs = np.where(is_turned & has_signs, -1, 1)
        return Directions(
            path=self.path,
            lines=self.lines[rows],
            theta_deg=zenith_deg[rows],
            phi_deg=self.phi_deg[rows] + np.where(is_turned, 180, 0),
            fields=self.fields[rows] * signs[:, None],
        )

    def grid(self) -> PatternGrid:
        """Return the pattern. θ must lie from 0 to 180 degrees, and each θ must come with each φ."""
        zeniths_deg, zenith_index = np.unique(np.round(self.theta_deg, _DECIMALS), return_inverse=True)
        azimuths_deg, azimuth_index = np.unique(_within_one_turn(self.phi_deg), return_inverse=True)
        coverage = checked_coverage(self.path, zeniths_deg, azimuths_deg)

        # The grid's points are numbered with the azimuth running fastest.
        point_of_row = zenith_index * len(azimuths_deg) + azimuth_index
        points, first_row_at_point = np.unique(point_of_row, return_index=True)
        self._check_complete(points, zeniths_deg, azimuths_deg)
        self._check_repeats(first_row_at_point[point_of_row])

        fields = self.fields[first_row_at_point].reshape(len(zeniths_deg), len(azimuths_deg), 2)
        fields = over_all_zeniths(fields, zeniths_deg, coverage.zeniths)
        fields = over_all_azimuths(fields, azimuths_deg, coverage.azimuths)
        coverage.warn_if_partial(self.path)
        return PatternGrid(np.ascontiguousarray(fields[..., 0]), np.ascontiguousarray(fields[..., 1]))

    def _check_complete(self, points: np.ndarray, zeniths_deg: np.ndarray, azimuths_deg: np.ndarray) -> None:
        if len(points) == len(zeniths_deg) * len(azimuths_deg):
            return
        first_missing = np.count_nonzero(points == np.arange(len(points)))
        zenith_index, azimuth_index = divmod(int(first_missing), len(azimuths_deg))
        raise ThzChannelError(
            f"{self.path}: no value at zenith {zeniths_deg[zenith_index]:g}°, "
            f"azimuth {azimuths_deg[azimuth_index]:g}°; give every zenith at every azimuth"
        )

    def _check_repeats(self, first_rows: np.ndarray) -> None:
        """`first_rows` has, for each row, the first one in its direction."""
        # Both ends of a full turn are often given, and a measurement need not close exactly.
        has_same_phi = self.phi_deg == self.phi_deg[first_rows]
        is_pole = self.theta_deg % 180 == 0
        amplitude = np.linalg.norm(self.fields, axis=1)
        agrees = np.isclose(amplitude, amplitude[first_rows], rtol=0.01, atol=1e-4 * amplitude.max())
        clashes = has_same_phi & ~is_pole & ~agrees
        if clashes.any():
            raise ThzChannelError(
                f"{self.path}, line {self.lines[np.argmax(clashes)]}: a second, different value for one "
                "direction; keep one frequency and one port in a file"
            )


def vertically_polarised(field: np.ndarray) -> np.ndarray:
    """Return the (directions, 2) fields of an element that has no part along φ."""
    return np.column_stack([field, np.zeros_like(field)]).astype(complex)


def _within_one_turn(angles_deg: np.ndarray) -> np.ndarray:
    return np.round(angles_deg % 360, _DECIMALS) % 360  # rounding may reach 360 again
