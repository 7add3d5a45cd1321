"""The curve that `gls` fits: g2 − 1 = B + β g1², with g1 set by its first two cumulants."""

from typing import NamedTuple

import numpy as np

from analysis.correlogram import Array


class Decay(NamedTuple):
    gamma_per_s: float
    pdi: float
    intercept: float
    baseline: float

    def curve(self, lag_s: Array) -> Array:
        return -self.linearise(lag_s, np.zeros(lag_s.size))[4, :]

    def linearise(self, lag_s: Array, y: Array) -> Array:
        """Five rows: the derivatives by ln Γ, PDI, intercept and baseline, and y less the curve.

        g1 = (1 + PDI x)^(−1/PDI), with x = Γτ, is that of a Schulz distribution of rates. It agrees
        with exp(−x)(1 + PDI x²/2) to second order, and beyond that has the skew of a real tracer.
        Noise can make PDI negative, which no distribution has: there the expansion takes over.
        """
        gamma, pdi, intercept, baseline = self
        x = gamma * lag_s
        rows = np.empty((5, x.size))
        if pdi > 1e-6:
            spread = pdi * x
            exponent = np.log1p(spread) * (-2 / pdi)
            np.exp(np.maximum(exponent, -200), out=rows[2])
            slope = -2 * x / (1 + spread)
            signal = intercept * rows[2]
            np.multiply(signal, slope, out=rows[0])
            np.multiply(signal, (slope - exponent) / pdi, out=rows[1])
        else:
            single = np.exp(-np.minimum(x, 100))
            bend = single * x * x
            g1 = single + pdi / 2 * bend
            np.multiply(g1, g1, out=rows[2])
            signal = intercept * rows[2]
            np.multiply(intercept * g1, bend, out=rows[1])
            rows[0] = 2 * (pdi * rows[1] - x * signal)
        rows[3] = 1
        np.subtract(y - baseline, signal, out=rows[4])
        return rows
