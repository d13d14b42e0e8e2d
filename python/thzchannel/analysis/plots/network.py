"""A network from above, and its receivers' SINR over time."""

import numpy as np
from matplotlib.figure import Figure

from thzchannel.analysis.floor_plan import Surveyor
from thzchannel.analysis.network import thermal_reception
from thzchannel.analysis.plots.canvas import panels, prefixed
from thzchannel.analysis.plots.plan import CoverageMap, plan_figure
from thzchannel.analysis.plots.spans import instants_s
from thzchannel.model.network import NetworkSource, as_network
from thzchannel.stream.network import Names

_MOST_CURVES = 10
_LINKS_TIMES_INSTANTS = 1200  # bounds the work of one plot


def floor_plan(
    network: NetworkSource, duration_s: float = 5.0, coverage: CoverageMap | None = None
) -> Figure:
    """The place from above at the start, with beams, the strongest paths, the walks and any `coverage`."""
    instants_s(duration_s)  # refuses a duration that is none
    plan = Surveyor(as_network(network)).plan(time_s=0.0, ahead_s=duration_s)
    return plan_figure(plan, coverage, title="From above")


def sinr(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    duration_s: float = 5.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> Figure:
    """The SINR at the receivers' first ten ports, with thermal noise, while all transmitters send."""
    network = as_network(network)
    at_start = thermal_reception(network, sample_rate, 0.0, transmitters, receivers)
    served = [
        (name, port, sender)
        for name, reception in at_start.items()
        for port, sender in enumerate(reception.wanted_from)
        if sender
    ][:_MOST_CURVES]
    shown = list(dict.fromkeys(name for name, _, _ in served))
    if not shown:
        figure, (axes,) = panels(height_in=1.0)
        axes.text(0.5, 0.5, "No receiver hears another node, so there is no SINR.", ha="center")
        axes.set_axis_off()
        return figure
    links = len(shown) * len(network.nodes)
    times_s = instants_s(duration_s, count=int(np.clip(_LINKS_TIMES_INSTANTS / links, 8, 100)))
    receptions = [thermal_reception(network, sample_rate, time_s, transmitters, shown) for time_s in times_s]

    figure, (axes,) = panels(height_in=4.0)
    scale, unit = prefixed(times_s, "s")
    for name, port, sender in served:
        receiver = f"{name}[{port}]" if network.ports[name] > 1 else name
        sinr_db = [by_name[name].sinr_db[port] for by_name in receptions]
        axes.plot(times_s / scale, sinr_db, ".-", markersize=3, label=f"{receiver} from {sender}")
    axes.set(xlabel=f"Time ({unit})", ylabel="SINR (dB)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure
