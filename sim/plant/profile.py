"""The drive's own profile generator: the position command, tick by tick. Any one unit of length."""

import math
from collections import deque
from typing import NamedTuple


class _Ramp(NamedTuple):
    duration_s: float
    start: float
    speed: float
    accel: float


class ProfileGenerator:
    def __init__(self, position: float) -> None:
        self.position = position
        self._end = position
        self._ramps: deque[_Ramp] = deque()
        self._elapsed_s = 0.0

    @property
    def running(self) -> bool:
        return bool(self._ramps)

    @property
    def speed(self) -> float:
        return self._ramps[0].speed + self._ramps[0].accel * self._elapsed_s if self._ramps else 0.0

    def hold(self, position: float) -> None:
        self.position = self._end = position
        self._ramps.clear()
        self._elapsed_s = 0.0

    def stop(self, decel: float) -> None:
        """Ramp down from the present speed. A move that would end sooner by itself is left to do so."""
        speed = self.speed
        distance = speed * abs(speed) / (2 * decel)
        if abs(distance) >= abs(self._end - self.position) and len(self._ramps) == 1:
            return
        self.hold(self.position)
        if speed:
            self._ramps.append(_Ramp(abs(speed) / decel, self.position, speed, -math.copysign(decel, speed)))
            self._end += distance

    def move(self, target: float, speed: float, accel: float, decel: float) -> None:
        """Run a trapezoid to the target, after ramping down from any move under way."""
        self.stop(decel)
        start, distance = self._end, abs(target - self._end)
        if distance == 0:
            return
        sign = math.copysign(1.0, target - start)
        top = min(speed, math.sqrt(2 * distance * accel * decel / (accel + decel)))
        up, down = top * top / (2 * accel), top * top / (2 * decel)
        self._ramps += (
            _Ramp(top / accel, start, 0.0, sign * accel),
            _Ramp(max(0.0, distance - up - down) / top, start + sign * up, sign * top, 0.0),
            _Ramp(top / decel, target - sign * down, sign * top, -sign * decel),
        )
        self._end = target

    def advance(self, ticks: int, period_s: float) -> list[float]:
        """The command at each of the next ticks."""
        commands: list[float] = []
        while self._ramps and len(commands) < ticks:
            duration_s, start, speed, accel = self._ramps[0]
            elapsed_s, half_accel = self._elapsed_s, accel / 2
            wanted, left = ticks - len(commands), int((duration_s - elapsed_s) / period_s)
            for _ in range(wanted if wanted < left else left):
                elapsed_s += period_s
                commands.append(start + (speed + half_accel * elapsed_s) * elapsed_s)
            if len(commands) < ticks:
                self._ramps.popleft()
                elapsed_s -= duration_s
            self._elapsed_s = elapsed_s if self._ramps else 0.0
        commands += [self._end] * (ticks - len(commands))
        self.position = commands[-1]
        return commands
