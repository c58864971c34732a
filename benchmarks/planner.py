"""The time to plan one move within torque limits, beside ruckig (which knows no torque) and toppra."""

import json
import math
import statistics
import time
from collections.abc import Callable
from random import Random

import numpy as np
import ruckig
import toppra

import rig

TARGET_US = 20.0
TRAIN = rig.Drivetrain(10, 40, 0.106, 0.08, efficiency=1, friction_coefficient=0, incline_deg=90)
LIMITS = rig.Limits({"speed": 500.0}, accel_mm_s2=5000, decel_mm_s2=5000, torque_nm=0.9)


def ours(distance_mm: float) -> float:
    return rig.plan_move(distance_mm, TRAIN, LIMITS).profile.duration_s


def with_ruckig() -> Callable[[float], float]:
    """It is handed the ramps that the torque allows."""
    ramps = rig.plan_move(1, TRAIN, LIMITS).profile
    solver, query, trajectory = ruckig.Ruckig(1), ruckig.InputParameter(1), ruckig.Trajectory(1)
    query.max_velocity, query.max_jerk = [500.0], [math.inf]
    query.max_acceleration, query.min_acceleration = [ramps.accel_mm_s2], [-ramps.decel_mm_s2]

    def plan(distance_mm: float) -> float:
        query.target_position = [distance_mm]
        solver.calculate(query, trajectory)
        return trajectory.duration

    return plan


def with_toppra(distance_mm: float) -> float:
    def torque_nm(position: np.ndarray, speed: np.ndarray, accel: np.ndarray) -> np.ndarray:
        return np.array([TRAIN.torque_nm(1, float(accel[0]))])

    constraints = [
        toppra.constraint.JointVelocityConstraint([500.0]),
        toppra.constraint.JointAccelerationConstraint([5000.0]),
        toppra.constraint.JointTorqueConstraint(torque_nm, np.array([[-0.9, 0.9]]), np.zeros(1)),
    ]
    path = toppra.SplineInterpolator([0, 1], [[0.0], [distance_mm]])
    return toppra.algorithm.TOPPRA(constraints, path, np.linspace(0, 1, 101)).compute_trajectory().duration


def timed(plan: Callable[[float], float], distances_mm: list[float]) -> dict[str, float]:
    rounds_us = []
    for _ in range(5):
        began = time.perf_counter()
        durations_s = [plan(distance_mm) for distance_mm in distances_mm]
        rounds_us.append(1e6 * (time.perf_counter() - began) / len(distances_mm))
    apart = max(abs(found / ours(each) - 1) for found, each in zip(durations_s, distances_mm, strict=True))
    return {"us_per_move": round(statistics.median(rounds_us), 2), "duration_differs_percent": round(100 * apart, 4)}


def measure() -> dict[str, object]:
    random = Random(1)
    distances_mm = [10 ** random.uniform(0, 3) for _ in range(10_000)]
    figures = {
        "axisrig": timed(ours, distances_mm),
        "ruckig": timed(with_ruckig(), distances_mm),
        "toppra": timed(with_toppra, distances_mm[:30]),
    }
    return {**figures, "target_us": TARGET_US, "met": figures["axisrig"]["us_per_move"] < TARGET_US}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
