"""The outlines of a node's beams, seen from above."""

import math
from functools import cached_property

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from thzchannel.analysis.patterns import array_gain, element_gain
from thzchannel.model.channel import Channel
from thzchannel.scenario.end import End
from thzchannel.support import frames

DEPTH_DB = 25  # from a lobe's tip to the node
_LEAST_SHAPE_DB = 1.0  # a pattern that varies by less all round is no beam
_MOST_BEAMS = 8
_LEAST_GAIN = 1e-30


class Lobes:
    """One node's patterns. Each is cut all round the vertical, at the elevation of what the port aims at."""

    def __init__(self, end: End) -> None:
        self._end = end
        self._is_isotropic = end.element == "isotropic"

    def outlines(self, channel: Channel, time_s: float, aims_m: list[np.ndarray]) -> list[np.ndarray]:
        """Return (points, 2) for each beam of the channel's sender. `aims_m` has a place for each port."""
        link = channel.history.newest(time_s)
        end = channel.history.ends.index(channel.sender.index)
        beam = link.beams[end]
        if beam.is_bare and self._is_isotropic:
            return []
        elements_m = channel.element_positions(time_s)[0]
        centre_m = elements_m.mean(axis=0)
        rotation = channel.rotations(time_s)[0]
        carrier_hz = channel.scenario.carrier_hz
        feeds = None
        if not beam.is_bare:
            feeds = beam.weights(time_s, carrier_hz, link.pointing(end))

        outlines = []
        for port in range(min(beam.count, _MOST_BEAMS)):
            to_aim_m = aims_m[port] - centre_m
            azimuths, elevation = _cut_through(to_aim_m, boresight=rotation[:, 0])
            directions = frames.direction(azimuths, np.full(azimuths.size, elevation))
            gain_db = self._element_gain_db(directions @ rotation)
            if feeds is not None:
                range_m = max(math.hypot(*to_aim_m), 4 * channel.sender.antenna.array.radius_m, 1e-3)
                gain = array_gain(
                    self._end, feeds[:, port], elements_m - centre_m, directions, range_m, carrier_hz
                )
                gain_db += 10 * np.log10(np.maximum(gain, _LEAST_GAIN))
            if np.ptp(gain_db) < _LEAST_SHAPE_DB:
                continue
            radii = np.maximum(1 + (gain_db - gain_db.max()) / DEPTH_DB, 0)
            outlines.append(np.column_stack([radii * np.cos(azimuths), radii * np.sin(azimuths)]))
        return outlines

    def _element_gain_db(self, directions: np.ndarray) -> np.ndarray:
        if self._is_isotropic:
            return np.zeros(len(directions))
        return np.asarray(self._element_table(np.degrees(frames.angles(directions))))

    @cached_property
    def _element_table(self) -> RegularGridInterpolator:
        """Probing an element is slow, so it is done once, and most finely where a horn has its peak."""
        azimuths_deg = 180 * _finest_in_the_middle(91)
        elevations_deg = 90 * _finest_in_the_middle(49)
        grid_deg = np.stack(np.meshgrid(azimuths_deg, elevations_deg, indexing="ij"), axis=-1)
        gain = element_gain(self._end, grid_deg.reshape(-1, 2)).reshape(grid_deg.shape[:2])
        gain_db = 10 * np.log10(np.maximum(gain, _LEAST_GAIN))
        return RegularGridInterpolator(
            (azimuths_deg, elevations_deg), gain_db, bounds_error=False, fill_value=None
        )


def _cut_through(to_aim_m: np.ndarray, boresight: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a cut's azimuths, which crowd where a narrow beam is likely to be, and its elevation."""
    aim_azimuth, elevation = frames.angles(to_aim_m)
    bearing, _ = frames.angles(boresight)
    near = math.radians(4) * _finest_in_the_middle(41)
    all_round = np.linspace(0, 2 * math.pi, 540, endpoint=False)
    azimuths = np.concatenate([all_round, aim_azimuth + near, bearing + near])
    return np.unique(azimuths % (2 * math.pi)), float(elevation)


def _finest_in_the_middle(count: int) -> np.ndarray:
    even = np.linspace(-1, 1, count)
    return np.asarray(even * np.abs(even))
