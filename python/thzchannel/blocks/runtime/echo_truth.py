"""The ground truth of a link's radar echoes, to score an estimator by."""

from typing import Any

import numpy as np

from thzchannel.blocks.runtime.truth import power_db
from thzchannel.model.channel import Channel


def echo_facts(channel: Channel, time_s: float) -> dict[str, Any]:
    """Return the key `targets`, which lists each echo between the first elements, if anything echoes."""
    scenario = channel.scenario
    if not scenario.has_echoes:
        return {}
    paths = channel.paths(time_s)
    targets = []
    for row in np.flatnonzero(np.isin(paths.source, scenario.echo_names)):
        targets.append(
            {
                "name": str(paths.source[row]),
                "ray": int(paths.ray[row]),
                "delay_s": float(paths.delay_s[row]),
                "doppler_hz": float(paths.doppler_hz[row]),
                "aod_deg": tuple(paths.aod_deg[row].tolist()),
                "aoa_deg": tuple(paths.aoa_deg[row].tolist()),
                "gain_db": float(power_db(np.abs(paths.gain[row]) ** 2)),
            }
        )
    return {"targets": targets}
