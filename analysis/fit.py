"""The result of fitting one correlogram, whatever the method."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.correlogram import Array
from analysis.decay import Decay
from analysis.flags import Flag

Method = Literal["gls", "weighted", "lsd-st1"]


class FitError(ValueError):
    """A correlogram gave no decay rate. The flag names the cause and the message explains it."""

    def __init__(self, flag: Flag, message: str) -> None:
        super().__init__(message)
        self.flag = flag


@dataclass(frozen=True)
class Fit:
    """Second-order cumulants. A `_u` is a standard uncertainty, or None if the method has none."""

    method: Method
    gamma_per_s: float  # the field decay rate q²D
    pdi: float  # μ₂/Γ²
    intercept: float
    baseline: float  # of g2 − 1
    first_lag_s: float  # the fitted range
    last_lag_s: float
    gamma_u_per_s: float | None = None
    pdi_u: float | None = None
    gamma_pdi_correlation: float | None = None
    intercept_u: float | None = None
    baseline_u: float | None = None
    reduced_chi2: float | None = None
    flags: tuple[Flag, ...] = ()  # what this curve alone shows to be wrong

    def curve(self, lag_s: Array) -> Array:
        """The fitted g2 − 1. It has a meaning only inside the fitted range."""
        if self.method == "gls":
            return Decay(self.gamma_per_s, self.pdi, self.intercept, self.baseline).curve(lag_s)
        x = self.gamma_per_s * lag_s
        return self.baseline + self.intercept * np.exp(np.minimum(self.pdi * x**2 - 2 * x, 50))
