"""Starting Qt, or saying plainly why it cannot start."""

import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_TERMINAL = "Without a window, `dlsvisc run --sim` runs in the terminal."
_NO_DISPLAY = (
    "dlsvisc-gui cannot reach a display. Start it from a desktop, or log in with `ssh -X`.\n"
    + _TERMINAL
)
_NO_LIBRARIES = (
    "dlsvisc-gui cannot load Qt ({cause}). On Debian or Ubuntu, install its libraries with:\n"
    "  sudo apt-get install libegl1 libgl1 libx11-6 libxkbcommon0 libdbus-1-3 libfontconfig1 "
    "libglib2.0-0 fonts-dejavu-core libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 "
    "libxkbcommon-x11-0\n" + _TERMINAL
)


class NoWindow(Exception):
    """The message gives the cure."""


def application() -> "QApplication":
    named = any(os.environ.get(key) for key in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform not in ("win32", "darwin") and not named:
        raise NoWindow(_NO_DISPLAY)
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise NoWindow(_NO_LIBRARIES.format(cause=error)) from None
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    said: list[str] = []

    def hear(kind: QtMsgType, _: object, text: str) -> None:
        said.append(text)
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
            unreachable = any("could not connect to display" in line for line in said)
            message = _NO_DISPLAY if unreachable else _NO_LIBRARIES.format(cause=said[0].strip())
            print(message, file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(hear)
    app = QApplication(["dlsvisc-gui"])
    qInstallMessageHandler(None)
    return app
