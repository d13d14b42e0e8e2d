"""The rooms that the benchmarks trace, as keys over `free-space`."""

import numpy as np


def wall(from_m: tuple, to_m: tuple, material: str, thickness_m: float) -> dict:
    return {"from_m": from_m, "to_m": to_m, "material": material, "thickness_m": thickness_m}


# An office with a glass partition, a gap for its door, and a desk.
OFFICE = {
    "tx.position_m": (1.0, 1.3, 2.6),
    "tx.orientation_deg": (0, 0, 0),
    "rx.position_m": (3.9, 4.6, 1.1),
    "rx.orientation_deg": (0, 0, 0),
    "room.size_m": (8, 6, 3),
    "walls": [
        wall((5, 0, 0), (5, 3.6, 3), "glass", 0.004),
        wall((5, 4.6, 0), (5, 6, 3), "glass", 0.004),
        wall((2.2, 2.8, 0.75), (3.8, 4.2, 0.75), "wood", 0.025),
    ],
}
# At the speed of `indoor`, through the door and back.
WALKING = {"rx.velocity_mps": (0.58, -0.15, 0), "rx.turn_back_after_m": 3.0}
ROUGH = {
    "materials": {
        "render": {"like": "plasterboard", "roughness_m": 1e-4},
        "screed": {"like": "concrete", "roughness_m": 1e-4},
        "tiles": {"like": "ceiling_board", "roughness_m": 1e-4},
    },
    "room.walls": "render",
    "room.floor": "screed",
    "room.ceiling": "tiles",
}


def office_floor() -> dict:
    """Return 100 walls: 20 glass-fronted offices beside an open space with desks and screens."""
    generator = np.random.default_rng(0)
    walls = []
    for left_m in range(0, 40, 4):
        for back_m, front_m in ((0, 5), (20, 15)):
            walls.append(wall((left_m + 1, front_m, 0), (left_m + 4, front_m, 3), "glass", 0.004))
            if left_m:
                walls.append(wall((left_m, back_m, 0), (left_m, front_m, 3), "plasterboard", 0.1))
    while len(walls) < 100:
        x_m = generator.uniform(1, 37)
        y_m = generator.choice([6, 11]) + generator.uniform(0, 2)
        height_m = generator.uniform(0.7, 0.8)
        walls.append(wall((x_m, y_m, height_m), (x_m + 1.6, y_m + 0.8, height_m), "wood", 0.025))
        walls.append(wall((x_m, y_m, 0), (x_m + 1.6, y_m, 1.4), "clear_acrylic", 0.005))
    return {
        "tx.position_m": (18.3, 10.2, 2.8),
        "rx.position_m": (21.0, 9.7, 1.1),
        "rx.velocity_mps": (0.6, 0, 0),
        "rx.turn_back_after_m": 12.0,
        "room.size_m": (40, 20, 3),
        "walls": walls,
    }
