"""What a window asks of its painter, and what it gets back."""

from typing import Any, NamedTuple

import numpy as np

from thzchannel.stream.reception import PortPowers


class Size(NamedTuple):
    """A picture's size in the screen's own pixels, and how many of those make one of Qt's."""

    width: int
    height: int
    pixel_ratio: float


class WorldNews(NamedTuple):
    """The pickled parts of a network that have changed since the last order. The others are None."""

    drop: bytes | None  # the scenario and the seed
    scene: bytes | None
    surfaces: bytes | None
    beams: bytes | None


class SceneOrder(NamedTuple):
    """An order for a floor plan."""

    world: WorldNews
    time_s: float
    powers: PortPowers
    has_coverage: bool
    is_dragging: bool
    faces_its_aim: bool  # as in `Sighting`


class LevelCurve(NamedTuple):
    """What the truth messages have said of one pair of ports."""

    times_s: np.ndarray
    gains_db: np.ndarray
    span_s: float  # that a full history covers
    snr_db: float  # the newest
    is_sinr: bool
    offsets_hz: np.ndarray
    response: np.ndarray  # the newest


class ChannelOrder(NamedTuple):
    """An order for the plots of one link. Without a `world`, its rays are not known."""

    world: WorldNews | None
    time_s: float
    names: tuple[str, str]  # of the transmitter and the receiver
    ports: tuple[int, int]  # likewise
    level: LevelCurve


class Handle(NamedTuple):
    """A spot on a floor plan by which a thing is moved or turned."""

    address: dict[str, Any]  # the key that names the thing in a command
    spot_m: np.ndarray  # (x, y)
    position_m: np.ndarray  # the thing's own (x, y, z)
    orientation_deg: tuple[float, float, float] | None = None  # given for a handle that turns


class Floor(NamedTuple):
    """Where the floor lies in a picture, and what can be held on it."""

    origin_px: np.ndarray  # of x = y = 0, from the top left corner
    pixels_per_m: float
    low_m: np.ndarray  # the corners of the area within which things may be dragged
    high_m: np.ndarray
    handles: list[Handle]

    def place_m(self, x_px: float, y_px: float) -> np.ndarray:
        return np.array([x_px - self.origin_px[0], self.origin_px[1] - y_px]) / self.pixels_per_m

    def pixel(self, place_m: np.ndarray) -> np.ndarray:
        return np.asarray(self.origin_px + self.pixels_per_m * np.array([place_m[0], -place_m[1]]))


class Picture(NamedTuple):
    """A painter's answer."""

    size: Size
    pixels: bytes  # row by row, each a 32-bit word of 0xAARRGGBB, which Qt shows without converting it
    texts: list[str]  # what it says in changing words, for a screen reader
    floor: Floor | None = None
    is_final: bool = True  # if not, the same order will soon give a better picture
    work_s: float = 0.0  # the processor time that it took
