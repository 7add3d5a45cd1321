"""Simulated correlograms for the tests of the fit."""

import numpy as np

from analysis.blocks import normalise
from analysis.correlogram import BlockCounts, Correlogram
from sim.light import Light, fast_blocks, fast_curve

DT = 5e-6
GAMMA = 6250.0  # 64 channels span four decay times of the intensity
MULTI_TAU = np.cumsum(np.repeat(2.0 ** np.r_[0, 0:21], 8)) * 1.25e-7


def values(seed=0, gamma=GAMMA, *, blocks=1, mode=1, dt=DT, duration_s=60, **light):
    rng = np.random.default_rng(seed)
    return fast_blocks(Light(gamma, **light), dt, duration_s, blocks, mode, rng)


def normalised(raw, mode=1, dt=DT, duration_s=60):
    return normalise(BlockCounts(raw, dt, mode), duration_s)


def linear(seed=0, gamma=GAMMA, *, mode=1, dt=DT, duration_s=60, **options):
    raw = values(seed, gamma, mode=mode, dt=dt, duration_s=duration_s, **options)
    return normalised(raw, mode, dt, duration_s)


def multi_tau(seed=0, gamma=1000.0, *, duration_s=60, **options):
    light = Light(gamma, **options)
    y = fast_curve(light, MULTI_TAU, duration_s, np.random.default_rng(seed))
    return Correlogram(MULTI_TAU, y, light.count_rate_hz, duration_s)


def rejected(fit):
    return any(flag.rejects for flag in fit.flags)


def pulls(fits, gamma):
    """The errors of gamma, each in units of its own uncertainty."""
    return np.array([(fit.gamma_per_s - gamma) / fit.gamma_u_per_s for fit in fits])
