"""The only way to the controller. Once it has been made safe, no other setpoint gets through."""

from threading import Lock

from drivers.interfaces import Controller, Reading


class Heater:
    """Its methods raise DriverError. `make_safe` may be called from any thread."""

    def __init__(self, controller: Controller, safe_c: float) -> None:
        self.safe = False
        self._controller, self._safe_c = controller, safe_c
        self._lock = Lock()
        self.verified = self._closing = False

    def verify(self) -> list[str]:
        with self._lock:
            return self._verify()

    def read(self) -> Reading:
        with self._lock:
            return self._controller.read()

    def read_setpoint(self) -> float | None:
        """None once the run is ending, when the setpoint is expected to have changed."""
        with self._lock:
            return None if self._closing else self._controller.read_setpoint()

    def set(self, setpoint_c: float) -> float:
        with self._lock:
            return setpoint_c if self._closing else self._controller.write_setpoint(setpoint_c)

    def make_safe(self) -> None:
        self._closing = True
        with self._lock:
            if not self.safe:
                # With the wrong unit or decimals, a safe number would be a hot setpoint.
                if not self.verified:
                    self._verify()
                self._controller.write_setpoint(self._safe_c)
                self.safe = True

    def _verify(self) -> list[str]:
        warnings = self._controller.verify()
        self.verified = True
        return warnings
