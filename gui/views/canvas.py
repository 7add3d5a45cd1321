"""Plots that take turns to be painted, so that keys and clicks get through between them."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, Qt, QTimer
from PySide6.QtWidgets import QGraphicsView

_turns: deque[Callable[[], None]] = deque()


@cache
def _timer() -> QTimer:
    timer = QTimer(QCoreApplication.instance(), interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(_take_a_turn)
    return timer


def _take_a_turn() -> None:
    if not _turns:
        _timer().stop()
        return
    with suppress(RuntimeError):  # its window has gone
        _turns.popleft()()


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._due = False
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.scene().changed.connect(self._queue)

    def _queue(self) -> None:
        if not self._due and self.isVisible():
            self._due = True
            # Finding the axes' ranges changes the scene again, so it gets a turn of its own.
            _turns.extend((self.scene().prepareForPaint, self._paint))
            if not _timer().isActive():
                _timer().start()

    def _paint(self) -> None:
        self._due = False
        self.viewport().update()
