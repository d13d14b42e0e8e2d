"""A scenario, from a block's plain fields."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from thzchannel.blocks.runtime.parts import part, with_parts
from thzchannel.scenario import Scenario

ScenarioSource = str | os.PathLike[str] | Scenario


def scenario(
    base: ScenarioSource = "indoor",
    overrides: Mapping[str, Any] | None = None,
    *,
    carrier_hz: float | str | None = None,
    distance_m: float | str | None = None,
    speed_mps: float | str | None = None,
    parts: Sequence[part] = (),
) -> Scenario:
    """Return `base` with these dotted keys and parts, then this carrier, distance and receiver's speed."""
    overridden = with_parts(base, overrides, parts) if parts else Scenario.load(base, overrides)
    shortcuts = {"carrier_hz": carrier_hz, "distance_m": distance_m, "speed_mps": speed_mps}
    given = {key: value for key, value in shortcuts.items() if value is not None}
    return Scenario.load(overridden, given)
