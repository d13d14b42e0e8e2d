"""What radar targets cost, each against the plain `Emulator` on `indoor`."""

import numpy as np
from harness import Row, ratio, side_by_side
from streams import ROUNDS, rate


def moving_targets(count: int, **more) -> dict:
    """Return targets of -20 to 10 dBsm, 3 to 30 m away, that each move at about 2 m/s."""
    rng = np.random.default_rng(0)
    targets = {}
    for index in range(count):
        range_m = rng.uniform(3, 30)
        azimuth = rng.uniform(0, 2 * np.pi)
        targets[f"target{index}"] = {
            "position_m": [range_m * np.cos(azimuth), range_m * np.sin(azimuth), rng.uniform(0.5, 3)],
            "velocity_mps": [*rng.normal(0, 1.5, size=2), 0],
            "rcs_dbsm": rng.uniform(-20, 10),
            **more,
        }
    return {"targets": targets}


RADAR = {"rx.position_m": [0, 0, 1.5], "isolation_db": 60}


def rows() -> list[Row]:
    rates = side_by_side(
        {
            "indoor": rate(),
            "radar": rate(moving_targets(100) | RADAR, "free-space"),
            "hundred": rate(moving_targets(100)),
            "turning": rate(moving_targets(100, turn_back_after_m=3)),
            "four": rate(moving_targets(4)),
        },
        ROUNDS,
    )
    plain = rates["indoor"]
    return [
        ratio("a radar that hears its leak and 100 moving targets", rates["radar"], plain, 0.5),
        ratio("`indoor` with 100 moving targets", rates["hundred"], plain, 0.5),
        ratio("the same, where each turns back every 3 m", rates["turning"], plain),
        ratio("`indoor` with four targets, each in a filter of its own", rates["four"], plain),
    ]
