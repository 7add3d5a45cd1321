"""Where correlograms come from: a 1096, or the files that another program saves."""

import hashlib
from dataclasses import dataclass
from math import degrees, inf
from typing import Protocol

from analysis.blocks import normalise
from analysis.correlogram import Correlogram
from daq import formats
from daq.engine.desk import Desk, Ticket
from daq.engine.states import Halt
from daq.engine.traffic import Traffic
from daq.errors import InputError
from daq.measurement import Measurement
from drivers.folder import Arrival, FolderWatcher
from drivers.interfaces import DriverError
from drivers.lf1096 import Frame, Lf1096, Lost, NotListening
from drivers.settings import FolderSettings

KEYS = "On the 1096, press I/O, ENTER, 2, ENTER, and then RESET and ANALYZE."
RETRY_S = 2.0
FIRST_CONTACT_S = 20.0  # a 1096 that has never answered, with nobody to wake it, is not awaited
SCAN_S = 1.0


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


class Lf1096Source:
    def __init__(self, driver: Lf1096, desk: Desk, traffic: Traffic, silence_s: float) -> None:
        self._driver, self._desk, self._traffic, self._silence_s = driver, desk, traffic, silence_s
        self._clock = desk.clock
        self._duration_s = 0
        self._retry_s = -inf
        self._failing_s: float | None = None
        self._problem = ""
        self._heard = False
        self._keys: Ticket | None = None

    @property
    def idle(self) -> bool:
        return not self._driver.pending

    def forgive(self) -> None:
        self._failing_s = None
        self._withdraw()

    def poll(self, wait_s: float, wanted: int, duration_s: int) -> list[Taken]:
        if wanted:
            self._check_patience(duration_s)
        try:
            if self.idle and wanted and self._clock.monotonic() >= self._retry_s:
                self._duration_s = duration_s
                self._driver.arm(duration_s, min(wanted, 999))
            if self.idle:
                self._clock.sleep(wait_s)
                return []
            result = self._driver.poll(wait_s)
        except NotListening as error:
            self._failed(str(error))
            # Asked again if the presses did not help; the set-up is tried meanwhile.
            if self._keys is None or self._keys.done:
                self._keys = self._desk.ask("keys", KEYS)
            return []
        except DriverError as error:
            self._failed(str(error))
            return []
        if self._driver.measuring_since is not None or result:
            self._heard = True
            self._withdraw()
        if isinstance(result, Lost):
            self._failed(result.reason)
        if not isinstance(result, Frame):
            return []
        self._failing_s, self._problem = None, ""
        correlogram = normalise(result.counts, self._duration_s)
        return [Taken(result.started_s, result.ended_s, correlogram, tuple(result.header))]

    def _withdraw(self) -> None:
        self._desk.withdraw(self._keys)
        self._keys = None

    def _failed(self, problem: str) -> None:
        now = self._clock.monotonic()
        self._retry_s = now + RETRY_S
        self._failing_s = now if self._failing_s is None else self._failing_s
        if problem != self._problem:
            self._desk.say("warning", f"{problem} Trying again.", self._traffic.recent())
        self._problem = problem

    def _check_patience(self, duration_s: int) -> None:
        if self._failing_s is None or (self._keys and self._keys.done is None):
            return
        patient = self._heard or self._desk.attended
        allowed_s = self._silence_s if patient else min(self._silence_s, FIRST_CONTACT_S)
        failing_s = self._clock.monotonic() - self._failing_s
        if failing_s > allowed_s + 2 * duration_s:
            raise Halt(f"The correlator gave no measurement for {failing_s:.0f} s. {self._problem}")


class FolderSource:
    idle = True  # the other program measures on its own

    def __init__(self, watcher: FolderWatcher, settings: FolderSettings, desk: Desk) -> None:
        self._watcher, self._settings, self._desk, self._clock = watcher, settings, desk, desk.clock
        self._plain = formats.PlainColumns(lag_unit=settings.lag_unit, ordinate=settings.ordinate)
        self._scan_s = -inf
        self._waiting_s: float | None = None
        self._problem = ""
        self._seen: set[bytes] = set()

    def forgive(self) -> None:
        self._waiting_s = None

    def poll(self, wait_s: float, wanted: int, duration_s: int) -> list[Taken]:
        self._clock.sleep(wait_s)
        now = self._clock.monotonic()
        if not wanted or self._waiting_s is None:
            self._waiting_s = now
        if now - self._waiting_s > self._settings.timeout_s:
            raise Halt(
                f"No usable file came to {self._settings.path} in {self._settings.timeout_s:g} s. "
                + (self._problem or "Check that the other program is measuring and saving there.")
            )
        if now < self._scan_s:
            return []
        self._scan_s = now + SCAN_S
        try:
            arrivals = self._watcher.poll()
        except DriverError as error:
            self._report(str(error))
            return []
        return [taken for arrival in arrivals for taken in self._read(arrival, duration_s)]

    def _read(self, arrival: Arrival, duration_s: int) -> list[Taken]:
        try:
            curves = formats.read(arrival.path, self._plain)
        except InputError as error:
            # It may be half written, and is offered again if it grows.
            if not isinstance(error, formats.Incomplete) and arrival.path.exists():
                self._report(str(error))
            return []
        self._watcher.finish(arrival)
        curves = [curve for curve in curves if not curve.aggregate and self._is_new(curve)]
        if not curves:
            return []
        self._waiting_s, self._problem = None, ""
        # Curves at one angle were measured one after another, and those at several at once.
        spans: dict[float | None, float] = {}
        for curve in curves:
            seconds = curve.correlogram.duration_s or duration_s
            spans[curve.angle_rad] = spans.get(curve.angle_rad, 0.0) + seconds
        started_s = arrival.absent_s - self._settings.save_delay_s - max(spans.values())
        return [
            Taken(
                started_s,
                arrival.present_s,
                curve.correlogram,
                file=arrival.path.name,
                curve=curve.curve,
                angle_deg=curve.angle_rad and round(degrees(curve.angle_rad), 9),
            )
            for curve in curves
        ]

    def _is_new(self, curve: Measurement) -> bool:
        """An export that grows, or a copy, repeats curves that were taken before."""
        digest = hashlib.blake2b(curve.correlogram.y.tobytes(), digest_size=12).digest()
        new = digest not in self._seen
        self._seen.add(digest)
        return new

    def _report(self, problem: str) -> None:
        if problem != self._problem:
            self._desk.say("warning", problem)
        self._problem = problem
