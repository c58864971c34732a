"""Signals that a log lacks, worked out from those that it has."""

import math
from collections.abc import Collection

import numpy as np

from rig.analysis.trace import Floats
from rig.formats.logs.signals import FORCE, LAG, POSITION, REFERENCE, SPEED, TIME, TORQUE


class Derived:
    def __init__(self, signals: Collection[str], lead_mm: float | None) -> None:
        self._lead_mm, self._last = lead_mm, (math.nan, 0.0, 0.0)
        self.how: dict[str, str] = {}
        """For each signal that is worked out."""
        if POSITION not in signals and SPEED in signals:
            self.how[POSITION] = "the integral of the speed, from 0"
        if REFERENCE not in signals and LAG in signals and (POSITION in signals or SPEED in signals):
            self.how[REFERENCE] = "the position plus the following error"
        if FORCE not in signals and TORQUE in signals and lead_mm:
            self.how[FORCE] = f"the torque, with a lead of {lead_mm:g} mm"

    def needs(self, signal: str) -> bool:
        """Whether a row is of no use without a number for it."""
        return {SPEED: POSITION in self.how, LAG: REFERENCE in self.how}.get(signal, True)

    def add_to(self, signals: dict[str, Floats]) -> None:
        if POSITION in self.how:
            signals[POSITION] = self._travel_mm(signals[TIME], signals[SPEED])
        if REFERENCE in self.how:
            signals[REFERENCE] = signals[POSITION] + signals[LAG]
        if FORCE in self.how and self._lead_mm:
            signals[FORCE] = signals[TORQUE] * math.tau / (self._lead_mm / 1000)

    def _travel_mm(self, time_s: Floats, speed_mm_s: Floats) -> Floats:
        last_s, last_mm_s, last_mm = self._last
        mean_mm_s = (speed_mm_s + np.concatenate([[last_mm_s], speed_mm_s[:-1]])) / 2
        travel_mm = last_mm + np.cumsum(np.nan_to_num(np.diff(time_s, prepend=last_s)) * mean_mm_s)
        self._last = time_s[-1], speed_mm_s[-1], travel_mm[-1]
        return np.asarray(travel_mm)
