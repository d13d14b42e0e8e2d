"""A data set as a flat HDF5 file, in which each axis is a dimension scale."""

from pathlib import Path

import h5py
import numpy as np

from thzchannel.batch.dataset.labels import COORDINATES
from thzchannel.batch.dataset.plan import DatasetPlan
from thzchannel.batch.dataset.quantities import padded
from thzchannel.formats.atomic import replacing
from thzchannel.formats.journal import Journal
from thzchannel.version import __version__

FORMAT_VERSION = 1

# The unit that each ending of a name stands for; longer endings first.
_UNITS = {
    "_deg_per_s": "degree/s", "_per_s": "1/s", "_g_m3": "g/m3", "_mps": "m/s", "_deg": "degree",
    "_hpa": "hPa", "_dbi": "dBi", "_dbm": "dBm", "_db": "dB", "_hz": "Hz", "_s": "s", "_m": "m", "_k": "K",
}  # fmt: skip


def write_hdf5(path: Path, plan: DatasetPlan, journal: Journal) -> None:
    """Write a finished journal's values, padded to the most paths, ports or elements of any point."""
    # Through a Python file, a failed write reaches us as an OSError with its cause.
    with replacing(path) as draft, draft.open("w+b") as raw, h5py.File(raw, "w", track_order=True) as file:
        file.attrs.update(
            format="thzchannel dataset",
            format_version=FORMAT_VERSION,
            thzchannel_version=__version__,
            quantity=plan.quantity.name,
            scenario=plan.scenario.to_toml(),
        )
        _write_variables(file, plan, journal)


def _write_variables(file: h5py.File, plan: DatasetPlan, journal: Journal) -> None:
    quantity = plan.quantity
    own_axis_count = len(quantity.own_axes)
    shapes = [values.shape[-own_axis_count:] for values, _ in journal.arrays()]
    own_shape = np.max(shapes, axis=0).tolist()
    own_axes = {name: np.arange(size) for name, size in zip(quantity.own_axes, own_shape, strict=True)}
    all_axes = plan.axes | own_axes | {"coordinate": np.array(COORDINATES, object)}
    scales = {name: _create_axis(file, name, values) for name, values in all_axes.items()}

    def create(name: str, dtype: np.dtype, axes: list[str]) -> None:
        _create_variable(file, name, dtype, [scales[axis] for axis in axes])

    for name, no_values in quantity.variables(np.empty(0, quantity.dtype)).items():
        create(name, no_values.dtype, [*plan.value_axes, *own_axes])
    if "path" in own_axes:
        create("path_count", np.dtype(np.int32), list(plan.axes))
    create("tx_position_m", np.dtype(np.float64), [*plan.label_axes, "coordinate"])
    create("rx_position_m", np.dtype(np.float64), [*plan.label_axes, "coordinate"])
    create("direct_path_clear", np.dtype(np.int8), list(plan.label_axes))  # netCDF has no booleans

    for piece, (values, labels) in zip(plan.pieces(), journal.arrays(), strict=True):
        values = padded(values, (*values.shape[:-own_axis_count], *own_shape))
        for name, part in quantity.variables(values).items():
            file[name][piece.place[: len(plan.value_axes)]] = part
        if "path" in own_axes:
            file["path_count"][piece.place] = np.sum(quantity.is_filled(values), axis=-1)
        for name in labels.dtype.names:
            file[name][piece.place[:-1]] = labels[name].astype(file[name].dtype)


def _create_axis(file: h5py.File, name: str, values: np.ndarray) -> h5py.Dataset:
    dtype = h5py.string_dtype() if values.dtype == object else None
    axis = file.create_dataset(name, data=values, dtype=dtype)
    axis.make_scale(name)
    axis.attrs["units"] = _unit(name)
    return axis


def _create_variable(file: h5py.File, name: str, dtype: np.dtype, scales: list[h5py.Dataset]) -> None:
    variable = file.create_dataset(name, tuple(map(len, scales)), dtype)
    variable.attrs["units"] = _unit(name)
    for dimension, scale in zip(variable.dims, scales, strict=True):
        dimension.attach_scale(scale)
        dimension.label = scale.name.removeprefix("/")


def _unit(name: str) -> str:
    if "." in name:
        name = name.rstrip(".0123456789")  # an item of a list has the list's unit
    for ending, unit in _UNITS.items():
        if name.endswith(ending):
            return unit
    return "1"
