"""One self-contained HTML page that describes a drop."""

import base64
from collections.abc import Callable
from html import escape
from typing import NamedTuple

from matplotlib.figure import Figure

from thzchannel.analysis import plots
from thzchannel.analysis.budget import link_budget
from thzchannel.analysis.floor_plan import Surveyor
from thzchannel.analysis.network import network_budget
from thzchannel.analysis.plots.canvas import png
from thzchannel.analysis.plots.plan import plan_figure
from thzchannel.analysis.statistics.analytic import has_closed_form
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario, summary
from thzchannel.stream.network import Names
from thzchannel.version import __version__

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.45 system-ui, sans-serif; max-width: 1000px; margin: 2em auto; padding: 0 1em;
       color: #1c1c1c; background: #fff; overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em; }
img { max-width: 100%; }
pre { background: #f4f4f4; padding: 1em; white-space: pre-wrap; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: 0.1em 0.5em; text-align: left; font-weight: normal; }
tr:nth-child(odd) { background: #f4f4f4; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
</style>"""


class _Section(NamedTuple):
    """One heading of the page, with its picture."""

    title: str
    caption: str
    draw: Callable[[], Figure]  # called later, so that progress can be shown
    html_after: str = ""
    applies: bool = True


def report_html(
    channel: ChannelSource,
    sample_rate: float = 23.04e6,
    duration_s: float = 5.0,
    progress: Callable[[int, int], None] | None = None,
) -> str:
    """Return the page. Every text from the scenario is escaped, and the pictures are inside it."""
    channel = as_channel(channel)
    scenario = channel.scenario
    measured = channel.history.environment.measured
    if measured:
        duration_s = min(duration_s, measured.duration_s)
    changes = measured is None or not measured.is_still
    budget_rows = "".join(
        f'<tr><th>{escape(label)}</th><td class="number">{number}</td><td>{unit}</td></tr>\n'
        for label, number, unit in link_budget(channel, sample_rate).rows(channel.scenario.reference_path)
    )
    sections = [
        _Section(
            title="Floor plan",
            caption="The start, with the strongest paths. Each beam is cut at the elevation of its aim.",
            draw=lambda: _floor_plan(channel, duration_s),
            applies=scenario.has_room or bool(scenario.things),
        ),
        _Section(
            title="Geometry",
            caption=_geometry_caption(scenario),
            draw=lambda: plots.geometry(channel, duration_s),
            applies=not (measured or scenario.has_room),
        ),
        _Section(
            title="Measurement",
            caption=f"{measured} The plots have the best pair of ports at the start.",
            draw=lambda: plots.measurement(channel),
            applies=measured is not None,
        ),
        _Section(
            title="Link budget",
            caption="Between the best pair of ports. The dashed line is the noise.",
            draw=lambda: plots.budget(channel, sample_rate, duration_s),
            html_after=f"<table>\n{budget_rows}</table>",
        ),
        _Section(
            title="Delay and Doppler",
            caption="Between the first elements, before any beam.",
            draw=lambda: plots.delay_and_doppler(channel, duration_s),
            applies=changes,
        ),
        _Section(
            title="Transfer function",
            caption="Between the best pair of ports, after the beams. A small step is a sub-band's edge.",
            draw=lambda: plots.transfer_function(channel),
            applies=changes,
        ),
        _Section(
            title="Clusters' lives",
            caption="One row for each cluster; it is black where the cluster is not seen.",
            draw=lambda: plots.cluster_lives(channel, duration_s),
            applies=not (scenario.keeps_places or scenario.has_taps),
        ),
        _Section(
            title="Beam patterns",
            caption="Each end's first port at the start, at the other end's range. Dotted lines point at it.",
            draw=lambda: plots.beam_patterns(channel),
            applies=not scenario.has_taps,
        ),
        _Section(
            title="Correlations",
            caption=_correlations_caption(scenario),
            draw=lambda: plots.correlations(channel),
            applies=not measured,
        ),
    ]
    return _page(channel, duration_s, [section for section in sections if section.applies], progress)


def _floor_plan(channel: Channel, duration_s: float) -> Figure:
    network = Network(channel.history.network.scenario, channel.seed)
    link = (channel.sender.name, channel.receiver.name)
    return plan_figure(Surveyor(network).plan(0.0, duration_s, wanted=[link]), None, title="From above")


def _geometry_caption(scenario: Scenario) -> str:
    ends = "Dots mark the start and lines the walk."
    if scenario.profile:
        ends = f"The channel is {summary.paths(scenario)}. The ends keep their places."
    if scenario.has_taps:
        return f"{ends} Taps have no directions."
    return f"{ends} Each cluster leaves one end and reaches the other along a green line."


def _correlations_caption(scenario: Scenario) -> str:
    caption = "From the start, the carrier and the first elements."
    if not has_closed_form(scenario):
        return caption
    return (
        f"{caption} The analytic curves are those of this drop's clusters with infinitely many rays, "
        "so the dots of a finite number scatter about them."
    )


def network_report_html(
    network: Network,
    sample_rate: float = 23.04e6,
    duration_s: float = 5.0,
    progress: Callable[[int, int], None] | None = None,
    transmitters: Names = None,
    receivers: Names = None,
) -> str:
    """Return a network's page: its floor plan, its links' budgets and its receivers' SINR."""
    budget = network_budget(network, sample_rate, 0.0, transmitters, receivers)
    link_rows, port_rows = budget.tables()
    sections = [
        _Section(
            title="Floor plan and link budgets",
            caption="The start, with the served links' strongest paths. Each beam is cut at the elevation of "
            "the node that it serves. "
            "The table has each link's best pair of ports at the start, with its losses in dB.",
            draw=lambda: plots.floor_plan(network, duration_s),
            html_after=_table(link_rows),
        ),
        _Section(
            title="SINR",
            caption=f"With thermal noise, while these nodes all send: {', '.join(budget.senders)}. "
            "The table has the start.",
            draw=lambda: plots.sinr(network, sample_rate, duration_s, transmitters, receivers),
            html_after=_table(port_rows),
        ),
    ]
    return _page(network, duration_s, sections, progress)


def _table(rows: list[list[str]]) -> str:
    lines = ["<table>"]
    for row in rows:
        cells = "".join(f'<td class="number">{escape(cell)}</td>' for cell in row)
        lines.append(f"<tr>{cells}</tr>")
    return "\n".join([*lines, "</table>"])


def _page(
    channel: Channel | Network,
    duration_s: float,
    sections: list[_Section],
    progress: Callable[[int, int], None] | None,
) -> str:
    name = escape(channel.scenario.name or "THz channel")
    parts = [
        _HEAD,
        f"<title>{name}</title>\n<h1>{name}</h1>\n<p>{escape(channel.scenario.description)}</p>",
        f"<p>Seed {channel.seed}, the first {duration_s:g} s. Made by gr-thzchannel {__version__}.</p>",
    ]
    for done, section in enumerate(sections, 1):
        title = escape(section.title)
        picture = base64.b64encode(png(section.draw())).decode("ascii")
        parts.append(f"<h2>{title}</h2>\n<p>{escape(section.caption)}</p>")
        parts.append(f'<img alt="{title}" src="data:image/png;base64,{picture}">')
        parts.append(section.html_after)
        if progress:
            progress(done, len(sections))
    values = f"<pre>{escape(_scenario_text(channel))}</pre>"
    parts.append(f"<h2>Scenario</h2>\n<details><summary>Every value</summary>{values}</details>")
    return "\n".join([*parts, "</html>\n"])


def _scenario_text(channel: Channel | Network) -> str:
    try:
        return channel.scenario.to_toml()
    except ThzChannelError as error:
        return f"Not shown: {error}"
