"""From a decay rate to a viscosity or a diameter."""

from dataclasses import dataclass
from math import pi, sin

BOLTZMANN = 1.380649e-23  # J/K
ZERO_C = 273.15  # K


@dataclass(frozen=True)
class Optics:
    wavelength_m: float  # in vacuum
    angle_rad: float

    def wavenumber(self, refractive_index: float) -> float:
        """Magnitude of the scattering vector, in 1/m."""
        return 4 * pi * refractive_index / self.wavelength_m * sin(self.angle_rad / 2)


def viscosity(diffusivity: float, diameter_m: float, temperature_k: float) -> float:
    """Stokes-Einstein viscosity of the fluid around a sphere, in Pa s."""
    return BOLTZMANN * temperature_k / (3 * pi * diffusivity * diameter_m)


def diameter(diffusivity: float, viscosity_pa_s: float, temperature_k: float) -> float:
    """Stokes-Einstein diameter of a sphere in a known fluid, in m."""
    return BOLTZMANN * temperature_k / (3 * pi * diffusivity * viscosity_pa_s)


def diffusivity(diameter_m: float, viscosity_pa_s: float, temperature_k: float) -> float:
    """Stokes-Einstein diffusion coefficient of a sphere, in m²/s."""
    return BOLTZMANN * temperature_k / (3 * pi * viscosity_pa_s * diameter_m)
