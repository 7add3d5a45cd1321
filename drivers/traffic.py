"""A record of the bytes on a line, for diagnosis."""

from collections.abc import Callable

from drivers.interfaces import Transport


class Recorded:
    """A transport that reports ("tx", data) for each write and ("rx", data) for each read."""

    def __init__(self, transport: Transport, log: Callable[[str, bytes], None]) -> None:
        self._transport = transport
        self._log = log

    def open(self) -> None:
        self._transport.open()

    def close(self) -> None:
        self._transport.close()

    def write(self, data: bytes) -> None:
        self._transport.write(data)
        self._report("tx", data)

    def read(self, timeout_s: float) -> bytes:
        data = self._transport.read(timeout_s)
        if data:
            self._report("rx", data)
        return data

    def _report(self, direction: str, data: bytes) -> None:
        try:
            self._log(direction, data)
        except OSError:
            # A full disk must not look like a lost port, and so keep the safe setpoint back.
            return
