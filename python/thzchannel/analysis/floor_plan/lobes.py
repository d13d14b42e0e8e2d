"""A node's beams, cut all round the vertical at the elevation of what each aims at."""

import math

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from thzchannel.analysis.floor_plan.marks import Lobe
from thzchannel.analysis.patterns import array_gain, element_gain
from thzchannel.model.channel import Channel
from thzchannel.scenario.end import End
from thzchannel.support import frames
from thzchannel.support.recent import Recent

_LEAST_SHAPE_DB = 1.0  # a pattern that varies by less all round is no beam
_MOST_BEAMS = 8
_LEAST_GAIN = 1e-30

_element_tables: Recent[RegularGridInterpolator] = Recent(16)


def lobes_of(channel: Channel, time_s: float, port: int | None = None) -> list[Lobe]:
    """Return the lobe of one of the sender's ports, or by default of each of its first beams."""
    link = channel.history.newest(time_s)
    end = channel.history.ends.index(channel.sender.index)
    beam = link.beams[end]
    elements_m = channel.element_positions(time_s)[0]
    centre_m = elements_m.mean(axis=0)
    rotation = channel.rotations(time_s)[0]
    carrier_hz = channel.scenario.carrier_hz
    feeds = None
    if not beam.is_bare:
        feeds = beam.weights(time_s, carrier_hz, link.pointing(end))
    aims = beam.aim_at or (channel.receiver.name,)

    lobes = []
    for each in range(min(beam.count, _MOST_BEAMS)) if port is None else [port]:
        aim = link.propagation.link.scene.state_of(aims[each % len(aims)])
        to_aim_m = aim.mount.centres_m(np.array([time_s]))[0] - centre_m
        azimuths, elevation = _cut_through(to_aim_m, boresight=rotation[:, 0])
        directions = frames.direction(azimuths, np.full(azimuths.size, elevation))
        gain_db = _element_gain_db(channel.sender.end, directions @ rotation)
        if feeds is not None:
            range_m = max(math.hypot(*to_aim_m), 4 * channel.sender.antenna.array.radius_m, 1e-3)
            offsets_m = elements_m - centre_m
            gain = array_gain(channel.sender.end, feeds[:, each], offsets_m, directions, range_m, carrier_hz)
            gain_db += 10 * np.log10(np.maximum(gain, _LEAST_GAIN))
        if np.ptp(gain_db) >= _LEAST_SHAPE_DB:
            lobes.append(Lobe(azimuths, gain_db - gain_db.max()))
    return lobes


def _element_gain_db(end: End, directions: np.ndarray) -> np.ndarray:
    if end.element == "isotropic":
        return np.zeros(len(directions))
    key = end.element, end.horn_gain_dbi, end.horn_beamwidth_deg
    table = _element_tables.get(key, lambda: _element_table(end))
    return np.asarray(table(np.degrees(frames.angles(directions))))


def _element_table(end: End) -> RegularGridInterpolator:
    """Probing an element is slow, so it is done once, and most finely where a horn has its peak."""
    azimuths_deg = 180 * _finest_in_the_middle(91)
    elevations_deg = 90 * _finest_in_the_middle(49)
    grid_deg = np.stack(np.meshgrid(azimuths_deg, elevations_deg, indexing="ij"), axis=-1)
    gain = element_gain(end, grid_deg.reshape(-1, 2)).reshape(grid_deg.shape[:2])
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
    return np.unique((azimuths + math.pi) % (2 * math.pi) - math.pi), float(elevation)


def _finest_in_the_middle(count: int) -> np.ndarray:
    even = np.linspace(-1, 1, count)
    return np.asarray(even * np.abs(even))
