"""A user's small table of numbers, as typed or as saved from a spreadsheet."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.correlogram import Array
from daq.errors import InputError
from daq.formats import cells
from daq.formats.cells import Row
from daq.formats.text import read_text

MAX_BYTES = 4 * 2**20

_NUMERIC = re.compile(r"[-+.,]*\d")


class Table(NamedTuple):
    titles: tuple[str, ...]  # one for each column, and "" where it has none
    columns: tuple[Array, ...]  # of equal length, and finite


def read_columns(path: Path) -> Table:
    """The numeric columns of a table. Columns of names, and lines after a #, are left out."""
    source = str(path)
    lines = read_text(path, MAX_BYTES).split("\n")
    kept = ["" if line.lstrip(' \t"').startswith("#") else line for line in lines]
    last = next((line for line in reversed(kept) if re.search(r"\d", line)), "")
    mark = cells.separator(last)
    table = cells.rows(kept, mark)
    numeric = _numeric_columns(table)
    start = next((i for i, row in enumerate(table) if _is_data(row, numeric)), None)
    if start is None:
        raise InputError(f"{source}: there are no numbers in it. Give a table of numbers.")
    width = len(table[start].cells)
    above = [line for line in lines[: table[start].line - 1] if line.strip(cells.PADDING)]
    titles = _titles(above[-1], mark, width) if above else [""] * width
    for row in table[start:]:
        if len(row.cells) != width:
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} cells, but line {table[start].line} "
                f"has {width}. Give every row a value in every column, and use one separator."
            )
    if mark == "," and len(above) > 0 and titles is None and _halved(above[-1], width):
        raise InputError(
            f"{source}, line {table[start].line}: more cells than titles, so its commas are "
            "ambiguous. Separate the columns with semicolons or tabs, or use decimal points."
        )
    body = [Row(row.line, [row.cells[i] for i in numeric]) for row in table[start:]]
    if mark == ";":
        _refuse_grouping_points(body, source)
    comma = cells.uses_decimal_comma(body, source)
    values = np.array([cells.numbers(row, source, comma) for row in body])
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(
            f"{source}, line {body[row].line}: column {numeric[column] + 1} has no value. "
            "Fill it in, or delete the row."
        )
    return Table(tuple(titles[i] if titles else "" for i in numeric), tuple(values.T.copy()))


def _numeric_columns(table: list[Row]) -> list[int]:
    """The columns that hold a number in one of the last rows of the table's width."""
    last = [row.cells for row in table if any(map(cells.is_number, row.cells))][-3:]
    if not last:
        return []
    width = max(map(len, last))
    full = [row for row in last if len(row) == width]
    return [i for i in range(width) if any(_looks_numeric(row[i]) for row in full)]


def _looks_numeric(cell: str) -> bool:
    return _NUMERIC.match(cell) is not None


def _is_data(row: Row, numeric: list[int]) -> bool:
    """Half is enough, so that a mistyped first row is refused and not taken for titles."""
    found = sum(cells.is_number(row.cells[i]) for i in numeric if i < len(row.cells))
    return (
        found > 0
        and 2 * found >= len(numeric)
        and len(row.cells) <= numeric[-1] + 2
        and (len(row.cells) > numeric[-1] or found == len(row.cells) > 1)
    )


def _titles(line: str, mark: str, width: int) -> list[str] | None:
    line = line.strip().lstrip("#") if mark == " " else line.lstrip("# ")
    choices = [cells.split(line, mark)]
    if mark == " ":  # "T (°C)  P (bar)" is two titles
        choices += [re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![(\[])", line.strip())]
    return next((titles for titles in choices if len(titles) == width), None)


def _halved(title_line: str, width: int) -> bool:
    return "," in title_line and len(cells.split(title_line, ",")) < width


def _refuse_grouping_points(body: list[Row], source: str) -> None:
    """Semicolons come from countries where 1.000 is a thousand."""
    pointed = [(row.line, cell) for row in body for cell in row.cells if "." in cell]
    if pointed and all(cells.GROUPED.fullmatch(cell) for _, cell in pointed):
        line, cell = pointed[0]
        raise InputError(
            f"{source}, line {line}: {cells.shown(cell)} is ambiguous between semicolons: its "
            f"point may mark decimals or thousands. Write {cell}0 or {cell.replace('.', '')}."
        )
