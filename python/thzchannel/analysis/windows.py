"""The transmission windows between the air's absorption lines."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from thzchannel.scenario.sections import Atmosphere

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def with_breaks(
    frequency_hz: np.ndarray, loss_db: np.ndarray, bands_hz: list[list[float]]
) -> tuple[np.ndarray, np.ndarray]:
    """Return both with a NaN wherever no band joins two neighbours, since lines may lie between them."""
    is_joined = np.zeros(len(frequency_hz) - 1, bool)
    for band_hz in bands_hz:
        first, last = np.searchsorted(frequency_hz, [band_hz[0], band_hz[-1]])
        is_joined[first:last] = True
    breaks = np.flatnonzero(~is_joined) + 1
    return np.insert(frequency_hz, breaks, np.nan), np.insert(loss_db, breaks, np.nan)


def transmission_windows(loss_db: np.ndarray, limit_db: float) -> list[slice]:
    """Return each run of neighbouring points that lose less than the limit."""
    edges = np.flatnonzero(np.diff(loss_db < limit_db, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def describe_air(atmosphere: Atmosphere) -> str:
    """Return one line on where the absorption comes from."""
    parts = [_describe_gases(atmosphere)]
    if atmosphere.rain_mm_per_h:
        parts.append(f"{atmosphere.rain_mm_per_h:g} mm/h of rain")
    if atmosphere.fog_g_m3:
        parts.append(f"{atmosphere.fog_g_m3:g} g/m3 of fog")
    return ", ".join(parts)


def _describe_gases(atmosphere: Atmosphere) -> str:
    if atmosphere.model == "none":
        return "No atmosphere"
    if atmosphere.model == "table":
        return "Table " + ", ".join(Path(file).name for file in atmosphere.files)
    if atmosphere.water_vapour_g_m3 is None:
        water = f"{100 * atmosphere.relative_humidity:g}% humidity"
    else:
        water = f"{atmosphere.water_vapour_g_m3:g} g/m3 of vapour"
    return (
        f"Model {atmosphere.model}, {atmosphere.temperature_k:g} K, {atmosphere.pressure_hpa:g} hPa, {water}"
    )


def plot_windows(frequency_hz: np.ndarray, loss_db: np.ndarray, limit_db: float, title: str) -> "Figure":
    """Return the loss and the power let through, against frequency, with the windows shaded."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5.5), layout="constrained")
    loss, passed = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    # A lone point between two breaks shows only as a marker.
    needs_markers = len(loss_db) < 50 or np.isnan(loss_db).any()
    marker = "." if needs_markers else ""
    frequency_thz = frequency_hz / 1e12
    loss.plot(frequency_thz, loss_db, linewidth=0.9, marker=marker)
    loss.axhline(
        limit_db, color="tab:green", linestyle="--", linewidth=0.9, label=f"windows: under {limit_db:g} dB"
    )
    loss.set(yscale="log" if (loss_db > 0).any() else "linear", ylabel="Loss (dB)")
    loss.set_title(title, parse_math=False)
    loss.legend(loc="upper left")
    passed.plot(frequency_thz, 100 * 10 ** (-loss_db / 10), linewidth=0.9, marker=marker)
    passed.set(xlabel="Frequency (THz)", ylabel="Power let through (%)", ylim=(-3, 103))
    for axes in (loss, passed):
        shade = {"color": "tab:green", "alpha": 0.15, "linewidth": 0, "transform": axes.get_xaxis_transform()}
        axes.fill_between(frequency_thz, 0, 1, where=loss_db < limit_db, **shade)
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    return figure
