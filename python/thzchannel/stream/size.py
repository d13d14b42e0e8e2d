"""Refusing a stream that is too large, before anything is allocated."""

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.stream.plan import StreamPlan

# Measured, for each pair of ports.
RAY_BYTES = 420  # for a ray's length, and again for its gain at each probed node
_TAP_BYTES = 500
_TAP_BYTES_PER_THREAD = 400
_HISTORY_BYTES = 16  # for each sample of a transmit port's span


def size_bytes(plan: StreamPlan) -> float:
    """Return about how much memory one link's filters and history take."""
    ends = plan.link.ends
    probed_nodes = plan.band.nodes_per_subband * plan.probes.size
    ray_bytes = plan.link.ray_count * RAY_BYTES * (1 + probed_nodes)
    tap_bytes = _usual_taps(plan) * (_TAP_BYTES + _TAP_BYTES_PER_THREAD * plan.options.threads)
    return float(ends.tx.ports * (ends.rx.ports * (ray_bytes + tap_bytes) + _HISTORY_BYTES * plan.span))


def check_size(plan: StreamPlan) -> None:
    """Refuse a link with too many ports or taps, or that takes too much memory."""
    ends = plan.link.ends
    for side, ports in (("transmit", ends.tx.ports), ("receive", ends.rx.ports)):
        if ports > limits.PORTS:
            raise ThzChannelError(
                f"the stream would have {ports} {side} ports, over the limit of {limits.PORTS}; "
                'give that end a beam, such as beam = "steer", or a smaller array'
            )
    if _usual_taps(plan) > limits.FILTER_TAPS:
        raise ThzChannelError(
            f"the filter would need {_usual_taps(plan)} taps, over the limit of {limits.FILTER_TAPS}; "
            "lower sample_rate or clusters.mean_gap_m, or raise subband_hz"
        )
    if size_bytes(plan) > limits.STREAM_BYTES:
        raise ThzChannelError(
            f"the stream would take {size_bytes(plan) / 1e9:.1f} GB, "
            f"over the limit of {limits.STREAM_BYTES / 1e9:.1f} GB; "
            "use fewer ports or rays, or lower sample_rate or max_delay_s"
        )


def check_total_size(links: int, total_bytes: float) -> None:
    """Refuse a network whose links take too much memory together."""
    if total_bytes > limits.STREAM_BYTES:
        raise ThzChannelError(
            f"the {links} links would take at least {total_bytes / 1e9:.1f} GB, over the limit of "
            f"{limits.STREAM_BYTES / 1e9:.1f} GB; use fewer transmitters, receivers, ports or rays"
        )


def _usual_taps(plan: StreamPlan) -> int:
    return 2 * plan.latency + plan.usual_delay
