"""A fit against its data."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzchannel.analysis.fitting import Fit
from thzchannel.analysis.fitting.measurements import DelayProfile, Distribution, Measurement
from thzchannel.analysis.plots.canvas import draw_cdf, panels, prefixed

_UNITS = {"deg": "°", "db": "dB", "s": "s"}
_STYLES = {"Data": "k.", "Start": "C7:", "Fit": "C3-"}
_WORDS = {
    "aoa": "arrival",
    "aod": "departure",
    "asa": "azimuth spread of arrival",
    "asd": "azimuth spread of departure",
}


def fit_against_data(fit: Fit) -> Figure:
    """Each measurement, with the model before and after the fit."""
    count = len(fit.measurements)
    figure, grid = panels(min(count, 2), math.ceil(count / 2), height_in=4.0)
    for axes, measurement, start, fitted in zip(
        grid, fit.measurements, fit.start_curves, fit.fitted_curves, strict=False
    ):
        _draw(axes, measurement, start[: measurement.values.size], fitted[: measurement.values.size])
    for spare in grid[count:]:
        spare.remove()
    figure.suptitle("\n".join(fit.summary()), fontsize="medium", parse_math=False)
    return figure


def _draw(axes: Axes, measurement: Measurement, start: np.ndarray, fitted: np.ndarray) -> None:
    name, _, suffix = measurement.quantity.rpartition("_")
    scale, unit = prefixed(measurement.values, "s") if suffix == "s" else (1.0, _UNITS[suffix])
    words = " ".join(_WORDS.get(word, word) for word in name.split("_")).capitalize()
    order = np.argsort(measurement.positions)
    curves = {"Data": measurement.values, "Start": start, "Fit": fitted}
    curves = {label: values[order] / scale for label, values in curves.items()}
    positions = measurement.positions[order]

    if isinstance(measurement, Distribution):
        if measurement.samples is not None:
            draw_cdf(
                axes, measurement.samples / scale, "Data", color="k", marker=".", markersize=3, linestyle=""
            )
            del curves["Data"]
        for label, values in curves.items():
            axes.plot(values, positions, _STYLES[label], label=label)
        axes.set(xlabel=f"{words} ({unit})", ylabel="Cumulative probability")
    else:
        _draw_against_position(axes, measurement, positions, curves)
        axes.set_ylabel(f"{words} ({unit})")

    file_name = Path(measurement.path).name
    axes.set_title("".join(letter if letter.isprintable() else "?" for letter in file_name), parse_math=False)
    axes.legend()


def _draw_against_position(
    axes: Axes, measurement: Measurement, positions: np.ndarray, curves: dict[str, np.ndarray]
) -> None:
    """A delay profile's positions are delays, and any other measurement's are distances."""
    if isinstance(measurement, DelayProfile):
        scale, unit = prefixed(positions, "s")
        axes.set_xlabel(f"Delay after the direct path ({unit})")
        if measurement.row_delays_s.size > positions.size:
            delays = measurement.row_delays_s / scale
            axes.plot(
                delays, measurement.row_powers_db, color="0.8", linewidth=0.8, label="Data before grouping"
            )
    else:
        scale, unit = prefixed(positions, "m")
        axes.set_xlabel(f"Distance ({unit})")
    for label, values in curves.items():
        axes.plot(positions / scale, values, _STYLES[label], label=label)
