import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import sosfilt

from sim.light import Light, fast_blocks, fast_curve, photon_blocks
from sim.light.photons import _brownian_filter

DT = 5e-6
LIGHT = Light(6250)
MULTI_TAU = np.cumsum(np.repeat(2.0 ** np.r_[0, 0:20], 8)) * 1.25e-7
both_modes = pytest.mark.parametrize("draw", [photon_blocks, fast_blocks])


def curves(draw, light, count, duration_s, sample_time_s=DT, mode=1):
    """g2 − 1 and the count rate of each of several measurements."""
    rng = np.random.default_rng(5)
    values = np.vstack([draw(light, sample_time_s, duration_s, 1, mode, rng) for _ in range(count)])
    baseline = values[:, 73] * values[:, 74] / values[:, 72]
    return values[:, :72] / baseline[:, None] - 1, values[:, 73] / duration_s


@both_modes
@pytest.mark.parametrize("intercept", [0.05, 0.3, 0.7, 1.0])
def test_one_size_gives_the_siegert_relation(draw, intercept):
    y, rate = curves(draw, Light(25000, 0, intercept, 2e6), 1, 0.5)
    expected = intercept * np.exp(-2 * 25000 * DT * np.arange(1, 65))
    assert y[0, :64] == pytest.approx(expected, abs=0.05 * intercept)
    assert rate[0] == pytest.approx(2e6, rel=0.03)


@pytest.mark.parametrize("pdi", [0.02, 0.1, 0.4])
def test_the_rates_have_the_stated_mean_and_variance(pdi):
    rates, shares = Light(1000, pdi).species()
    assert shares @ rates == pytest.approx(1000)
    assert shares @ (rates / 1000 - 1) ** 2 == pytest.approx(pdi, rel=0.01)


@pytest.mark.parametrize("pdi", [0, 1e-9, 0.04, 1])
@pytest.mark.parametrize("step", [1e-3, 1 / 8])
def test_the_field_decays_as_the_sum_of_its_species(pdi, step):
    rates, shares = Light(step, pdi).species()
    response = sosfilt(_brownian_filter(rates, shares), np.eye(1, int(200 / step))[0])
    for lag in (0, 1, int(1 / step), int(4 / step)):
        correlation = response[lag:] @ response[: response.size - lag]
        assert correlation == pytest.approx(shares @ np.exp(-rates * lag), rel=1e-6)


def test_fast_mode_has_the_mean_and_covariance_of_photon_mode():
    # Mode 2: the covariance holds for lags far shorter than the measurement, and in one this brief
    # mode 1's delayed channels are not.
    light, count = Light(20000), 250
    photon, _ = curves(photon_blocks, light, count, 0.05, mode=2)
    fast, _ = curves(fast_blocks, light, 2000, 0.05, mode=2)
    # Whitened by the fast mode's statistics, the photons must look like unit, independent noise.
    factor = np.linalg.cholesky(np.cov(fast.T))
    white = np.linalg.solve(factor, (photon - fast.mean(axis=0)).T)
    assert np.abs(white.mean(axis=1)).max() < 4 / count**0.5
    assert white.var(axis=1).mean() == pytest.approx(1, abs=0.1)
    assert white.var(axis=1) == pytest.approx(1, abs=0.45)
    assert np.abs(np.corrcoef(white) - np.eye(72)).max() < 4.5 / count**0.5


@pytest.mark.parametrize(
    ("change", "sample_time_s"),
    [
        ({"pdi": 0.5}, DT),
        ({"stray": 1.0}, DT),
        ({"dust": 3.0}, DT),
        ({"afterpulse": 0.1}, 1e-6),
        ({"dead_time_s": 1e-7, "count_rate_hz": 4e5}, 1e-6),
        ({"gamma_per_s": 1e5}, DT),
    ],
    ids=str,
)
def test_fast_mode_follows_photon_mode_in_every_fault(change, sample_time_s):
    clean = Light(20000)
    light, duration_s = replace(clean, **change), 4e4 * sample_time_s
    photon, photon_rate = curves(photon_blocks, light, 10, duration_s, sample_time_s)
    fast, fast_rate = curves(fast_blocks, light, 200, duration_s, sample_time_s)
    without, _ = curves(fast_blocks, clean, 20, 100 * duration_s, sample_time_s)
    tolerance = 4 * fast.std(axis=0) / 10**0.5
    assert (np.abs(photon.mean(axis=0) - fast.mean(axis=0)) < tolerance).all()
    assert (np.abs(photon.mean(axis=0) - without.mean(axis=0)) > tolerance).any()
    assert photon_rate.mean() == pytest.approx(fast_rate.mean(), rel=0.03)


