"""What THz Channel View shows of a link, besides its level."""

from typing import NamedTuple

import numpy as np

from thzchannel.analysis.floor_plan.lobes import lobes_of
from thzchannel.analysis.floor_plan.marks import Lobe
from thzchannel.analysis.ray_powers import ray_powers
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.model.rays.group import DIRECT_CLUSTER
from thzchannel.scenario.units import prefixed


class RayDots(NamedTuple):
    """The rays that are heard. Taps have no angles, and so NaN."""

    gain_db: np.ndarray  # between two ports
    delay_s: np.ndarray
    doppler_hz: np.ndarray
    departure_deg: np.ndarray  # the azimuth, in the room's frame
    arrival_deg: np.ndarray
    is_direct: np.ndarray


class LinkFacts(NamedTuple):
    """A link at one time. Pairs have the transmitter's first."""

    rays: RayDots
    lobes: tuple[Lobe | None, Lobe | None]
    beams: tuple[str, str]  # in words
    distance: str


def link_facts(network: Network, names: tuple[str, str], ports: tuple[int, int], time_s: float) -> LinkFacts:
    sender, receiver = names
    tx_port, rx_port = ports
    forward = network.channel(sender, receiver)
    backward = network.channel(receiver, sender)
    distance = ""
    if not network.scenario.replay:
        distance_m = float(np.linalg.norm(np.subtract(*forward.positions(time_s))))
        divisor, unit = prefixed(10 * distance_m, "m")
        distance = f"Distance {distance_m / divisor:.2f} {unit}"
    return LinkFacts(
        rays=_ray_dots(forward, ports, time_s),
        lobes=(_lobe(forward, tx_port, time_s), _lobe(backward, rx_port, time_s)),
        beams=(_beam_text(forward, tx_port, time_s), _beam_text(backward, rx_port, time_s)),
        distance=distance,
    )


def _ray_dots(channel: Channel, ports: tuple[int, int], time_s: float) -> RayDots:
    if channel.scenario.has_taps:  # whose ports are its elements
        tx_port, rx_port = ports
        paths = channel.paths(time_s, tx=tx_port, rx=rx_port)
        powers = np.abs(paths.gain) ** 2
    else:
        paths = channel.paths(time_s)
        by_ray: dict[int, float] = {}
        for entry, source_powers in ray_powers(channel, time_s, ports):
            by_ray.update(zip(entry.group.ray_ids.tolist(), source_powers.tolist(), strict=True))
        # A radar's leak is no source's ray, and no beam acts on it.
        rows = zip(paths.ray.tolist(), np.abs(paths.gain) ** 2, strict=True)
        powers = np.array([by_ray.get(ray, own_power) for ray, own_power in rows])
    heard = powers > 0
    return RayDots(
        gain_db=10 * np.log10(powers[heard]),
        delay_s=paths.delay_s[heard],
        doppler_hz=paths.doppler_hz[heard],
        departure_deg=paths.aod_deg[heard, 0],
        arrival_deg=paths.aoa_deg[heard, 0],
        is_direct=paths.cluster[heard] == DIRECT_CLUSTER,
    )


def _lobe(channel: Channel, port: int, time_s: float) -> Lobe | None:
    return next(iter(lobes_of(channel, time_s, port)), None)


def _beam_text(channel: Channel, port: int, time_s: float) -> str:
    beam: Beam = channel.timeline.beams[channel.sender.index].at(time_s).value
    number = port % beam.count
    if beam.is_bare:
        return "no beam"
    if beam.kind == "codebook":
        return f"codebook beam {beam.setting[number]}"
    if beam.kind == "fixed":
        azimuth_deg, elevation_deg = beam.setting[number]
        return f"beam fixed at ({azimuth_deg:.0f}°, {elevation_deg:.0f}°)"
    if beam.kind in ("steer", "focus"):
        aim = beam.aim_at[number] if beam.aim_at else channel.receiver.name
        return f"beam follows {aim}"
    return {"sweep": "sweeping", "strongest": "beam on the strongest path", "weights": "own weights"}[
        beam.kind
    ]
