"""Chooses the reader for a text."""

from typing import Protocol

import numpy as np

from daq.errors import InputError
from daq.formats import alv, lsd_st1
from daq.formats.options import PlainColumns
from daq.measurement import Measurement

_HEAD = 16_384


class Reader(Protocol):
    """A module that reads one format."""

    def recognises(self, head: str) -> bool:
        """Whether a text that starts like this is in the format, whole or not."""

    def parse(self, text: str, source: str) -> list[Measurement]:
        """The live curves in file order."""


READERS: tuple[Reader, ...] = (alv, lsd_st1)


def parse_text(text: str, source: str, plain: PlainColumns) -> list[Measurement]:
    head = text[:_HEAD]
    reader = next((reader for reader in READERS if reader.recognises(head)), None)
    with np.errstate(all="ignore"):  # what overflows in a damaged file is refused as not finite
        found = reader.parse(text, source) if reader else []
    if not found:
        raise InputError(
            f"{source}: every curve in it is empty. Check the detector, and measure or export again."
        )
    return found
