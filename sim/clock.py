"""Virtual time, which passes only while somebody sleeps on it."""

import heapq
import itertools
import threading
import time
from collections.abc import Callable

_SLICE_S = 0.05  # the longest real sleep, so that a change of speed is felt at once


class VirtualClock:
    """A clock for the engine, and the calendar of everything that the simulator has planned.

    `speed` is virtual seconds for each real second, or None for as fast as possible. Another
    thread may change it at any moment.
    """

    def __init__(self, start_utc: float | None = None, speed: float | None = None) -> None:
        self.speed = speed
        self.lock = threading.RLock()  # guards the time and whatever the alarms touch
        self._start_utc = time.time() if start_utc is None else start_utc
        self._awake_s = 0.0
        self._asleep_s = 0.0
        self._alarms: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._overslept_s = 0.0

    def monotonic(self) -> float:
        return self._awake_s

    def elapsed(self) -> float:
        """The time that the physics has seen: unlike `monotonic`, it counts suspensions."""
        return self._awake_s + self._asleep_s

    def utc(self) -> float:
        return self._start_utc + self.elapsed()

    def sleep(self, seconds: float) -> None:
        while seconds > 0:
            speed = self.speed
            if speed is None:
                self.advance(seconds)
                return
            step = min(seconds, _SLICE_S * speed)
            self._wait(step / speed if speed > 0 else _SLICE_S)
            self.advance(step)
            seconds -= step

    def advance(self, seconds: float) -> None:
        """Move on at once, whatever the speed."""
        with self.lock:
            end = self._awake_s + seconds
            while self._alarms and self._alarms[0][0] - self._asleep_s <= end:
                when, _, action = heapq.heappop(self._alarms)
                self._awake_s = max(self._awake_s, when - self._asleep_s)
                action()
            self._awake_s = max(self._awake_s, end)

    def suspend(self, seconds: float) -> None:
        """Move UTC and the physics on but not `monotonic`, as when a computer sleeps."""
        with self.lock:
            end = self._asleep_s + seconds
            while self._alarms and self._alarms[0][0] - self._awake_s <= end:
                when, _, action = heapq.heappop(self._alarms)
                self._asleep_s = max(self._asleep_s, when - self._awake_s)
                action()
            self._asleep_s = max(self._asleep_s, end)

    def call_at(self, elapsed_s: float, action: Callable[[], object]) -> None:
        """Run `action`, holding `lock`, when `elapsed` gets there."""
        with self.lock:
            heapq.heappush(self._alarms, (elapsed_s, next(self._order), action))

    def _wait(self, real_s: float) -> None:
        # The system rounds short sleeps up, and a transfer is hundreds of them. The excess is
        # credited to the next ones, but never more than one slice of it: there is no catching up.
        real_s -= self._overslept_s
        began = time.monotonic()
        if real_s > 0:
            time.sleep(real_s)
        self._overslept_s = min(time.monotonic() - began - real_s, _SLICE_S)
