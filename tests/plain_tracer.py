"""A plain, slow image tracer with hard edges. It shares no code with the model."""

import csv
import itertools
from importlib import resources
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light


class Path(NamedTuple):
    length_m: float
    bounces: int
    departure: np.ndarray
    arrival: np.ndarray
    field: np.ndarray  # 3×3, from the field that is sent to the field that arrives, spreading included
    corners_m: list
    clearance_m: float  # from the nearest edge of any wall


class Rectangle(NamedTuple):
    corner: np.ndarray
    sides: np.ndarray
    normal: np.ndarray
    material: str
    thickness_m: float


def permittivity(material, carrier_hz, frequency_hz):
    text = resources.files("thzchannel.scenario").joinpath("itu_p2040_materials.csv").read_text()
    for name, *numbers in list(csv.reader(text.splitlines()))[1:]:
        low, high, a, b, c, d = map(float, numbers)
        if name == material and low <= carrier_hz / 1e9 <= high:
            ghz = frequency_hz / 1e9
            return a * ghz**b - 17.98j * c * ghz**d / ghz
    raise KeyError(material)


def slab(material, thickness_m, cosine, carrier_hz, frequency_hz):
    """Return R and T, each for TE and TM, by adding up the echoes inside the slab."""
    if material == "metal":
        return np.array([-1, 1]), np.zeros(2)
    eta = permittivity(material, carrier_hz, frequency_hz)
    root = np.sqrt(eta - 1 + cosine**2)
    face = np.array([(cosine - root) / (cosine + root), (eta * cosine - root) / (eta * cosine + root)])
    one_pass = np.exp(-2j * np.pi * thickness_m * frequency_hz / speed_of_light * root)
    echoes = ((face * one_pass)[:, None] ** (2 * np.arange(400))).sum(axis=1)
    return face - face * (1 - face**2) * one_pass**2 * echoes, (1 - face**2) * one_pass * echoes


def rectangles(scenario):
    given = [(wall.from_m, wall.to_m, wall.material, wall.thickness_m) for wall in scenario.walls]
    room = scenario.room
    if room and room.size_m:
        for axis, far in itertools.product(range(3), (0, 1)):
            material = (room.floor, room.ceiling)[far] if axis == 2 else room.walls
            low, high = np.zeros(3), np.array(room.size_m)
            low[axis] = high[axis] = far * room.size_m[axis]
            if material != "none":
                given.append((low, high, material, 0.1))
    found = []
    for low, high, material, thickness_m in given:
        x, y, z = np.subtract(high, low)
        sides = np.array([[x, y, 0], [0, 0, z]] if z else [[x, 0, 0], [0, y, 0]], float)
        normal = unit(np.cross(*sides))
        found.append(Rectangle(np.array(low, float), sides, normal, material, thickness_m))
    return found


def unit(vector):
    return vector / np.linalg.norm(vector)


def hit(wall, start, stop):
    """Return the share of the way at which a segment meets a rectangle, or None."""
    before, after = (start - wall.corner) @ wall.normal, (stop - wall.corner) @ wall.normal
    if before * after >= 0 or min(abs(before), abs(after)) < 1e-10:
        return None
    share = before / (before - after)
    inside = wall.sides @ (start + share * (stop - start) - wall.corner) / (wall.sides**2).sum(axis=1)
    return share if ((inside >= 0) & (inside <= 1)).all() else None


def wall_matrix(wall, incoming, outgoing, coefficients):
    te = np.cross(incoming, wall.normal)
    te = unit(te) if np.linalg.norm(te) > 1e-9 else unit(wall.sides[0])
    tm_in, tm_out = np.cross(te, incoming), np.cross(te, outgoing)
    return coefficients[0] * np.outer(te, te) + coefficients[1] * np.outer(tm_out, tm_in)


def clearance_m(walls, corners):
    points = np.concatenate([np.linspace(a, b, 300) for a, b in itertools.pairwise(corners)])
    nearest = np.inf
    for wall in walls:
        for along, other in (wall.sides, wall.sides[::-1]):
            for start in (wall.corner, wall.corner + other):
                share = np.clip((points - start) @ along / (along @ along), 0, 1)
                nearest = min(nearest, np.linalg.norm(points - start - share[:, None] * along, axis=1).min())
    return nearest


def trace(scenario, tx, rx, frequency_hz=None):
    frequency_hz = frequency_hz or scenario.carrier_hz
    walls = rectangles(scenario)
    most = scenario.room.bounces if scenario.room else 2
    tx, rx = np.array(tx, float), np.array(rx, float)
    paths = []
    for mirrors in itertools.chain(*(itertools.product(walls, repeat=count) for count in range(most + 1))):
        images = [tx]
        for wall in mirrors:
            images.append(images[-1] - 2 * ((images[-1] - wall.corner) @ wall.normal) * wall.normal)
        corners = [rx]
        for wall, image in zip(mirrors[::-1], images[::-1], strict=False):
            share = hit(wall, corners[0], image)
            if share is None:
                break
            corners.insert(0, corners[0] + share * (image - corners[0]))
        else:
            paths.append(follow(walls, mirrors, [tx, *corners], scenario.carrier_hz, frequency_hz))
    return paths


def follow(walls, mirrors, corners, carrier_hz, frequency_hz):
    def coefficients(wall, direction):
        return slab(wall.material, wall.thickness_m, abs(direction @ wall.normal), carrier_hz, frequency_hz)

    legs = list(itertools.pairwise(corners))
    directions = [unit(stop - start) for start, stop in legs]
    field = np.eye(3, dtype=complex)
    for index, direction in enumerate(directions):
        crossed = [(share, wall) for wall in walls if (share := hit(wall, *legs[index])) is not None]
        for _, wall in sorted(crossed, key=lambda each: each[0]):
            field = wall_matrix(wall, direction, direction, coefficients(wall, direction)[1]) @ field
        if index < len(mirrors):
            wall = mirrors[index]
            field = (
                wall_matrix(wall, direction, directions[index + 1], coefficients(wall, direction)[0]) @ field
            )
    length_m = sum(np.linalg.norm(stop - start) for start, stop in legs)
    waves = length_m * frequency_hz / speed_of_light
    field *= np.exp(-2j * np.pi * waves) / (4 * np.pi * waves)
    return Path(
        length_m, len(mirrors), directions[0], -directions[-1], field, corners, clearance_m(walls, corners)
    )


def theta_and_phi(direction):
    phi = unit(np.cross([0, 0, 1], direction))
    return np.array([np.cross(phi, direction), phi])


def gains(path):
    """Return (received, sent), each as θ and then φ."""
    return theta_and_phi(path.arrival) @ path.field @ theta_and_phi(path.departure).T
