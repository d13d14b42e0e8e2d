"""The walls that traced paths bounce on. They end a path's first and last legs, and the path itself.

Arrays over the two ends hold the transmitter first. `planes` says how a plane is written, and `closure` what
a span is.
"""

from dataclasses import dataclass

import numpy as np

from thzchannel.formats.traces.planes import MOST_WALLS
from thzchannel.support import frames

_FADE_M = 0.005
_NO_WALL = np.array([0, 0, 0, -np.inf])


@dataclass(frozen=True, eq=False)
class Walls:
    """The planes that each traced reflection is mirrored in."""

    planes: np.ndarray  # (paths, bounces, 4), padded with planes of no normal
    # (2, paths, bounces): a path fades when its end is this near to a wall; 0 if the end starts behind it
    fades_m: np.ndarray
    assumed_legs: np.ndarray  # (2, paths): shares of the length, for where no wall of its own lies ahead

    @classmethod
    def of(cls, planes_by_path: list[np.ndarray], ends_m: np.ndarray, spans_m: np.ndarray) -> "Walls":
        """Take each path's planes, with the ends (2, 3) and spans (2, paths, 3) as they were traced."""
        most_bounces = max([1, *map(len, planes_by_path)])
        planes = np.tile(_NO_WALL, (len(planes_by_path), most_bounces, 1))
        for path, own in enumerate(planes_by_path):
            planes[path, : len(own)] = own
        clearances_m = _clearances_m(planes, ends_m[:, None])[:, 0]

        # A leg is assumed to stop at the first wall that a single bounce has shown, or else half way.
        shown = [own[0] for own in planes_by_path if len(own) == 1]
        shown_planes = np.array([_NO_WALL, *shown[:MOST_WALLS]])
        to_shown = _shares_to_planes(shown_planes[None], ends_m[:, None], spans_m[:, None])[:, 0]
        return cls(
            planes=planes,
            fades_m=np.clip(clearances_m / 2, 0, _FADE_M),
            assumed_legs=np.minimum(to_shown.min(axis=-1), 0.5),
        )

    @property
    def bounces(self) -> np.ndarray:
        """How many walls each path has, or 0 where they were not found."""
        has_normal = self.planes[..., :3].any(axis=-1)
        return np.asarray(has_normal.sum(axis=1))

    def presence(self, ends_m: np.ndarray) -> np.ndarray:
        """Return (times, paths) weights of power for ends (2, times, 3): 0 once an end is through a wall."""
        fades_m = self.fades_m[:, None]
        amplitudes = frames.smooth_step(_clearances_m(self.planes, ends_m) / np.maximum(fades_m, 1e-12))
        powers = np.where(fades_m > 0, amplitudes**2, 1)
        return np.asarray(powers.prod(axis=(0, 3)))

    def legs(self, ends_m: np.ndarray, spans_m: np.ndarray) -> np.ndarray:
        """Return the first and last legs (2, times, paths), as shares of the paths' lengths."""
        starts_in_front = self.fades_m[:, None] > 0
        to_walls = np.where(starts_in_front, _shares_to_planes(self.planes, ends_m, spans_m), np.inf)
        to_nearest = to_walls.min(axis=-1)
        return np.where(to_nearest < np.inf, np.minimum(to_nearest, 1), self.assumed_legs[:, None])


def _clearances_m(planes: np.ndarray, ends_m: np.ndarray) -> np.ndarray:
    """Return (2, times, paths, walls): how far each end is in front of each plane."""
    return np.asarray(np.einsum("pwi,eti->etpw", planes[..., :3], ends_m) - planes[..., 3])


def _shares_to_planes(planes: np.ndarray, ends_m: np.ndarray, spans_m: np.ndarray) -> np.ndarray:
    """Return (2, times, paths, walls): the share of each span at which it meets each plane."""
    approach_m = -(spans_m[..., None, :] * planes[..., :3]).sum(axis=-1)
    clearances_m = np.maximum(_clearances_m(planes, ends_m), 0)
    return np.where(approach_m > 0, clearances_m / np.maximum(approach_m, 1e-12), np.inf)
