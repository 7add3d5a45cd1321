"""Correlograms from the files that another program saves."""

import hashlib
from math import degrees, inf

from daq import formats
from daq.engine.desk import Desk
from daq.engine.source import Taken
from daq.engine.states import Halt
from daq.errors import InputError
from daq.measurement import Measurement
from daq.rig import Beam
from drivers.folder import Arrival, FolderWatcher
from drivers.interfaces import DriverError
from drivers.settings import FolderSettings

SCAN_S = 1.0


class FolderSource:
    idle = True  # the other program measures on its own

    def __init__(
        self, watcher: FolderWatcher, settings: FolderSettings, optics: Beam, desk: Desk
    ) -> None:
        self._optics, self._compared = optics, False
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
        if arrival.old:
            self._watcher.finish(arrival)
            self._report(
                f"{arrival.path} is dated before this run, and was left out. If it is new, "
                "set the clock of the computer that saved it."
            )
            return []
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
        self._compare(curves)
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

    def _compare(self, curves: list[Measurement]) -> None:
        """Say once where the files and the rig disagree, and which is believed."""
        if self._compared:
            return
        self._compared, first, optics = True, curves[0], self._optics
        if first.wavelength_m and abs(first.wavelength_m * 1e9 - optics.wavelength_nm) > 1:
            text = f"{first.source} states {first.wavelength_m * 1e9:g} nm. The rig's"
            self._desk.say("warning", f"{text} {optics.wavelength_nm:g} nm is used: check it.")
        angles = [degrees(curve.angle_rad) for curve in curves if curve.angle_rad]
        if angles and all(abs(angle - optics.angle_deg) > 0.1 for angle in angles):
            text = f"{first.source} states {angles[0]:g}°, and the rig {optics.angle_deg:g}°."
            self._desk.say("warning", f"{text} Each file's own angle is used.")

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
