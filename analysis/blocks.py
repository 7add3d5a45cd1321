"""From the raw counts of a Langley-Ford 1096 to a normalised correlogram."""

from math import isfinite, sqrt

import numpy as np

from analysis.correlogram import Array, BlockCounts, Correlogram

# Measured over calculated baseline. Dust can raise it far, but nothing in the light can halve it.
_CREDIBLE_RATIO = (0.5, 100.0)
_LARGEST_Y = 1e100  # keeps absurd counts finite


def channels(counts: BlockCounts) -> Array:
    """The counts at lags of 1, 2, 3... sample times, straight through the blocks."""
    return counts.values[:, : 64 if counts.mode == 1 else 72].ravel()


def last_eight(counts: BlockCounts) -> Array:
    """Values 65–72 of the last block: delayed channels in mode 1, ordinary ones in mode 2."""
    return counts.values[-1, 64:72]


def normalise(counts: BlockCounts, duration_s: float | None) -> Correlogram:
    """Divide the channels by the calculated baseline, or by the measured one if it is absurd.

    That value 73 counts the samples, and 74 and 75 the photons, is assumed. A wrong total only
    rescales g2, and no fit of these counts takes the baseline for granted, so gamma stays put.
    """
    totals = counts.values[:, 72:75].tolist()
    samples = sum(row[0] for row in totals)
    baseline = sum(row[1] * row[2] for row in totals) / samples if samples > 0 else 0.0
    measured = sorted(last_eight(counts).tolist())[4]
    low, high = _CREDIBLE_RATIO
    rate = None
    if baseline > 0 and isfinite(baseline) and low * baseline <= measured <= high * baseline:
        duration_s = duration_s or samples / len(totals) * counts.sample_time_s
        rate = sqrt(baseline * len(totals) / samples) / counts.sample_time_s
    else:
        baseline = measured
        if duration_s and baseline >= 0:
            rate = sqrt(baseline / duration_s / counts.sample_time_s)

    def excess(raw: Array) -> Array:
        if baseline < 1 / _LARGEST_Y:
            return np.zeros(raw.size)
        limit = min(_LARGEST_Y * baseline, 1e308)
        return np.minimum(np.maximum(raw, -limit), limit) / baseline - 1

    y = excess(channels(counts))
    return Correlogram(
        lag_s=np.arange(1.0, y.size + 1) * counts.sample_time_s,
        y=y,
        count_rate_hz=rate if rate is not None and isfinite(rate) else None,
        duration_s=duration_s,
        delayed_y=excess(last_eight(counts)) if counts.mode == 1 else np.empty(0),
        counts=counts,
    )
