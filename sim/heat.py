"""The heated block, the sample inside it, and the loop that holds their temperature."""

import math
from collections.abc import Mapping
from random import Random

from sim.faults import Fault, FaultKind
from sim.setup import Setup

_RESPONSE_S = 30.0  # the closed loop's time constant
_DERIVATIVE_S = 4.0
_FILTER_S = 4.0  # on the derivative, which would otherwise pass the sensor's noise to the heater
_OSCILLATION_S = 300.0
_GROWTH_PER_HOUR = 0.1  # of the tracer's diameter, when it is too hot


class Block:
    """Moves in whole seconds, so that its history does not depend on when it is looked at."""

    def __init__(self, setup: Setup, rng: Random, agglomerates_above_c: float = math.inf) -> None:
        self._setup, self._rng, self._hot_c = setup, rng, agglomerates_above_c
        start_c = setup.room_c if setup.start_c is None else setup.start_c
        self.setpoint_c = self.block_c = self.sample_c = self.reading_c = start_c
        self._loss_w_per_k = setup.capacity_j_per_k / setup.cooling_s
        holding_w = min(max(self._loss_w_per_k * (start_c - setup.room_c), 0.0), setup.heater_w)
        self.output_w = self._delivered_w = self._reset_w = holding_w
        self._filtered_c = start_c
        self._frozen = False
        self.seconds = 0
        self.sample_sum_c = 0.0  # over the seconds; its differences give a measurement's mean
        self.growth = 0.0  # of the tracer's diameter, relative to the first

    def run_to(self, second: int, faults: Mapping[FaultKind, Fault]) -> None:
        """Integrate up to `second`, with the same faults throughout."""
        setup, gauss = self._setup, self._rng.gauss
        full_w, noise_k = setup.heater_w, setup.sensor_noise_k
        gain_w_per_k = setup.capacity_j_per_k / _RESPONSE_S
        cooling = -math.expm1(-1 / setup.cooling_s)
        heating = -math.expm1(-1 / setup.heater_lag_s)
        following = -math.expm1(-1 / setup.sample_lag_s)

        forced_w, broken, freezes, swing_k, growth_per_hour = None, False, False, 0.0, 0.0
        if faults:
            if FaultKind.HEATER_STUCK in faults:
                forced_w = full_w
            elif FaultKind.HEATER_DEAD in faults:
                forced_w = 0.0
            broken = FaultKind.SENSOR_BREAK in faults
            freezes = FaultKind.FROZEN_READING in faults
            if fault := faults.get(FaultKind.OSCILLATION):
                swing_k = fault.strength
            if fault := faults.get(FaultKind.AGGLOMERATION):
                growth_per_hour = fault.strength

        while self.seconds < second:
            self.seconds += 1
            # A reading frozen at the setpoint is a steady one; this one waits for full power.
            self._frozen = freezes and (self._frozen or self.output_w >= full_w)
            if not self._frozen:
                self.reading_c = self.block_c + gauss(0.0, noise_k)
            slope = (self.reading_c - self._filtered_c) / _FILTER_S
            self._filtered_c += slope
            error_k = self.setpoint_c - self.reading_c - _DERIVATIVE_S * slope
            if swing_k:
                error_k += swing_k * math.sin(math.tau * self.seconds / _OSCILLATION_S)
            wanted_w = gain_w_per_k * error_k + self._reset_w
            self.output_w = 0.0 if broken or wanted_w < 0 else min(wanted_w, full_w)
            # The integral term is a lag on the limited output ("external reset"), so it cannot
            # wind up. With the block's own time constant it tracks the heat lost to the room.
            self._reset_w += (self.output_w - self._reset_w) * cooling

            power_w = self.output_w if forced_w is None else forced_w
            self._delivered_w += (power_w - self._delivered_w) * heating
            balance_c = setup.room_c + self._delivered_w / self._loss_w_per_k
            self.block_c += (balance_c - self.block_c) * cooling
            self.sample_c += (self.block_c - self.sample_c) * following
            self.sample_sum_c += self.sample_c
            if self.sample_c > self._hot_c:
                self.growth += _GROWTH_PER_HOUR / 3600
            self.growth += growth_per_hour / 3600
