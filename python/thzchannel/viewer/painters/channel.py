"""Paints THz Channel View."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from thzchannel.analysis.floor_plan.marks import Lobe
from thzchannel.analysis.plots.canvas import decibels
from thzchannel.analysis.plots.plan.style import INK, TEXT_SIZE
from thzchannel.viewer.orders import ChannelOrder, LevelCurve, Picture, Size
from thzchannel.viewer.painters import channel_sheet as sheet
from thzchannel.viewer.painters.easel import Easel
from thzchannel.viewer.painters.held_axis import HeldAxis, top_decibels
from thzchannel.viewer.painters.link_facts import LinkFacts, RayDots, link_facts
from thzchannel.viewer.painters.readings import decibels_text, time_text
from thzchannel.viewer.twin import Twin

_RAY_DEPTH_DB = 60  # under the strongest ray
_HEADROOM_DB = 8  # over it, for the beam's label
_LEVEL_DEPTH_DB = 80
_RESPONSE_DEPTH_DB = 40
_FLAT_SHARE = 0.2  # of the largest amplitude so far: a response that has never varied by more gets no plot
_LEAST_SPAN_DB = 10
_LEAST_DOPPLER_SPAN_HZ = 20
_LEAST_DELAY_SHARE = 0.5  # of the first ray's delay, as the span of that axis


class Painter:
    """Holds each axis from one picture to the next."""

    def __init__(self) -> None:
        self._twin = Twin()
        self._level_db = HeldAxis()
        self._response_db = HeldAxis()
        self._ray_db = HeldAxis()
        self._delay_s = HeldAxis()
        self._doppler_hz = HeldAxis()
        self._shows_response = False
        self._largest_amplitude = 0.0
        self._sheet: tuple[Size, sheet.Layout] | None = None

    def paint(self, size: Size, order: ChannelOrder) -> Picture:
        facts = None
        if order.world is not None:
            facts = link_facts(self._twin.update(order.world), order.names, order.ports, order.time_s)
        level = order.level
        response_db = decibels(np.abs(level.response).astype(float) ** 2)
        layout = self._layout(order, response_db, facts)
        if self._sheet != (size, layout):
            self._easel = Easel(size)
            self._plots = sheet.draw_sheet(self._easel.figure, layout)
            self._easel.fix()
            self._sheet = size, layout

        artists = [self._heading(order, facts), self._level_line(level)]
        if self._plots.response is not None:
            artists += self._plots.response.plot(level.offsets_hz, response_db, color=sheet.LEVEL_COLOUR)
        if facts is not None:
            artists += self._rays(facts)
        return self._easel.picture(artists)

    def _layout(self, order: ChannelOrder, response_db: np.ndarray, facts: LinkFacts | None) -> sheet.Layout:
        level = order.level
        self._level_db.hold(top_decibels(level.gains_db, _LEVEL_DEPTH_DB), _LEAST_SPAN_DB)
        if level.response.any():
            amplitudes = np.abs(level.response)
            self._largest_amplitude = max(self._largest_amplitude, amplitudes.max())
            if np.ptp(amplitudes) > _FLAT_SHARE * self._largest_amplitude:
                self._shows_response = True
            self._response_db.hold(top_decibels(response_db, _RESPONSE_DEPTH_DB), _LEAST_SPAN_DB)
        if facts is not None:
            self._hold_ray_axes(facts.rays)
        band_hz = float(level.offsets_hz[0]), float(level.offsets_hz[-1])
        return sheet.Layout(
            names=order.names,
            past_s=(-float(f"{level.span_s:.6g}") or -1.0, 0.0),  # the steps differ in their last bits
            level_db=self._level_db.limits,
            offset_hz=band_hz if self._shows_response else None,
            response_db=self._response_db.limits,
            ray_db=None if facts is None else self._ray_db.limits,
            delay_s=self._delay_s.limits,
            doppler_hz=self._doppler_hz.limits,
            has_angles=facts is not None and not self._twin.network.scenario.has_taps,
        )

    def _hold_ray_axes(self, rays: RayDots) -> None:
        if not rays.gain_db.size:
            return
        top_db = rays.gain_db.max()
        self._ray_db.hold(np.array([top_db - _RAY_DEPTH_DB, top_db + _HEADROOM_DB]), least_span=0)
        shown = rays.gain_db >= self._ray_db.limits[0]
        delays_s = rays.delay_s[shown]
        self._delay_s.hold(delays_s, least_span=max(_LEAST_DELAY_SHARE * delays_s.min(), 1e-12))
        largest_hz = np.abs(np.nan_to_num(rays.doppler_hz[shown])).max()
        self._doppler_hz.hold(np.array([-largest_hz, largest_hz]), _LEAST_DOPPLER_SPAN_HZ)

    def _heading(self, order: ChannelOrder, facts: LinkFacts | None) -> Artist:
        ends = []
        for name, port in zip(order.names, order.ports, strict=True):
            has_ports = port > 0 or (facts is not None and self._twin.network.ports[name] > 1)
            ends.append(f"{name}[{port}]" if has_ports else name)
        parts = [" to ".join(ends), time_text(order.time_s)]
        if facts is not None and facts.distance:
            parts.append(facts.distance)
        parts.append(_snr_text(order.level))
        if facts is None:
            parts.append("(no rays: the channel runs elsewhere)")
        figure = self._easel.figure
        _, height_in = figure.get_size_inches()
        return figure.text(
            0.15,
            height_in - 0.24,
            "      ".join(parts),
            transform=figure.dpi_scale_trans,
            size=TEXT_SIZE + 1.5,
            color=INK,
            parse_math=False,
        )

    def _level_line(self, level: LevelCurve) -> Artist:
        floor_db, _ = self._level_db.limits
        (line,) = self._plots.level.plot(
            level.times_s - level.times_s[-1],
            np.maximum(level.gains_db, floor_db),
            color=sheet.LEVEL_COLOUR,
            marker="o",
            markevery=[-1],
            markersize=4,
        )
        return line

    def _rays(self, facts: LinkFacts) -> list[Artist]:
        rays = facts.rays
        artists = []
        for axes, lobe, words in zip(self._plots.rays[2:], facts.lobes, facts.beams, strict=False):
            artists += _beam(axes, lobe, words)
        columns = rays.delay_s, rays.doppler_hz, rays.departure_deg, rays.arrival_deg
        is_other = ~rays.is_direct
        for axes, values in zip(self._plots.rays, columns, strict=False):
            other_size = 2.5 if is_other.sum() > 100 else 4
            artists += axes.plot(
                values[is_other], rays.gain_db[is_other], "o", color=sheet.RAY_COLOUR, ms=other_size, mew=0
            )
            artists += axes.plot(
                values[rays.is_direct], rays.gain_db[rays.is_direct], "D", color=sheet.DIRECT_COLOUR, ms=6
            )
        return artists


def _beam(axes: Axes, lobe: Lobe | None, words: str) -> list[Artist]:
    """The lobe fills most of the plot's height, whatever the rays' gains are."""
    artists: list[Artist] = []
    if lobe is not None:
        shape = axes.fill_between(
            np.degrees(lobe.azimuths),
            0.85 * lobe.radii,
            transform=axes.get_xaxis_transform(),
            color=sheet.BEAM_COLOUR,
            alpha=sheet.BEAM_ALPHA,
            linewidth=0.5,
        )
        artists.append(shape)
    label = axes.text(
        0.03,
        0.98,
        words,
        transform=axes.transAxes,
        va="top",
        size=TEXT_SIZE - 1,
        color=sheet.BEAM_COLOUR,
        parse_math=False,
        clip_on=True,
    )
    return [*artists, label]


def _snr_text(level: LevelCurve) -> str:
    if level.snr_db == math.inf:
        return "No noise"
    if not math.isfinite(level.snr_db):
        return "No signal"
    return f"{'SINR' if level.is_sinr else 'SNR'} {decibels_text(level.snr_db)}"
