"""Correlograms from a 1096, whose line may fail at any moment."""

from math import inf

from analysis.blocks import normalise
from daq.engine.desk import Desk, Ticket
from daq.engine.source import Taken
from daq.engine.states import Halt
from daq.engine.traffic import Traffic
from drivers.interfaces import DriverError
from drivers.lf1096 import Frame, Lf1096, Lost, NotListening

KEYS = "On the 1096, press I/O, ENTER, 2, ENTER, and then RESET and ANALYZE."
RETRY_S = 2.0
FIRST_CONTACT_S = 20.0  # a 1096 that has never answered, with nobody to wake it, is not awaited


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
