"""Small rooms for the tests."""

import numpy as np
from scipy.constants import speed_of_light

import thzchannel as thz

WAVELENGTH_M = speed_of_light / 300e9


def wall(from_m, to_m, material="glass", thickness_m=0.004):
    return {"from_m": from_m, "to_m": to_m, "material": material, "thickness_m": thickness_m}


def scenario(keys, tx=(1, 1.3, 2.6), rx=(3.9, 4.6, 1.1), **more):
    """Isotropic antennas in a vacuum, whose first and second elements are V and H where they are dual."""
    ends = {"tx.position_m": tx, "rx.position_m": rx}
    ends |= {"tx.orientation_deg": (0, 0, 0), "rx.orientation_deg": (0, 0, 0)}
    return thz.Scenario.load("free-space", {**ends, **keys, **more})


def sweep(keys, tx, rx_from, rx_to, count, **more):
    """Return the channel and the times of a receiver that walks a line in one second."""
    velocity_mps = np.subtract(rx_to, rx_from).tolist()
    return thz.Channel(scenario({**keys, "rx.velocity_mps": velocity_mps}, tx, rx_from, **more)), np.linspace(
        0, 1, count
    )


BOX = {"room.size_m": (8, 6, 3)}
OFFICE = {
    **BOX,
    "walls": [
        wall((5, 0, 0), (5, 3.6, 3)),
        wall((5, 4.6, 0), (5, 6, 3)),
        wall((2.2, 2.8, 0.75), (3.8, 4.2, 0.75), "wood", 0.025),
    ],
}
JOINED = {  # an L, a T, and a door with a lintel
    **BOX,
    "walls": [
        wall((3, 0, 0), (3, 3, 3), "clear_acrylic", 0.003),
        wall((3, 3, 0), (6, 3, 3)),
        wall((4.5, 3, 0), (4.5, 4.5, 3), "plasterboard", 0.002),
        wall((4.5, 4.5, 2.1), (4.5, 6, 3), "wood", 0.002),
    ],
}
SLANTED = {
    **BOX,
    "room.ceiling": "none",
    "walls": [wall((2, 0, 0), (5, 3, 3)), wall((5, 3, 0), (7.5, 3.7, 2), "clear_acrylic", 0.01)],
}
OPEN_AIR = {"walls": [wall((-5, -5, 0), (12, 12, 0), "concrete", 0.2), wall((4, 1, 0), (4, 5, 2))]}
ROUGH = {"materials.render": {"like": "plasterboard", "roughness_m": 1e-4}, "room.walls": "render"}
