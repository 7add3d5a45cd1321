"""Generalised least squares: the cumulant fit weighted by the full covariance of the channels."""

from dataclasses import dataclass
from math import exp, sqrt

import numpy as np
from scipy.linalg import lapack

from analysis.channels import FEWEST, Channels, select
from analysis.correlogram import Array, Correlogram
from analysis.decay import Decay
from analysis.fit import Fit, FitError
from analysis.flags import Flag
from analysis.whitening import states_noise, whitener

_PDI_RANGE = (-1.0, 3.0)
_CONVERGED = 1e-2  # the fall in χ² that a further step promises; that step is still taken
_MOST_STEPS = 60
_MOST_CORRUPT = 4
_CORRUPT_SIGMAS = 5.0  # chance alone passes this in one of 24,000 curves of 72 channels
_CORRUPT_SIGMAS_FILE = 10.0  # other correlators' noise is less well known, and no wire garbles it
_SPIKE_SIGMAS = 3.0
_SPIKE_END_S = 20e-6  # no afterpulse lasts longer


@dataclass(frozen=True, eq=False)
class Solution:
    decay: Decay
    channels: Channels  # those that were used
    covariance: Array  # of ln Γ, PDI, intercept and baseline, enlarged where χ² exceeds its share
    reduced_chi2: float
    corrupt: bool  # a wild channel was left out

    def fit(self, flags: tuple[Flag, ...]) -> Fit:
        u_log_gamma, u_pdi, u_intercept, u_baseline = np.sqrt(self.covariance.diagonal()).tolist()
        return Fit(
            "gls",
            *self.decay,
            first_lag_s=float(self.channels.lag_s[0]),
            last_lag_s=float(self.channels.lag_s[self.channels.ordinary - 1]),
            gamma_u_per_s=self.decay.gamma_per_s * u_log_gamma,
            pdi_u=u_pdi,
            gamma_pdi_correlation=float(self.covariance[0, 1]) / (u_log_gamma * u_pdi),
            intercept_u=u_intercept,
            baseline_u=u_baseline,
            reduced_chi2=self.reduced_chi2,
            flags=flags,
        )


def solve(correlogram: Correlogram, channels: Channels, decay: Decay) -> Solution:
    """Fit from a rough decay, leaving out a spike at the shortest lags and any wild channel."""
    limit = _CORRUPT_SIGMAS_FILE if correlogram.counts is None else _CORRUPT_SIGMAS
    corrupt = rebuilt = 0
    while True:
        matrix = whitener(correlogram, channels, decay)
        start, white = decay, decay.linearise(channels.lag_s, channels.y) @ matrix
        # A huge error would lead the fit astray, so a curve far from its start is searched first.
        wild = None
        if white[4] @ white[4] > 100 * channels.y.size or not states_noise(correlogram):
            wild = _wild(_Residuals(white, matrix).sigmas(matrix), 2 * limit)
        if wild is None:
            decay, white, converged = _descend(channels, decay, white, matrix)
            if rebuilt < 3 and not _same_noise(start, decay):
                rebuilt += 1
                continue
            residuals = _Residuals(white, matrix)
            sigmas = residuals.sigmas(matrix)
            wild = _wild(sigmas, limit)
            if not wild and (spike := _spike(channels, decay, residuals, matrix, sigmas)):
                channels = channels[spike:]
                continue
        if wild is None or corrupt == _MOST_CORRUPT or channels.y.size <= FEWEST:
            break
        corrupt += wild > 0  # the first channel is the detector's to spoil
        channels = channels[np.arange(channels.y.size) != wild]
    if wild is not None:
        raise FitError(Flag.CORRUPT_CHANNEL, "Too many channels break the curve.")
    if not converged:
        raise FitError(Flag.FIT_FAILED, "The fit did not converge.")
    chi2 = residuals.chi2 / residuals.freedom
    return Solution(decay, channels, residuals.inverse * max(chi2, 1), chi2, corrupt > 0)


