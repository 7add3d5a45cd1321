"""The matrix that turns a correlogram's noise into independent errors of unit variance."""

from math import log

import numpy as np
from scipy.linalg import lapack

from analysis.channels import Channels
from analysis.correlogram import Array, Correlogram
from analysis.decay import Decay
from analysis.noise import cholesky, covariance

_PHOTONS_PER_DECAY = np.geomspace(1e-2, 1e4, 13)  # r/Γ, tried when the count rate is unknown
_FINEST = 1e-6  # no curve is known better than this, relative to its intercept


def states_noise(correlogram: Correlogram) -> bool:
    """Whether its count rate and duration are known, from which the noise follows."""
    return all(
        value is not None and 0 < value < np.inf
        for value in (correlogram.count_rate_hz, correlogram.duration_s)
    )


def whitener(correlogram: Correlogram, channels: Channels, decay: Decay) -> Array:
    """W, such that residuals @ W are white. It rests on the smooth curve, never on noisy points."""
    rate, duration = correlogram.count_rate_hz, correlogram.duration_s
    rounding = _rounding(channels.y) if correlogram.counts is None else None
    if rate and duration and states_noise(correlogram):
        return _whiten(_covariance(channels, decay, rate, duration, correlogram.cross), rounding)
    return _estimated(channels, decay, rounding)


def _covariance(
    channels: Channels, decay: Decay, rate: float, duration: float, cross: bool = False
) -> Array:
    contrast = min(decay.intercept, 1.0)  # more than that is a sum of runs, or scaled
    gamma = decay.gamma_per_s / (1 + min(max(decay.pdi, 0), 1) / 2)
    duration *= (contrast / decay.intercept) ** 2
    return covariance(channels.lag_s, channels.width_s, gamma, contrast, rate, duration, cross)


def _whiten(cov: Array, rounding: Array | None) -> Array:
    if rounding is not None:
        cov.flat[:: rounding.size + 1] += rounding
    inverse: Array = lapack.dtrtri(cholesky(cov), lower=True, overwrite_c=True)[0]
    return inverse.T


def _estimated(channels: Channels, decay: Decay, rounding: Array | None) -> Array:
    """The count rate and duration that make the residuals most likely."""
    rows = decay.linearise(channels.lag_s, channels.y)
    freedom = channels.y.size - 4
    least = (_FINEST * decay.intercept) ** 2
    best, best_score = np.empty(0), np.inf
    size = 1e-5
    for photons in _PHOTONS_PER_DECAY:
        shape = _covariance(channels, decay, photons * decay.gamma_per_s, 1 / decay.gamma_per_s)
        shape /= shape.diagonal().min()
        for _ in range(1 if rounding is None else 3):  # rounding does not scale with the rest
            matrix = _whiten(shape * size, rounding)
            # The triangle's last entry is the misfit, and the others give the restricted likelihood.
            triangle = np.abs(np.linalg.qr((rows @ matrix).T, mode="r").diagonal())
            chi2 = max(float(triangle[4]) ** 2 / freedom, least / size)
            size *= chi2
            if 0.7 < chi2 < 1.4:
                break
        score = freedom * log(chi2) / 2 + np.log(triangle[:4]).sum()
        score -= np.log(matrix.diagonal()).sum()
        if score < best_score:
            best, best_score = matrix / chi2**0.5, score
    if not best.size:
        raise np.linalg.LinAlgError("no noise model fits")
    return best


def _rounding(y: Array) -> Array:
    """The variance added by printing to a few significant digits, or to a few decimals."""
    decade = 10 ** np.floor(np.log10(np.maximum(np.abs(y), 1e-12)))
    step = _FINEST * np.abs(y).max()
    for unit in (decade, np.ones(y.size)):
        scaled = y / unit * 10.0 ** np.arange(2, 6)[:, None]
        whole = np.flatnonzero(np.abs(scaled - np.rint(scaled)).max(axis=1) < 1e-4)
        if whole.size:
            step = np.maximum(step, unit * 10.0 ** -(2 + whole[0]))
    return np.broadcast_to(step**2 / 12, y.shape)
