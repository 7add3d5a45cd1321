"""The HDF5 run file's record: events, raw data and the temperature trace.

It is built in memory, because HDF5 does not survive a crash or a full disk while it writes.
"""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from io import BytesIO
from math import isnan, nan
from typing import Any

import h5py
import numpy as np

from analysis.correlogram import VALUES_PER_BLOCK, Correlogram
from daq import settings
from daq.errors import InputError
from daq.events import Measured, Started
from daq.record import Record
from daq.results.rows import Results
from daq.storage import nexus
from daq.storage.codec import FORMAT_VERSION, check_version, correlogram_from, decode, encode
from drivers.lf1096.frame import HEADER_VALUES

FORMAT = "dlsvisc run"

# The datasets of /entry/temperature, in the order of the record's trace.
_TRACE = (
    ("utc", "s"),
    ("block", "degC"),
    ("value", "degC"),
    ("setpoint", "degC"),
    ("output", "%"),
)


def build(record: Record, results: Results, encoded: Sequence[bytes] | None = None) -> bytes:
    """The file's bytes. `encoded` holds the record's events as JSON, if they are at hand."""
    buffer = BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(
            NX_class="NXroot", default="entry", format=FORMAT, format_version=FORMAT_VERSION
        )
        entry = nexus.group(file, "entry", "NXentry")
        _describe(entry, record)
        lines = encoded or [encode(event, raw=False) for event in record.events]
        # Not strings, since HDF5 gives those no checksum.
        stream = np.frombuffer(b"\n".join(lines), np.uint8)
        nexus.dataset(entry, "events", stream, "", long_name="UTF-8 JSON, one event a line")
        _write_trace(nexus.group(entry, "temperature", "NXlog"), record)
        _write_raw(nexus.group(entry, "raw", "NXcollection"), record.measured)
        nexus.write_results(entry, results)
    return buffer.getvalue()


def parse(data: bytes, source: str) -> Record:
    try:
        with h5py.File(BytesIO(data), "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(
                    f"{source}: is an HDF5 file, but not a dlsvisc run. "
                    "Export its correlogram as two columns of text."
                )
            check_version(int(file.attrs["format_version"]), source)
            entry = file["entry"]
            curves = _read_raw({name: item[()] for name, item in entry["raw"].items()})
            first, *rest = (
                decode(line, curves) for line in entry["events"][()].tobytes().split(b"\n")
            )
            trace = np.column_stack([entry["temperature"][name][()] for name, _ in _TRACE])
        if not isinstance(first, Started):
            raise ValueError("the first event is missing")
    except InputError:
        raise
    except Exception as error:  # h5py raises almost anything for a damaged file
        raise InputError(
            f"{source}: is damaged or cut short ({str(error)[:120]}). "
            "Copy it again from where it was made, with its .journal file if it has one."
        ) from None
    record = Record(first, source)
    for event in rest:
        record.add(event)
    record.extend_trace(trace)
    return record


def _describe(entry: Any, record: Record) -> None:
    finished, started = record.finished, record.started
    texts = {
        "title": record.plan.sample.id,
        "entry_identifier": started.run_id,
        "program_name": "dlsvisc",
        "start_time": _iso(started.t),
        "end_time": _iso(record.last_t),
        "outcome": finished.outcome if finished else "unfinished",
        "reason": finished.reason if finished else "",
        "plan": settings.dumps(record.plan),
        "rig": settings.dumps(record.rig),
        "versions": json.dumps(started.versions),
        "analysis_options": record.options.model_dump_json(exclude_none=True),
    }
    for name, text in texts.items():
        nexus.dataset(entry, name, text, "")
    nexus.dataset(entry, "simulated", started.simulation is not None, "")
    entry["program_name"].attrs["version"] = started.versions.get("dlsvisc", "")


def _write_trace(group: Any, record: Record) -> None:
    trace = record.trace()
    for column, (name, units) in zip(trace.T, _TRACE, strict=True):
        nexus.dataset(group, name, column, units)
    nexus.dataset(group, "time", trace[:, 0] - record.started.t, "s", start=_iso(record.started.t))
    group.attrs.update(signal="value", axes=["time"], auxiliary_signals=["block", "setpoint"])


def _write_raw(group: Any, measured: Sequence[Measured]) -> None:
    curves = [event.correlogram for event in measured]
    blocks = [curve.counts for curve in curves]
    foreign = [curve for curve in curves if not curve.counts]
    counts = np.concatenate([np.empty((0, VALUES_PER_BLOCK)), *(b.values for b in blocks if b)])
    header = [event.header or (nan,) * HEADER_VALUES for event in measured]
    columns: dict[str, tuple[Any, str]] = {
        "header": (np.array(header, float).reshape(-1, HEADER_VALUES), ""),
        "blocks": ([len(b.values) if b else 0 for b in blocks], ""),
        "counts": (counts, "counts"),
        "sample_time": ([b.sample_time_s if b else nan for b in blocks], "s"),
        "mode": ([b.mode if b else 0 for b in blocks], ""),
        "points": ([0 if curve.counts else len(curve.y) for curve in curves], ""),
        "lag": (np.concatenate([[], *(curve.lag_s for curve in foreign)]), "s"),
        "g2_minus_1": (np.concatenate([[], *(curve.y for curve in foreign)]), ""),
        "duration": (np.array([curve.duration_s for curve in curves], float), "s"),
        "count_rate": (np.array([curve.count_rate_hz for curve in curves], float), "Hz"),
        "cross": ([curve.cross for curve in curves], ""),
    }
    for name, (values, units) in columns.items():
        nexus.dataset(group, name, values, units)
    group.attrs["description"] = (
        "Each measurement in turn takes `blocks` rows of `counts`, "
        "or `points` values of `lag` and `g2_minus_1`."
    )


def _read_raw(raw: dict[str, Any]) -> Iterator[Correlogram]:
    row = point = 0
    for n, (blocks, points) in enumerate(zip(raw["blocks"], raw["points"], strict=True)):
        duration, rate = float(raw["duration"][n]), float(raw["count_rate"][n])
        yield correlogram_from(
            duration_s=None if isnan(duration) else duration,
            counts=raw["counts"][row : row + blocks] if blocks else None,
            sample_time_s=float(raw["sample_time"][n]),
            mode=int(raw["mode"][n]),
            lag_s=raw["lag"][point : point + points],
            y=raw["g2_minus_1"][point : point + points],
            count_rate_hz=None if isnan(rate) else rate,
            cross=bool(raw["cross"][n]),
        )
        row, point = row + blocks, point + points


def _iso(t: float) -> str:
    return datetime.fromtimestamp(t, UTC).isoformat(timespec="seconds")
