"""The two refusals that a caller may want to tell from a damaged file."""

from daq.errors import InputError


class UnknownFormat(InputError):
    """The file is no correlogram at all."""


class Incomplete(InputError):
    """The file stops short: it was cut, or is still being written."""


def cut_short(source: str, line: int, what: str) -> Incomplete:
    return Incomplete(
        f"{source}, line {line}: the file is cut short: {what}. "
        "Wait until it has been written, or copy or export it again."
    )
