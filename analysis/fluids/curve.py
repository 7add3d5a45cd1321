"""A property as a function of temperature, which knows its source and its range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analysis.fluids.fluid import OutOfRange
from analysis.viscosity import ZERO_C as ZERO_C

ROOM_K = 293.15
GAS_CONSTANT = 8.314462618
BAR_PA = 1e5


@dataclass(frozen=True)
class Curve:
    function: Callable[[float], float]
    low_k: float
    high_k: float
    source: str
    beyond: str = ""  # what the value is outside `sure_k`, such as "an estimate"
    sure_k: tuple[float, float] = (0.0, 0.0)

    def is_doubtful(self, temperature_k: float) -> bool:
        inside = self.low_k <= temperature_k <= self.high_k
        return (
            inside and bool(self.beyond) and not self.sure_k[0] <= temperature_k <= self.sure_k[1]
        )

    def at(self, temperature_k: float, what: str, cure: str = "") -> float:
        require_between(what, temperature_k, self.low_k, self.high_k, cure)
        return float(self.function(temperature_k))


def celsius(temperature_k: float) -> str:
    return f"{round(temperature_k - ZERO_C, 1) + 0:g} °C"


def require_between(
    what: str, temperature_k: float, low_k: float, high_k: float, cure: str = ""
) -> None:
    rounding = 1e-9
    if not low_k - rounding <= temperature_k <= high_k + rounding:
        span = f"from {celsius(low_k)} to {celsius(high_k)}"
        raise OutOfRange(f"{what} is known {span}, not at {celsius(temperature_k)}. {cure}".strip())


def polynomial(coefficients: Sequence[float], x: float) -> float:
    """The constant term comes first."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
