import pytest

from sim import clock as clock_module
from sim.clock import VirtualClock


class RealTime:
    """Stands in for the time module, and notes each sleep."""

    def __init__(self, excess_s=0.0, on_sleep=lambda: None):
        self.now, self.sleeps, self.excess_s, self.on_sleep = 0.0, [], excess_s, on_sleep

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.sleeps.append(seconds)
        self.now += seconds + self.excess_s
        self.on_sleep()


def paced(monkeypatch, speed, real):
    monkeypatch.setattr(clock_module, "time", real)
    return VirtualClock(0.0, speed)


def test_suspension_moves_utc_but_not_monotonic():
    clock = VirtualClock(1000.0)
    clock.sleep(5)
    clock.suspend(60)
    assert (clock.monotonic(), clock.utc()) == (5, 1065)


def test_alarms_ring_in_order_and_on_time_through_a_suspension():
    clock, rang = VirtualClock(0.0), []
    for at_s in (70, 30, 5):
        clock.call_at(at_s, lambda: rang.append((clock.utc(), clock.monotonic())))
    clock.call_at(10, lambda: clock.suspend(50))
    clock.sleep(100)
    assert rang == [(5, 5), (30, 10), (70, 20)]
    assert (clock.monotonic(), clock.utc()) == (100, 150)


def test_a_speed_sleeps_for_real_in_short_slices(monkeypatch):
    real = RealTime()
    paced(monkeypatch, 60, real).sleep(120)
    assert real.now == pytest.approx(2)
    assert max(real.sleeps) <= 0.05 + 1e-9


def test_a_change_of_speed_acts_within_a_sleep(monkeypatch):
    real = RealTime(on_sleep=lambda: setattr(clock, "speed", None))
    clock = paced(monkeypatch, 1, real)
    clock.sleep(3600)
    assert (real.sleeps, clock.monotonic()) == ([0.05], pytest.approx(3600))


def test_short_sleeps_keep_the_pace_although_the_system_rounds_them_up(monkeypatch):
    real = RealTime(excess_s=0.015)
    clock = paced(monkeypatch, 100, real)
    for _ in range(10_000):
        clock.sleep(0.01)
    assert real.now == pytest.approx(1, abs=0.02)


def test_time_lost_in_a_stall_is_not_made_up(monkeypatch):
    real = RealTime(excess_s=100)
    clock = paced(monkeypatch, 1, real)
    clock.sleep(0.01)
    real.excess_s, stalled_until = 0, real.now
    clock.sleep(10)
    assert real.now - stalled_until == pytest.approx(10, abs=0.051)
