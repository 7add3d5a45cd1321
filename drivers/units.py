"""An instrument's temperature unit."""

from drivers.settings import Unit


def to_celsius(value: float, unit: Unit) -> float:
    if unit == "C":
        return value
    return (value - 32) / 1.8 if unit == "F" else value - 273.15


def from_celsius(value_c: float, unit: Unit) -> float:
    if unit == "C":
        return value_c
    return value_c * 1.8 + 32 if unit == "F" else value_c + 273.15
