"""The 1096 on a line, driven a little at a time so that its caller can watch the temperature."""

from drivers import ports
from drivers.connection import Connection
from drivers.interfaces import BadReply, Clock, NoReply, Transport
from drivers.lf1096.dialogue import setup_bytes
from drivers.lf1096.frame import Frame, Lost
from drivers.lf1096.session import Listen, Session, Steps
from drivers.settings import Lf1096Settings


class Lf1096:
    def __init__(self, settings: Lf1096Settings, transport: Transport, clock: Clock) -> None:
        self._connection = Connection("1096", settings, transport)
        self._clock = clock
        self._session = Session(settings, clock.monotonic, ports.is_local_program(settings.port))
        self._steps: Steps[None] | None = None
        self._listening_until: float | None = None

    @property
    def pending(self) -> int:
        """The measurements still owed by the armed set."""
        return self._session.pending

    @property
    def measuring_since(self) -> float | None:
        """When the present measurement began. None while idle and during the set-up."""
        return self._session.measuring_since

    def arm(self, duration_s: int, count: int) -> None:
        """Ask for a set of measurements, in place of any other. `poll` does the work."""
        setup_bytes(duration_s, count)  # raises ValueError now and not later
        self._stop()
        self._session.pending = count
        self._steps = self._session.run(duration_s, count)

    def poll(self, wait_s: float) -> Frame | Lost | None:
        """Work for about `wait_s`, or until a measurement is in. After an error it is idle."""
        if self._steps is None or not self.pending:
            self._clock.sleep(max(wait_s, 0))
            return None
        try:
            return self._advance(self._steps, self._clock.monotonic() + wait_s)
        except BaseException as error:
            self._stop()
            if isinstance(error, BadReply):
                raise BadReply(
                    f"{self._connection.name}: {error}. If this goes on, check baud and the cable, "
                    "and press RESET and ANALYZE."
                ) from None
            if isinstance(error, NoReply):
                raise type(error)(f"{self._connection.name}: {error}") from None
            raise

    def close(self) -> None:
        self._stop()
        self._connection.close()

    def _stop(self) -> None:
        self._session.abandon()
        self._steps = self._listening_until = None

    def _advance(self, steps: Steps[None], end_s: float) -> Frame | Lost | None:
        now = self._clock.monotonic
        if self._listening_until is None and (result := self._take(next(steps))):
            return result
        while (until_s := self._listening_until) is not None:
            # The line is read before any time-out is declared, however long the caller was away.
            data = self._connection.read(min(until_s, end_s) - now())
            if not data:
                self._session.silent_at = now()
                if until_s > end_s:
                    break
            if result := self._take(steps.send(data)):
                return result
            if now() >= end_s:
                break
        return None

    def _take(self, step: Listen | Frame | Lost) -> Frame | Lost | None:
        if not isinstance(step, Listen):
            self._listening_until = None
            return step
        if step.send:
            self._connection.write(step.send)
        self._listening_until = self._clock.monotonic() + step.timeout_s
        return None
