"""One way in to the three methods."""

from math import isfinite
from typing import get_args

import numpy as np

from analysis import gls, lsd_st1, quality, weighted
from analysis.channels import select
from analysis.correlogram import Correlogram
from analysis.fit import Fit, FitError, Method
from analysis.flags import Flag


def fit(correlogram: Correlogram, method: Method = "gls") -> Fit:
    """Fit by the method asked for. The result is finite; any failure is a `FitError`."""
    if method not in get_args(Method):
        known = ", ".join(get_args(Method))
        raise FitError(Flag.FIT_FAILED, f"There is no method {method!r}. Choose from {known}.")
    try:
        with np.errstate(all="ignore"):
            result = _fit(correlogram, method)
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        raise FitError(Flag.FIT_FAILED, "The curve has no shape that can be fitted.") from error
    if not all(isfinite(value) for value in vars(result).values() if isinstance(value, float)):
        raise FitError(Flag.FIT_FAILED, "The fit gave no finite result.")
    return result


def _fit(correlogram: Correlogram, method: Method) -> Fit:
    if method == "lsd-st1":
        return lsd_st1.fit(correlogram)
    solution = gls.solve(correlogram, *select(correlogram))
    flags = quality.judge(solution)
    return solution.fit(flags) if method == "gls" else weighted.fit(correlogram, solution, flags)
