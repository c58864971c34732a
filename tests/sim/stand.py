"""A machine on a clock that the test turns by hand, with no wire."""

import math
from dataclasses import replace

import numpy as np

from sim.machine import Machine
from tests.sim.wire_host import MACHINE

LEAD_MM = MACHINE.drivetrain.lead_mm
RADIUS_M = LEAD_MM / 1000 / math.tau
CARRIAGE_KG = MACHINE.drivetrain.mass_kg
MOTOR_KG = (0.106 + 0.1) * 1e-4 / RADIUS_M**2
G_M_S2 = 9.80665
LOSSLESS = {"efficiency": 1.0, "friction_coefficient": 0.0, "drag_torque_nm": 0.0}


class Stand:
    """Distances are from where the carriage started, as the drive counts them."""

    def __init__(self, train=None, *, enabled=True, **spec):
        self.now_s = 0.0
        drivetrain = replace(MACHINE.drivetrain, **(train or {}))
        self.machine = Machine(replace(MACHINE, drivetrain=drivetrain, **spec), lambda: self.now_s)
        self.servo = self.machine.servo
        if enabled:
            self.servo.enable()

    @property
    def carriage_mm(self):
        return self.machine.carriage_mm - self.machine.spec.start_mm

    @property
    def motor_mm(self):
        return self.servo.position_turns * LEAD_MM

    @property
    def lag_mm(self):
        return self.servo.commanded_turns * LEAD_MM - self.motor_mm

    @property
    def error_um(self):
        return (self.carriage_mm - self.motor_mm) * 1000

    def wait(self, duration_s):
        self.now_s += duration_s
        self.machine.sync()

    def start(self, to_mm, speed_mm_s=200, accel_mm_s2=3000):
        rpm = 60 / LEAD_MM
        self.servo.start_move(to_mm / LEAD_MM, speed_mm_s * rpm, accel_mm_s2 * rpm, accel_mm_s2 * rpm)

    def go(self, to_mm, speed_mm_s=200):
        self.start(to_mm, speed_mm_s)
        while self.servo.running:
            self.wait(0.02)
        self.wait(0.4)
        return self

    def record(self, read, duration_s, every_s=0.002):
        """The machine's own times, and a reading at each."""
        rows = []
        for _ in range(round(duration_s / every_s)):
            self.wait(every_s)
            rows.append((self.machine.time_s, read()))
        return np.array(rows).T

    def mean_torque_nm(self, duration_s=0.1):
        return self.record(lambda: self.servo.torque_nm, duration_s, 0.0005)[1].mean()
