"""Step pulses to a drive that cannot answer. They are counted whether or not its motor follows."""

from sim.machine import Machine
from sim.plant.profile import ProfileGenerator

KEPT_STEPS = 1.5  # a drive that is further from the count than this has missed pulses
AT_ONCE_STEPS_S2 = 1e9


class PulseTrain:
    def __init__(self, machine: Machine, pulses_per_rev: int) -> None:
        self._machine, self._servo, self._pulses_per_rev = machine, machine.servo, pulses_per_rev
        self._profile, self._time_s = ProfileGenerator(0.0), machine.time_s
        self._zero_turns, self._ramp_steps_s2 = machine.servo.commanded_turns, 1.0

    @property
    def running(self) -> bool:
        return self._now().running

    @property
    def count(self) -> int:
        return round(self._now().position)

    @property
    def speed_steps_s(self) -> float:
        return abs(self._now().speed)

    def run_to(self, target: int, speed_steps_s: float, ramp_steps_s2: float) -> None:
        zero_turns = self._servo.commanded_turns - self.count / self._pulses_per_rev
        if abs(zero_turns - self._zero_turns) * self._pulses_per_rev > KEPT_STEPS:
            self._zero_turns = zero_turns
        self._ramp_steps_s2, per_step = ramp_steps_s2, 60 / self._pulses_per_rev
        self._now().move(target, speed_steps_s, ramp_steps_s2, ramp_steps_s2)
        rates = speed_steps_s * per_step, ramp_steps_s2 * per_step, ramp_steps_s2 * per_step
        self._servo.start_move(self._zero_turns + target / self._pulses_per_rev, *rates)

    def stop(self, *, at_once: bool = False) -> None:
        ramp_steps_s2 = AT_ONCE_STEPS_S2 if at_once else self._ramp_steps_s2
        self._now().stop(ramp_steps_s2)
        self._servo.stop(ramp_steps_s2 * 60 / self._pulses_per_rev)

    def _now(self) -> ProfileGenerator:
        if (elapsed_s := self._machine.time_s - self._time_s) > 0:
            self._time_s = self._machine.time_s
            self._profile.advance(1, elapsed_s)
        return self._profile
