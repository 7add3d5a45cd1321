"""The instruments that a rig describes, with their ports open."""

from collections.abc import Sequence
from contextlib import suppress

from daq.engine.commands import Answer
from daq.engine.desk import Desk
from daq.engine.folder_source import FolderSource
from daq.engine.lf1096_source import Lf1096Source
from daq.engine.source import Source
from daq.engine.traffic import Traffic
from daq.events import Asked
from daq.rig import Rig
from drivers.clock import SystemClock
from drivers.controllers import make_controller
from drivers.folder import FolderWatcher
from drivers.interfaces import Clock, Controller, PortError, Transport
from drivers.lf1096 import Lf1096
from drivers.settings import FolderSettings, Lf1096Settings, ManualSettings, PortSettings
from drivers.thermometer import Thermometer
from drivers.transport import make_transport

SLICE_S = 0.1  # the longest that a command waits for the loop


class Bench:
    """Closed until `open`. Opening a port sends nothing."""

    real_time = True

    def __init__(self, rig: Rig, clock: Clock | None = None) -> None:
        self.rig, self.clock = rig, clock or SystemClock()
        self.traffic = Traffic(self.clock)
        self.lines: dict[str, Transport] = {}
        self.controller: Controller | None = None
        self.thermometer: Thermometer | None = None
        self.lf1096: Lf1096 | None = None
        self._watcher: FolderWatcher | None = None
        if not isinstance(rig.controller, ManualSettings):
            line = self._tap("controller", rig.controller)
            self.controller = make_controller(rig.controller, line, self.clock)
        if rig.thermometer:
            line = self._tap("thermometer", rig.thermometer)
            self.thermometer = Thermometer(rig.thermometer, line, self.clock)
        if isinstance(rig.correlator, Lf1096Settings):
            self.lf1096 = Lf1096(
                rig.correlator, self._tap("correlator", rig.correlator), self.clock
            )

    def open(self, *names: str) -> None:
        """Open the named instruments, or all. Raises PortError, with every port closed."""
        try:
            for name, line in self.lines.items():
                if name in names or not names:
                    try:
                        line.open()
                    except OSError as error:
                        port = getattr(self.rig, name).port
                        raise PortError(f"{port}, the {name}'s port: {error}") from None
            if isinstance(self.rig.correlator, FolderSettings) and names in ((), ("correlator",)):
                self._watcher = FolderWatcher(self.rig.correlator, self.clock)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for line in self.lines.values():
            with suppress(Exception):
                line.close()
        self.traffic.close()

    def source(self, desk: Desk) -> Source:
        if self.lf1096:
            silence_s = self.rig.limits.correlator_silence_s
            return Lf1096Source(self.lf1096, desk, self.traffic, silence_s)
        assert self._watcher and isinstance(self.rig.correlator, FolderSettings)
        return FolderSource(self._watcher, self.rig.correlator, self.rig.optics, desk)

    def slice_s(self, waiting_on_person: bool) -> float:
        """How long the loop may wait, on this bench's clock, before it looks for commands."""
        return SLICE_S

    def attend(self, requests: Sequence[Asked]) -> list[Answer]:
        """The answers of a simulated operator. A real one sends them as commands."""
        return []

    def carry_out(self, request: Asked) -> None:
        """Work a simulated front panel. A real operator has done so before answering."""

    def _tap(self, name: str, settings: PortSettings) -> Transport:
        self.lines[name] = self.traffic.tap(name, self._transport(name, settings))
        return self.lines[name]

    def _transport(self, name: str, settings: PortSettings) -> Transport:
        return make_transport(settings)
