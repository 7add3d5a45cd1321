"""What the engine asks of a clock, a line and a temperature controller."""

from dataclasses import dataclass
from typing import Protocol


class DriverError(Exception):
    """An instrument or its line failed. Drivers raise nothing else for a bad line or reply."""


class PortError(DriverError):
    """The port cannot be opened, or was lost."""


class NoReply(DriverError):
    """The instrument stayed silent, or stopped part-way."""


class BadReply(DriverError):
    """The reply was garbled."""


class Refused(DriverError):
    """The instrument understood, and did not do what was asked."""


class SensorBreak(DriverError):
    """The instrument says that its sensor is broken or out of range."""


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def utc(self) -> float:
        """Seconds since 1970."""

    def sleep(self, seconds: float) -> None: ...


class Transport(Protocol):
    """A line that carries bytes. Its methods raise OSError when the line is lost."""

    def open(self) -> None:
        """Does nothing if it is open already."""

    def close(self) -> None:
        """Never raises, and may be called twice."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, waiting up to `timeout_s` for the first byte."""


@dataclass(frozen=True)
class Reading:
    temperature_c: float
    output_percent: float | None = None  # heater power, where the controller tells


class Controller(Protocol):
    """A temperature controller on a line. A call reopens a lost port by itself."""

    def verify(self) -> list[str]:
        """Warnings about the controller's state. Raises Refused if it contradicts the rig file."""

    def read(self) -> Reading: ...

    def read_setpoint(self) -> float: ...

    def write_setpoint(self, setpoint_c: float) -> float:
        """Write once and read back. Returns what the controller holds, or raises Refused."""

    def close(self) -> None: ...
