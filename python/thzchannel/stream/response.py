"""The gain that a stream gives a tone, from the model's own sum and not from its filters."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError
from thzchannel.model.interface import LinkModel, Tones
from thzchannel.stream.plan import StreamPlan
from thzchannel.support.memory import check_fits


def response(link: LinkModel, plan: StreamPlan, time_s: float, offset_hz: ArrayLike) -> np.ndarray:
    """Return (frequencies, rx ports, tx ports) at these offsets from the stream's centre."""
    band = plan.band
    offsets_hz = band.centre_hz + _checked_offsets_hz(offset_hz, plan.sample_rate)
    blend = band.blend(offsets_hz)
    blended_hz = offsets_hz[blend.offsets]
    ports = (plan.link.ends.rx.ports, plan.link.ends.tx.ports)
    check_fits((blended_hz.size, *ports), "a response", "ask for fewer frequencies", copies=3)

    tones = Tones(band.carrier_hz + blended_hz, band.carrier_hz + band.centres_hz[blend.subbands])
    total = np.zeros((offsets_hz.size, *ports), complex)
    for scene in link.responses(time_s, tones, plan.level_db):
        removed_s = scene.direct_m / speed_of_light if plan.options.delay == "relative" else 0.0
        factors = blend.weights * np.exp(2j * np.pi * blended_hz * removed_s)
        np.add.at(total, blend.offsets, scene.gains * factors[:, None, None])
    return total


def _checked_offsets_hz(offset_hz: ArrayLike, sample_rate: float) -> np.ndarray:
    try:
        offsets_hz = np.array(offset_hz, float, ndmin=1)
    except (TypeError, ValueError):
        raise ThzChannelError(f"offset_hz = {offset_hz!r:.60}: give numbers in hertz") from None
    if offsets_hz.ndim != 1 or not np.all(np.abs(offsets_hz) <= sample_rate * (0.5 + 1e-12)):
        raise ThzChannelError(
            "offset_hz lies outside the stream; give a flat list within half the sample rate"
        )
    return offsets_hz
