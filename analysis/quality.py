"""What a single curve shows to be wrong."""

from math import sqrt

import numpy as np

from analysis.fit import FitError
from analysis.flags import Flag
from analysis.gls import Solution


def judge(solution: Solution) -> tuple[Flag, ...]:
    gamma, pdi, intercept, baseline = solution.decay
    u_gamma, u_pdi, u_intercept, u_baseline = np.sqrt(solution.covariance.diagonal()).tolist()
    channels = solution.channels
    if not (intercept > max(0.01, 5 * u_intercept) and u_gamma < 0.5):
        raise FitError(Flag.NO_SIGNAL, "No decay stands clear of the noise.")
    window = 2 * gamma * channels.end_s
    raised = {
        Flag.BASELINE: abs(baseline) > max(4 * u_baseline, 0.01 * intercept),
        Flag.CORRUPT_CHANNEL: solution.corrupt,
        Flag.POLYDISPERSE: pdi > max(0.1, 3 * u_pdi),
        Flag.SAMPLE_TIME_SHORT: window < 1.8,
        Flag.SAMPLE_TIME_LONG: gamma * channels.width_s[0] > 0.14,
        Flag.POOR_FIT: solution.reduced_chi2 > max(2, 1 + 5 * sqrt(2 / channels.y.size)),
    }
    return tuple(flag for flag, holds in raised.items() if holds)
