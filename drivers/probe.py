"""The serial ports of this computer. Nothing is opened and nothing is sent."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PortInfo:
    device: str
    description: str
    serial_number: str | None


def list_ports() -> list[PortInfo]:
    from serial.tools.list_ports import comports

    return [
        PortInfo(p.device, "" if p.description == "n/a" else p.description, p.serial_number)
        for p in sorted(comports())
    ]
