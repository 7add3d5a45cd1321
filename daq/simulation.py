"""The settings of a simulated run. They are stored with it, so that it can be resumed."""

from typing import Literal

from pydantic import Field

from drivers.settings import Settings


class Simulation(Settings):
    seed: int = Field(0, ge=0)
    controller: Literal["modbus", "bisynch", "ascii", "manual"] = "modbus"
    thermometer: bool = False
    blocks: int = Field(1, ge=1, le=64)
    photons: bool = False
    agglomerates: bool = False
    faults: tuple[str, ...] = ()  # as KIND@SECONDS or KIND@SECONDS+SECONDS
