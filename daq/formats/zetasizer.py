"""Zetasizer Nano exports: one record a row, with the columns of the user's template."""

import re
from collections.abc import Iterator
from dataclasses import replace

from analysis.correlogram import Correlogram
from daq.errors import InputError
from daq.formats import cells
from daq.formats.block import curve
from daq.formats.cells import Row
from daq.formats.errors import UnknownFormat, cut_short
from daq.formats.header import Header, angle_rad, kelvin
from daq.formats.titled import left_out
from daq.formats.zetasizer_layouts import Layout, Record, is_array, is_titles, layout_of, untitled
from daq.formats.zetasizer_names import without_repeat_numbers
from daq.measurement import Measurement

_TITLE = re.compile(
    r"correlation +d(?:elay +times|ata *[\[\t,;\"])|z-ave(?:rage)? +\([dr]\.nm|"
    r'sample +name[ "]*[\t,;].*measurement +date',
    re.I,
)
_QUOTED_ARRAY = re.compile(r'["\t] ?(?:-?\d[\d.e+-]*,){16}', re.I)
_ANGLES = ("scatteringcollectionangle", "scatteringangle", "measurementangle", "detectorangle")


def recognises(head: str) -> bool:
    return bool(_TITLE.search(head) or _QUOTED_ARRAY.search(head))


def parse(text: str, source: str) -> list[Measurement]:
    found, empty = [], []
    for count, (row, record, notes) in enumerate(_records(text, source), 1):
        name = f"row {count}"
        if measurement := _measurement(row, record, source, name, notes):
            found.append(measurement)
        else:
            empty.append(name)
    if not found and not empty:
        raise UnknownFormat(
            f"{source}: this Zetasizer export holds no correlogram. Add Correlation Delay Times "
            "and Correlation Data to the export template, and export the records again."
        )
    if empty:
        found = [replace(each, notes=each.notes + left_out(empty)) for each in found]
    return without_repeat_numbers(found)


def _records(text: str, source: str) -> Iterator[tuple[Row, Record, tuple[str, ...]]]:
    """The rows that may hold a curve. Each export appended to a file brings its own titles."""
    lines = text.split("\n")
    filled = [number for number, line in enumerate(lines, 1) if line.strip(cells.PADDING)]
    layout: Layout | None = None
    mark, width, titled, previous = "", 0, False, ""
    for number in filled:
        line, last = lines[number - 1], number == filled[-1]
        is_title = _TITLE.search(line[:20_000]) if line.lstrip(' "')[:1].isalpha() else None
        own = _separator(line) if is_title or not titled else mark
        row = Row(number, cells.split(line, own))
        if is_title or (titled and len(row.cells) > 3 and is_titles(row) and not last):
            if last:
                raise cut_short(source, number, "there are titles but no record")
            if is_title or len(row.cells) >= line.count(own):  # a record with no curve has gaps
                layout, mark, titled, previous = layout_of(row, source), own, True, ""
                width = len(row.cells)
                continue
        if not titled and (layout or any(map(is_array, row.cells))):
            layout, width = untitled, width or len(row.cells)
        if layout is None:
            if last and number == len(lines):
                raise cut_short(source, number, "it ends in the middle of a line")
            continue
        if line.count(own) + 1 < width or (number == len(lines) and line.count('"') % 2):
            if last:
                raise cut_short(source, number, "its last record lacks values")
            raise InputError(
                f"{source}, line {number}: a record with fewer cells than the {width} above it. "
                "Delete the line, or export the records again."
            )
        record = layout(row, last)
        if len(record.lags) != len(record.data):
            if last:
                raise cut_short(source, number, "its last record lacks values")
            raise InputError(
                f"{source}, line {number}: the delay times and the data cannot be paired. "
                "Export the records again, with titles."
            )
        yield row, record, _open_end(row, line, previous, source) if number == len(lines) else ()
        previous = row.cells[-1] if row.cells else ""


def _separator(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "", line)
    return "\t" if "\t" in bare else max(";,", key=bare.count)


def _open_end(row: Row, line: str, above: str, source: str) -> tuple[str, ...]:
    """For a last row with no line end. Single values have the same decimals in every record."""
    final = row.cells[-1]
    if line[-1] in cells.PADDING or not re.fullmatch(r"[-+\d.,e]+", final, re.I):
        return ()
    fixed = re.fullmatch(r"[1-9]\d*[.,](\d+)", above)
    decimals = re.fullmatch(r"\d+[.,](\d+)", final)
    if final[-1] in "+-eE.," or (fixed and (not decimals or len(decimals[1]) < len(fixed[1]))):
        raise cut_short(source, row.line, "it ends in the middle of a number")
    if re.fullmatch("0[.,]00", final):  # padding, in full
        return ()
    return (f"Line {row.line} has no line end, so its last number may have been cut.",)


def _measurement(
    row: Row, record: Record, source: str, name: str, notes: tuple[str, ...]
) -> Measurement | None:
    if not any(record.data) or record.fields.get("type", "size").lower() == "zeta":
        return None
    arrays = [Row(row.line, record.lags), Row(row.line, record.data)]
    comma = cells.uses_decimal_comma(arrays, source)
    lag, y = (cells.numbers(array, source, comma) for array in arrays)
    if (points := curve(lag, y, record.seconds, source, lambda _: row.line)) is None:
        return None
    header = Header(source, {k: (row.line, value) for k, value in record.fields.items()}, comma)
    runs, run_s = header.number("sizeruns"), header.number("durations")
    duration_s = header.number("durationuseds") or (runs * run_s if runs and run_s else None)
    # The derived rate is what the detector would have counted with no attenuator.
    rate_hz = header.number("meancountratekcps", to_si=1e3)
    return Measurement(
        source,
        Correlogram(*points, rate_hz, duration_s),
        curve=name,
        sample=header.text("samplename"),
        temperature_k=kelvin(header.signed("temperaturec", "tc")),
        angle_rad=angle_rad(header.number(*_ANGLES, "angle")),
        wavelength_m=header.number("wavelengthnm", "laserwavelengthnm", to_si=1e-9),
        refractive_index=header.number("dispersantri"),
        viscosity_pa_s=header.number("viscositycp", "dispersantviscositycp", to_si=1e-3),
        notes=notes,
        taken=header.text("measurementdateandtime"),
        vendor="Zetasizer",
    )
