"""Temperature controllers on a line: Modbus RTU, EI-Bisynch, or text."""

from drivers.controllers.bisynch import Bisynch
from drivers.controllers.line import Line
from drivers.controllers.modbus import Modbus
from drivers.controllers.polled import PolledController
from drivers.controllers.text import Text
from drivers.interfaces import Clock, Controller, Transport
from drivers.settings import AsciiSettings, BisynchSettings, ModbusSettings

__all__: list[str] = []


def make_controller(
    settings: ModbusSettings | BisynchSettings | AsciiSettings, transport: Transport, clock: Clock
) -> Controller:
    """The driver for the rig file's [controller]. It opens the port when first used."""
    line = Line("Controller", settings, transport, clock)
    if isinstance(settings, ModbusSettings):
        return PolledController(settings, line, Modbus(settings, line))
    if isinstance(settings, BisynchSettings):
        return PolledController(settings, line, Bisynch(settings, line))
    return PolledController(settings, line, Text(settings, line))