def _same_noise(a: Decay, b: Decay) -> bool:
    return (
        abs(a.gamma_per_s / b.gamma_per_s - 1) < 0.05 and abs(a.intercept / b.intercept - 1) < 0.05
    )


def _descend(
    channels: Channels, decay: Decay, white: Array, matrix: Array
) -> tuple[Decay, Array, bool]:
    """Gauss-Newton with a line search. `white` holds the whitened rows of `Decay.linearise`."""
    gram = white @ white.T
    for _ in range(_MOST_STEPS):
        step = _step(gram, decay)
        promised = float(step @ gram[4, :4])
        if promised < _CONVERGED:
            return _moved(decay, step), white, True
        for _ in range(20):
            trial = _moved(decay, step)
            trial_white = trial.linearise(channels.lag_s, channels.y) @ matrix
            trial_gram = trial_white @ trial_white.T
            if trial_gram[4, 4] < gram[4, 4]:
                break
            step /= 2
        else:
            break
        decay, white, gram = trial, trial_white, trial_gram
    return decay, white, promised < max(0.5, gram[4, 4] / channels.y.size / 2)


def _step(gram: Array, decay: Decay) -> Array:
    step: Array
    _, step, failed = lapack.dposv(gram[:4, :4], gram[4, :4])
    if failed:
        raise np.linalg.LinAlgError("the parameters cannot be told apart")
    if decay.pdi in _PDI_RANGE and (step[1] > 0) == (decay.pdi > 0):  # pressed against its bound
        free = [0, 2, 3]
        step[1], step[free] = 0, np.linalg.solve(gram[np.ix_(free, free)], gram[4, free])
    return step


def _moved(decay: Decay, step: Array) -> Decay:
    """A step, shortened as a whole so that it stays where the model makes sense."""
    log_gamma, pdi, intercept, baseline = step.tolist()
    share = 1 / max(1, abs(log_gamma), 2 * abs(pdi), -2 * intercept / decay.intercept)
    return Decay(
        decay.gamma_per_s * exp(share * log_gamma),
        min(max(decay.pdi + share * pdi, _PDI_RANGE[0]), _PDI_RANGE[1]),
        decay.intercept + share * intercept,
        decay.baseline + share * baseline,
    )


class _Residuals:
    """What is left once the four parameters have absorbed all that they can."""

    def __init__(self, white: Array, matrix: Array) -> None:
        self.jacobian = white[:4]
        self.inverse: Array
        _, self.inverse, failed = lapack.dposv(self.jacobian @ self.jacobian.T, np.eye(4))
        if failed:
            raise np.linalg.LinAlgError("the parameters cannot be told apart")
        self.values = white[4] - self.inverse @ (self.jacobian @ white[4]) @ self.jacobian
        self.chi2 = float(self.values @ self.values)
        self.freedom = self.values.size - 4

    def sigmas(self, shapes: Array) -> Array:
        """How significant each whitened shape would be as a fifth term of the model."""
        overlap = shapes @ self.jacobian.T
        length = np.einsum("ij,ij->i", shapes, shapes)
        free = length - np.einsum("ij,ij->i", overlap @ self.inverse, overlap)
        gain = (shapes @ self.values) ** 2 / np.maximum(free, 1e-9 * length)
        return np.asarray(np.sqrt(gain / np.maximum((self.chi2 - gain) / (self.freedom - 1), 1)))


def _wild(sigmas: Array, limit: float) -> int | None:
    worst = int(sigmas.argmax())
    return worst if sigmas[worst] > limit else None


def _spike(
    channels: Channels, decay: Decay, residuals: _Residuals, matrix: Array, sigmas: Array
) -> int:
    """How many leading channels a fast excess or dip of the detector's has spoilt."""
    lag = channels.lag_s
    if lag[0] - 1.01 * channels.width_s[0] > _SPIKE_END_S or lag.size <= FEWEST:
        return 0
    return int(sigmas[0] > _SPIKE_SIGMAS)
