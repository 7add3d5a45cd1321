"""One transport for serial devices, network ports and VISA resources."""

from drivers.interfaces import Transport
from drivers.settings import PortSettings
from drivers.transport.port import Port

__all__: list[str] = []


def make_transport(settings: PortSettings) -> Transport:
    """The transport for a section of the rig file, not yet opened."""
    return Port(settings)
