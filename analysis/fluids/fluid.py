"""What every fluid can be asked. All values are SI."""

from typing import Protocol

ATMOSPHERE_PA = 101_325.0


class FluidError(ValueError):
    """A fluid is unknown or badly described. The message gives the cure."""


class OutOfRange(FluidError):
    """A property or model has no value at this state. The message gives its range."""


class Fluid(Protocol):
    """A liquid. A method raises OutOfRange where it has no trustworthy value."""

    @property
    def name(self) -> str: ...

    @property
    def freezing_k(self) -> float | None:
        """For a mixture, a bound that errs on the warm side."""

    @property
    def critical_k(self) -> float | None: ...

    @property
    def viscosity_u(self) -> float:
        """Relative standard uncertainty of `viscosity` near room temperature."""

    def density(self, temperature_k: float, pressure_pa: float = ATMOSPHERE_PA) -> float:
        """Of the liquid: the saturated liquid if the pressure is below the vapour pressure."""

    def refractive_index(
        self, temperature_k: float, wavelength_m: float, pressure_pa: float = ATMOSPHERE_PA
    ) -> float: ...

    def vapour_pressure(self, temperature_k: float) -> float:
        """For a mixture, the bubble pressure, erring on the high side."""

    def viscosity(self, temperature_k: float, pressure_pa: float = ATMOSPHERE_PA) -> float:
        """The reference viscosity."""
