"""The ground truth: a Brownian field, Poisson counts and a real correlation. No noise formula."""

from collections.abc import Iterator
from math import ceil, sqrt

import numpy as np
from numpy.random import Generator

from analysis.correlogram import Array
from sim.light import layout
from sim.light.source import AFTERPULSE_DELAY_S, COHERENT_STRAY, TRANSIT, Light

_CHUNK = 2**15  # field steps, or pulses, held at once
_STEPS_PER_DECAY = 8  # the field moves at least this often in 1/Γ, and once in each sample


def photon_blocks(
    light: Light, sample_time_s: float, duration_s: float, blocks: int, mode: int, rng: Generator
) -> Array:
    """One measurement as a 1096 would send it, counted photon by photon."""
    lags = layout.lags(blocks, mode)
    samples, depth = max(round(duration_s / sample_time_s), 1), int(lags[-1])
    products, photons = np.zeros(lags.size), 0.0
    history, seen = np.empty(0), 0
    # The first `depth` samples only fill the shift register, so every lag gets as many products.
    for counts in _counts(light, sample_time_s, depth, samples, rng):
        history = np.concatenate([history[-depth:], counts])
        seen += counts.size
        fresh = min(counts.size, seen - depth)
        if fresh > 0:
            now, end = history[-fresh:], history.size
            products += [now @ history[end - fresh - lag : end - lag] for lag in lags]
            photons += now.sum()
    return layout.pack(products, samples, photons, blocks, mode)


def _counts(
    light: Light, sample_time_s: float, before: int, samples: int, rng: Generator
) -> Iterator[Array]:
    """The detector's counts in each sample, in chunks, from `before` samples ahead of the start."""
    steps = ceil(_STEPS_PER_DECAY * light.gamma_per_s * sample_time_s - 1e-9) or 1
    mean = light.count_rate_hz * sample_time_s
    ideal = light.afterpulse == 0 and light.dead_time_s == 0
    chunk = max(int(_CHUNK / max(steps, 0 if ideal else mean)), 1)
    field = _Field(light, sample_time_s / steps, rng)
    detector = _Detector(light, sample_time_s, rng)
    centre = rng.uniform(TRANSIT, 1 - TRANSIT)
    for start in range(-before, samples, chunk):
        size = min(chunk, samples - start)
        coherent: Array | float = COHERENT_STRAY * light.stray
        if light.dust:
            progress = (start + np.arange(size * steps) / steps) / samples
            phase = np.clip((progress - centre) / TRANSIT, -1, 1)
            coherent = coherent + light.dust * np.cos(np.pi / 2 * phase) ** 2
        intensity = field.intensity(size * steps, coherent) + (1 - COHERENT_STRAY) * light.stray
        counts = rng.poisson(mean * intensity.reshape(size, steps).mean(axis=1)).astype(float)
        yield counts if ideal else detector.register(counts)


class _Field:
    """Each speckle's field: two quadratures, each a sum of Ornstein-Uhlenbeck processes."""

    def __init__(self, light: Light, step_s: float, rng: Generator) -> None:
        rates, self.shares = light.species()
        self.speckles, self.rng = light.speckles(), rng
        self.memory = np.exp(-rates * step_s)
        self.last = rng.standard_normal((rates.size, 2, self.speckles.size, 1))

    def intensity(self, steps: int, coherent: Array | float) -> Array:
        """The next intensities, over the tracer's mean, with a static field of that intensity."""
        from scipy.signal import lfilter  # half a second to import, and only photon mode needs it

        field = np.zeros((2, self.speckles.size, steps))
        for k, (memory, share) in enumerate(zip(self.memory, self.shares, strict=True)):
            kicks = self.rng.standard_normal(field.shape)
            gain = sqrt(1 - memory**2)
            path, _ = lfilter([gain], [1, -memory], kicks, zi=memory * self.last[k])
            self.last[k] = path[..., -1:]
            field += sqrt(share / 2) * path
        field[0] += np.sqrt(coherent)
        steady = (1 - self.speckles.sum()) * (1 + coherent)
        return np.asarray(np.maximum(self.speckles @ (field**2).sum(axis=0) + steady, 0))


class _Detector:
    """Afterpulses and dead time, pulse by pulse. Times are in samples from the chunk's start."""

    def __init__(self, light: Light, sample_time_s: float, rng: Generator) -> None:
        self.afterpulse, self.rng = light.afterpulse, rng
        self.delay = AFTERPULSE_DELAY_S / sample_time_s
        self.dead = light.dead_time_s / sample_time_s
        self.pending = np.empty(0)
        self.last = -np.inf

    def register(self, photons: Array) -> Array:
        size = photons.size
        times = np.repeat(np.arange(size, dtype=float), photons.astype(int))
        times += self.rng.random(times.size)
        parents = times[self.rng.random(times.size) < self.afterpulse]
        echoes = parents + self.rng.exponential(self.delay, parents.size)
        pulses = np.sort(np.concatenate([times, echoes, self.pending]))
        self.pending, pulses = pulses[pulses >= size] - size, pulses[pulses < size]
        counted = pulses[np.diff(pulses, prepend=self.last) >= self.dead]
        self.last = (pulses[-1] if pulses.size else self.last) - size
        return np.bincount(counted.astype(int), minlength=size).astype(float)
