"""How pressure above saturation raises a liquid's density and viscosity."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import exp, log1p, pow
from pathlib import Path

from analysis.fluids.curve import BAR_PA, polynomial
from analysis.fluids.fluid import OutOfRange

FITTED_PA = 70 * BAR_PA
HIGHEST_PA = 1000 * BAR_PA
HIGHEST_ESTIMATE_PA = 300 * BAR_PA
TAIT_C = 0.09
# CoolProp's viscosity of n-pentane is 18–37 % low; isopentane's shares its form and was not checked.
UNSOUND_VISCOSITY = {"n-Pentane", "109-66-0", "78-78-4"}


@dataclass(frozen=True)
class Compression:
    """Tait's equation in reduced variables, and a viscosity that follows a power of the density.

    With τ = 1 − T/Tc, Tait's B + Psat is Pc τ exp(stiffness(τ)) and the power is thickening(τ).
    CoolProp, slow to load, takes over above `coolprop_above_pa` if it has the fluid.
    """

    critical_k: float
    critical_pa: float
    stiffness: tuple[float, ...]
    thickening: tuple[float, ...]
    coolprop: str | None = None
    coolprop_above_pa: float = FITTED_PA

    def density_ratio(self, temperature_k: float, pressure_pa: float, vapour_pa: float) -> float:
        return self._ratio("D", temperature_k, pressure_pa, vapour_pa)

    def viscosity_ratio(self, temperature_k: float, pressure_pa: float, vapour_pa: float) -> float:
        return self._ratio("V", temperature_k, pressure_pa, vapour_pa)

    def _ratio(self, key: str, temperature_k: float, pressure_pa: float, vapour_pa: float) -> float:
        if pressure_pa <= vapour_pa:
            return 1.0
        sound = key == "D" or self.coolprop not in UNSOUND_VISCOSITY
        if self.coolprop and sound and self.coolprop_above_pa < pressure_pa <= HIGHEST_PA:
            ratio = _coolprop_ratio(key, self.coolprop, temperature_k, pressure_pa)
            if ratio is not None:
                return ratio
        if not pressure_pa <= HIGHEST_ESTIMATE_PA:
            raise OutOfRange(
                f"The effect of {pressure_pa / BAR_PA:g} bar is unknown: the limit is 300 bar,"
                " or 1000 bar where CoolProp has the property."
            )
        tau = max(1 - temperature_k / self.critical_k, 0.01)
        fitted = min(tau, 0.6)  # the polynomials must not be extrapolated
        bulk = self.critical_pa * tau * exp(polynomial(self.stiffness, fitted))
        density = 1 / (1 - TAIT_C * log1p((pressure_pa - vapour_pa) / bulk))
        return density if key == "D" else pow(density, polynomial(self.thickening, fitted))


@lru_cache(maxsize=4096)
def _coolprop_ratio(key: str, fluid: str, temperature_k: float, pressure_pa: float) -> float | None:
    props = load_coolprop()
    try:
        if pressure_pa <= props("P", "T", temperature_k, "Q", 0, fluid):
            return 1.0
        compressed = props(key, "T", temperature_k, "P", pressure_pa, fluid)
        return compressed / props(key, "T", temperature_k, "Q", 0, fluid)
    except ValueError:  # it lacks the fluid, the property or the state
        return None


@cache
def load_coolprop() -> Callable[..., float]:
    """Import CoolProp's PropsSI ten times faster than usual, without its notice on stdout."""
    switch = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
    quick = "CoolProp" not in sys.modules and switch not in os.environ and sys.stdout is not None
    if quick:
        sys.stdout.flush()
        stdout = os.dup(1)
        os.environ[switch] = "1"
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
    try:
        from CoolProp.CoolProp import PropsSI
    finally:
        if quick:
            os.dup2(stdout, 1)
            os.close(stdout)
            del os.environ[switch]
    props: Callable[..., float] = PropsSI
    return props
