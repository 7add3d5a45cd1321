"""What the engine asks of a correlator."""

from dataclasses import dataclass
from typing import Protocol

from analysis.correlogram import Correlogram


@dataclass(frozen=True)
class Taken:
    """A correlogram, measured between two monotonic times."""

    started_s: float
    ended_s: float
    correlogram: Correlogram
    header: tuple[float, ...] = ()
    file: str = ""
    curve: str = ""
    angle_deg: float | None = None


class Source(Protocol):
    @property
    def idle(self) -> bool:
        """Nothing that was asked for is still to come."""

    def poll(self, wait_s: float, wanted: int, duration_s: int) -> list[Taken]:
        """Begin `wanted` measurements if idle, and wait up to `wait_s`. Raises Halt."""

    def forgive(self) -> None:
        """Start the time-out afresh."""
