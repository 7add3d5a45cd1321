"""The run file's results, laid out by NeXus's generic rules so that viewers plot them unasked."""

import json
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from daq.results.columns import MEASUREMENT_COLUMNS, STEP_COLUMNS, Column
from daq.results.rows import Results

_NEXUS_UNITS = {"°C": "degC", "mPa·s": "mPa s", "°": "degree"}
# silx reads the first key, and H5Web the second.
_LOG_LAG = json.dumps({"axes_scale_types": ["log"], "axes_scale_type": ["log"]})


def group(parent: Any, name: str, nx_class: str, **attributes: Any) -> Any:
    made = parent.create_group(name)
    made.attrs.update(NX_class=nx_class, **attributes)
    return made


def dataset(parent: Any, name: str, values: Any, units: str, **attributes: str) -> None:
    if isinstance(values, str):
        made = parent.create_dataset(name, data=_text(values))
    elif isinstance(values, list) and values and isinstance(values[0], str):
        made = parent.create_dataset(name, data=[*map(_text, values)], dtype=h5py.string_dtype())
    else:
        values = np.asarray(values)
        made = parent.create_dataset(
            name, data=values, fletcher32=bool(values.ndim and values.size)
        )
    made.attrs.update(units=_NEXUS_UNITS.get(units, units), **attributes)


def write_results(entry: Any, results: Results) -> None:
    _table(group(entry, "measurements", "NXcollection"), results.measurements, MEASUREMENT_COLUMNS)
    _table(group(entry, "steps", "NXcollection"), results.steps, STEP_COLUMNS)
    if results.measurements:
        last = results.measurements[-1].correlogram
        plot = _plot(entry, "last_correlogram", "g2_minus_1", "lag", SILX_style=_LOG_LAG)
        dataset(plot, "lag", last.lag_s, "s", long_name="Lag (s)")
        dataset(plot, "g2_minus_1", last.y, "", long_name="g2 - 1")
    if steps := [step for step in results.steps if step.viscosity_mpas is not None]:
        plot = _plot(entry, "viscosity", "viscosity", "temperature")
        for name, key, units, title in (
            ("temperature", "temperature_c", "°C", "Temperature (°C)"),
            ("viscosity", "viscosity_mpas", "mPa·s", "Viscosity (mPa·s)"),
            ("viscosity_errors", "viscosity_u_mpas", "mPa·s", "Standard uncertainty (mPa·s)"),
        ):
            values = np.array([getattr(step, key) for step in steps], float)
            dataset(plot, name, values, units, long_name=title)
    if "default" not in entry.attrs:
        plot = _plot(entry, "temperature_plot", "value", "time")
        plot["time"], plot["value"] = entry["temperature/time"], entry["temperature/value"]


def _plot(entry: Any, name: str, signal: str, axis: str, **attributes: str) -> Any:
    """The last plot made is the one that a viewer opens."""
    entry.attrs["default"] = name
    indices = {f"{axis}_indices": 0}
    return group(entry, name, "NXdata", signal=signal, axes=[axis], **indices, **attributes)


def _table(parent: Any, rows: Sequence[Any], columns: Sequence[Column]) -> None:
    for column in columns:
        cells = [column.value(row) for row in rows]
        values = [cell or "" for cell in cells] if column.text else np.array(cells, float)
        dataset(parent, column.key, values, column.unit, long_name=column.title)


def _text(text: str) -> str:
    return text.replace("\0", " ").encode("utf-8", "replace").decode()
