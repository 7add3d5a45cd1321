"""Readers of other programs' files, recognised by content.

The readers load on first use, so that reading a plan through `daq.formats.text` needs no numpy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from daq.formats.errors import Incomplete as Incomplete
from daq.formats.errors import UnknownFormat as UnknownFormat
from daq.formats.options import PlainColumns as PlainColumns
from daq.formats.text import decode, read_bytes

if TYPE_CHECKING:
    from collections.abc import Sequence
    from pathlib import Path

    from daq.measurement import Measurement

__all__: list[str] = []

MAX_BYTES = 256 * 2**20  # 50,000 measurements of five blocks from LSD.ST1 take about 180 MB
_UNSTATED = PlainColumns()


def read(path: Path, plain: PlainColumns = _UNSTATED) -> list[Measurement]:
    """One measurement for each live curve of a file, in file order. Raises only InputError."""
    return parse(read_bytes(path, MAX_BYTES), str(path), plain)


def parse(data: bytes, source: str, plain: PlainColumns = _UNSTATED) -> list[Measurement]:
    """As `read`, for the content of the file named `source`."""
    from daq.formats.readers import parse_text

    return parse_text(decode(data, source), source, plain)


def duplicates(measurements: Sequence[Measurement]) -> set[int]:
    """Indices that must not count beside the rest: copies, and sums or means of runs present."""
    from daq.formats.aggregates import redundant

    return redundant(measurements)
