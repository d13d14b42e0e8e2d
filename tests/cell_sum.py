"""A surface as a plain, slow sum over its cells and the ends' elements, and scenarios to compare it in."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

import thzchannel as thz

C = 299_792_458.0
WAVELENGTH_M = C / 300e9
ONLY_SURFACES = {"k_factor_db": -math.inf, "clusters.birth_rate": 0, "atmosphere.model": "none"}
# On a side wall of `indoor`, tilted and slanted so that no axis is special.
PANEL = {"position_m": (1.2, 1.0, 1.8), "orientation_deg": (-80, 10, 20), "array": (40, 56)}


def scenario(panel=None, keys=None, alone=True):
    """Return `indoor` with one surface, and with isotropic antennas."""
    base = {"surfaces.panel": PANEL | (panel or {})}
    if "nodes" not in (keys or {}):
        base |= {"tx.element": "isotropic", "rx.element": "isotropic", "rx.velocity_mps": (0.3, -0.5, 0)}
    return thz.Scenario.load("indoor", base | (ONLY_SURFACES if alone else {}) | (keys or {}))


def random_weights(cells, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.3, 1, cells) * np.exp(2j * np.pi * rng.random(cells))


def normal_and_cells_m(surface):
    """Rows run up, and columns to the left of boresight."""
    normal, left, up = Rotation.from_euler("ZYX", surface.orientation_deg, degrees=True).as_matrix().T
    rows, columns = np.indices(surface.array).reshape(2, -1, 1)
    row_m, column_m = surface.spacing_m or (WAVELENGTH_M / 2, WAVELENGTH_M / 2)
    up_m = (rows - (surface.array[0] - 1) / 2) * row_m * up
    left_m = (columns - (surface.array[1] - 1) / 2) * column_m * left
    return normal, surface.position_m + up_m + left_m


def focusing_weights(surface, one_m, other_m):
    """They count from the centre, where the weight is -1."""
    _, cells_m = normal_and_cells_m(surface)
    lengths_m = np.linalg.norm(cells_m - one_m, axis=1) + np.linalg.norm(cells_m - other_m, axis=1)
    centre_m = math.dist(surface.position_m, one_m) + math.dist(surface.position_m, other_m)
    return -np.exp(2j * np.pi * (lengths_m - centre_m) / WAVELENGTH_M)


def _downwards(directions):
    """The field of a vertical, isotropic antenna."""
    field = directions * directions[:, 2:] - [0, 0, 1]
    return field / np.linalg.norm(field, axis=1, keepdims=True)


def cell_gains(surface, tx_m, rx_m, frequency_hz):
    """Return (cells,) between two vertical, isotropic antennas in a vacuum, for weights of 1."""
    normal, cells_m = normal_and_cells_m(surface)
    out_m = np.linalg.norm(cells_m - tx_m, axis=1)
    back_m = np.linalg.norm(cells_m - rx_m, axis=1)
    departures = (cells_m - tx_m) / out_m[:, None]
    arrivals = (cells_m - rx_m) / back_m[:, None]
    cosines = np.maximum(-departures @ normal, 0) * np.maximum(-arrivals @ normal, 0)

    mirror = np.eye(3) - 2 * np.outer(normal, normal)
    specular = departures @ mirror
    axes = np.cross(specular, -arrivals)
    angles = np.arccos(np.clip((specular * -arrivals).sum(axis=1, keepdims=True), -1, 1))
    reflected = Rotation.from_rotvec(axes / np.sinc(angles / np.pi)).apply(_downwards(departures) @ mirror)
    coupling = (reflected * _downwards(arrivals)).sum(axis=1)

    area_m2 = math.prod(surface.spacing_m or (WAVELENGTH_M / 2, WAVELENGTH_M / 2))
    sizes = area_m2 * np.sqrt(cosines) / (4 * np.pi * out_m * back_m) * 10 ** (-surface.loss_db / 20)
    return 1j * sizes * coupling * np.exp(-2j * np.pi * (out_m + back_m) * frequency_hz / C)


def slow_matrix(channel, weights, time_s=0.0, frequency_hz=300e9):
    """Return (rx elements, tx elements) by the surface "panel"."""
    surface = channel.scenario.surfaces["panel"]
    tx_m, rx_m = channel.element_positions(time_s)
    return np.array([[cell_gains(surface, tx, rx, frequency_hz) @ weights for tx in tx_m] for rx in rx_m])


def slow_response(channel, weights, time_s=0.0, frequency_hz=300e9):
    tx, rx = channel.weights(time_s, frequency_hz)
    return rx.conj().T @ slow_matrix(channel, weights, time_s, frequency_hz) @ tx
