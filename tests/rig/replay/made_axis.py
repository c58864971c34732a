"""Logs of an axis with known figures, from a simulation that shares no code with the product's."""

import math
from dataclasses import dataclass

import numpy as np

SUBSTEPS = 8


@dataclass(frozen=True)
class MadeAxis:
    mass_kg: float = 40.0
    viscous_up: float = 150.0
    viscous_down: float = 150.0
    coulomb_n: float = 25.0
    offset_n: float = 6.0
    kp: float = 70.0
    kv: float = 7000.0
    ki: float = 0.0
    feedforward: float = 0.0
    limit_n: float = math.inf
    backlash_m: float = 0.0
    step_m: float = 1e-7
    period_s: float = 0.001
    speed_ticks: int = 2

    def log(self, reference_m, load_n=None):
        """Columns by their headings."""
        dt, h = self.period_s, self.period_s / SUBSTEPS
        x = nut = previous = float(reference_m[0])
        v, integral, seen, rows = 0.0, self.offset_n if self.ki else 0.0, [x] * self.speed_ticks, []
        loads = np.zeros(len(reference_m)) if load_n is None else load_n
        for reference, load in zip(reference_m.tolist(), loads.tolist(), strict=True):
            q = round(x / self.step_m) * self.step_m
            speed = (q - seen[0]) / (self.speed_ticks * dt)
            error = self.kp * (reference - q) + self.feedforward * (reference - previous) / dt - speed
            force = max(-self.limit_n, min(self.limit_n, self.kv * error + integral))
            integral, seen, previous = integral + self.ki * dt * error, [*seen[1:], q], reference
            nut = max(x - self.backlash_m / 2, min(x + self.backlash_m / 2, nut))
            rows.append((q, force, nut))
            for _ in range(SUBSTEPS):
                viscous = self.viscous_up if v > 0 else self.viscous_down
                free = v + h * (force + load - self.offset_n - viscous * v) / self.mass_kg
                after = math.copysign(max(0.0, abs(free) - h * self.coulomb_n / self.mass_kg), free)
                x, v = x + h * (v + after) / 2, after
        position_m, force_n, scale_m = np.array(rows).T
        columns = {"time_s": dt * np.arange(len(rows)), "position_ref_m": reference_m, "position_m": position_m}
        columns |= {"force_N": force_n} | ({} if load_n is None else {"load_N": load_n})
        return columns | ({"scale_m": scale_m} if self.backlash_m else {})


def moves(*steps, accel=1.5, rest_s=0.1, period_s=0.001):
    """A reference of trapezoids, each given as its speed and its time at that speed."""
    speeds = [np.zeros(round(rest_s / period_s))]
    for speed, cruise_s in steps:
        ramp = np.linspace(0, speed, round(abs(speed) / accel / period_s), endpoint=False)
        speeds += [ramp, np.full(round(cruise_s / period_s), speed), ramp[::-1], speeds[0]]
    return np.cumsum(np.concatenate(speeds)) * period_s


VARIED = ((0.05, 0.3), (0.2, 0.2), (-0.1, 0.3), (-0.2, 0.1), (0.1, 0.2), (-0.04, 0.4), (0.15, 0.1), (-0.15, 0.2))
OTHER = ((-0.12, 0.3), (0.18, 0.3), (0.03, 0.3), (-0.07, 0.4))


def write_csv(path, columns):
    np.savetxt(
        path,
        np.column_stack(list(columns.values())),
        "%.12g",
        ",",
        header=",".join(columns),
        comments="",
        encoding="utf-8",
    )
    return path