def test_stray_light_lowers_the_intercept_and_slows_the_decay():
    lag_s = np.arange(1, 65) * DT
    y = fast_curve(Light(6250, 0, stray=1), lag_s, 1e5, np.random.default_rng(1))
    g1 = np.exp(-6250 * lag_s)
    assert y == pytest.approx(0.7 * (g1**2 + g1) / 4, abs=3e-4)


@both_modes
@pytest.mark.parametrize(("blocks", "mode"), [(1, 1), (3, 1), (2, 2)])
def test_blocks_hold_whole_counts_and_the_lags_run_through_them(draw, blocks, mode):
    values = draw(
        Light(2000, 0, count_rate_hz=2e6), DT, 0.5, blocks, mode, np.random.default_rng(2)
    )
    assert values.shape == (blocks, 76)
    assert (values == np.rint(values)).all()
    assert (values[:, 72] == 100_000).all()
    y = values[:, : 56 + 8 * mode].ravel() * 100_000 / values[0, 73] ** 2 - 1
    assert y == pytest.approx(0.7 * np.exp(-4000 * DT * np.arange(1, y.size + 1)), abs=0.08)


@both_modes
def test_the_same_seed_gives_the_same_counts(draw):
    first, second = (draw(LIGHT, DT, 0.02, 1, 1, np.random.default_rng(3)) for _ in range(2))
    assert (first == second).all()


@both_modes
def test_darkness_gives_no_counts(draw):
    dark = Light(6250, count_rate_hz=0, afterpulse=0.01, dead_time_s=1e-8)
    assert not np.delete(draw(dark, DT, 0.02, 1, 1, np.random.default_rng(4))[0], 72).any()


@pytest.mark.parametrize("gamma_dt", [1e-4, 1e-2, 1, 100])
@pytest.mark.parametrize("count_rate_hz", [1, 2e5, 1e8])
def test_fast_mode_is_sane_at_any_sample_time(gamma_dt, count_rate_hz):
    light = Light(6250, count_rate_hz=count_rate_hz)
    values = fast_blocks(light, gamma_dt / 6250, 60, 5, 1, np.random.default_rng(6))
    assert np.isfinite(values).all()
    assert (values >= 0).all()
    if count_rate_hz > 1:
        y = values[0, 0] * values[0, 72] / values[0, 73] ** 2 - 1
        # Each sample averages the light over its length, which is all that is left of a fast decay.
        assert y == pytest.approx(0.7 * (np.expm1(-2 * gamma_dt) / (2 * gamma_dt)) ** 2, abs=0.05)


def test_a_multi_tau_curve_shows_dead_time_then_afterpulses_then_the_decay():
    light = Light(1000, afterpulse=0.02, dead_time_s=2.5e-7)
    y = fast_curve(light, MULTI_TAU, 300, np.random.default_rng(7))
    assert y[0] < -0.5
    assert y[3] > y[MULTI_TAU.searchsorted(1e-5)] + 0.03
    assert np.abs(y[MULTI_TAU > 0.01]).max() < 0.01


def test_photon_mode_needs_no_more_memory_for_a_longer_measurement():
    def peak(duration_s):
        tracemalloc.start()
        photon_blocks(Light(6250, 0, 1), DT, duration_s, 1, 1, np.random.default_rng(8))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    photon_blocks(LIGHT, DT, 0.01, 1, 1, np.random.default_rng(8))  # loads what it imports
    assert peak(4) < 1.2 * peak(0.5)


@pytest.mark.parametrize("change", [{"gamma_per_s": 0}, {"dust": -1}, {"intercept": 1.1}], ids=str)
def test_impossible_light_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(LIGHT, **change)
