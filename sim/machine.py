"""One simulated axis: its physics, its sensors and its faults, brought up to date when a twin looks."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random

from sim.faults import FaultPlan
from sim.miswiring import miswired
from sim.plant.build import build_dynamics
from sim.plant.sensors import LinearScale, Switch
from sim.plant.servo import Alarm, Servo
from sim.spec import MachineSpec

SLOW_STEP_S = 0.02  # heat, switches and faults are looked at this often at least
STEEL_EXPANSION_PER_K = 12e-6
WARMING_TIME_S = 600.0
DRIVE_RISE_K = 15.0
OVERHEATED_C = 95.0
SLIP_SHARE, SLIP_MM = 0.2, 2.0  # a slipping coupling loses this share of the travel, up to this much
TIGHT_SPOT_AT, TIGHT_SPOT_WIDTH = 0.6, 0.05  # shares of the travel
STILL_M_S = 1e-4


class Machine:
    def __init__(self, spec: MachineSpec, clock: Callable[[], float]) -> None:
        self._clock, self._started_s, self._ticks = clock, clock(), 0
        self.faults = FaultPlan(spec.faults, lambda: self.time_s)
        self.spec = spec = miswired(spec, self.faults)
        self.dynamics = build_dynamics(spec)
        self._cold = replace(self.dynamics.mechanism)
        self.servo = Servo(self.dynamics, brake=spec.brake, motor_reversed=spec.motor_reversed)
        self.scale = LinearScale(spec.scale, spec.start_mm, Random(f"{spec.seed} scale"))
        self.switches = [Switch(each, spec.start_mm, Random(f"{spec.seed} {each.name}")) for each in spec.switches]
        self._scatter = Random(f"{spec.seed} scatter")
        self._scatter_m = self._slipped_m = self._screw_rise_k = 0.0
        self._moves_seen = 0
        self.travelled_mm = 0.0
        self.stored_writes = 0
        """Twins count each write that their device would keep in non-volatile memory."""

    @property
    def time_s(self) -> float:
        return self._ticks * self.dynamics.loops.period_s

    @property
    def carriage_mm(self) -> float:
        return self.dynamics.carriage_m * 1000

    @property
    def moving(self) -> bool:
        return self.servo.running or abs(self.dynamics.carriage_m_s) > STILL_M_S

    @property
    def inputs(self) -> int:
        """Bit 0 is input 1; set while current flows."""
        return sum(1 << (switch.spec.input - 1) for switch in self.switches if switch.conducting)

    @property
    def screw_temperature_c(self) -> float:
        return self._temperature_c(self._screw_rise_k)

    @property
    def drive_temperature_c(self) -> float:
        return self._temperature_c(DRIVE_RISE_K + self._screw_rise_k)

    def _temperature_c(self, rise_k: float) -> float:
        if fault := self.faults.active("over-temperature"):
            return fault.size or OVERHEATED_C
        return self.spec.ambient_c + rise_k

    def scale_counts(self, bits: int) -> int:
        """The scale's count, as a signed counter of this width holds it."""
        counts, half = self.scale.counts(), 1 << (bits - 1)
        if self.faults.built_in("counter-wrap"):
            to_middle = round((self.spec.travel_mm / 2 - self.spec.start_mm) * 1000 / self.spec.scale.resolution_um)
            counts += half + (to_middle if self.spec.scale.reversed else -to_middle)
        return (counts + half) % (2 * half) - half

    def snapshot(self) -> dict[str, float]:
        """What outlasts a power cut."""
        return {"travelled_mm": self.travelled_mm}

    def restore(self, snapshot: dict[str, float]) -> None:
        self.travelled_mm = snapshot["travelled_mm"]

    def sync(self) -> None:
        """Advance to the clock's present. Twins call this before they read or command anything."""
        period_s = self.dynamics.loops.period_s
        due = int((self._clock() - self._started_s) / period_s)
        while self._ticks < due:
            ticks = min(due - self._ticks, max(1, int(SLOW_STEP_S / period_s)))
            before_m = self.dynamics.carriage_m
            self.servo.advance(ticks)
            self._ticks += ticks
            self._follow(self.dynamics.carriage_m - before_m, ticks * period_s)

    def _follow(self, travel_m: float, elapsed_s: float) -> None:
        self.travelled_mm += abs(travel_m) * 1000
        if self.faults:
            self._apply_faults(travel_m)
        if self._moves_seen != self.servo.moves_started:
            self._moves_seen = self.servo.moves_started
            scatter_m = self._scatter.gauss(0.0, self.spec.scatter_um * 1e-6)
            self.dynamics.shift_carriage(scatter_m - self._scatter_m)
            self._scatter_m = scatter_m
        self._warm(abs(travel_m) / elapsed_s, elapsed_s)
        carriage_mm = self.carriage_mm
        self.scale.follow(carriage_mm, elapsed_s)
        for switch in self.switches:
            switch.follow(carriage_mm)

    def _warm(self, speed_m_s: float, elapsed_s: float) -> None:
        final_k = self.spec.heating_k_per_m_s * speed_m_s
        self._screw_rise_k += (final_k - self._screw_rise_k) * elapsed_s / WARMING_TIME_S
        growth = STEEL_EXPANSION_PER_K * (self.spec.ambient_c + self._screw_rise_k - 20)
        dynamics, gain = self.dynamics, self._cold.lead_gain + growth
        dynamics.carriage_m += dynamics.motor_m * (gain - dynamics.mechanism.lead_gain)  # at rest too
        dynamics.mechanism.lead_gain = gain

    def _apply_faults(self, travel_m: float) -> None:
        faults, dynamics = self.faults, self.dynamics
        jammed = faults.active("jam") is not None
        if jammed != dynamics.jammed:
            dynamics.jammed, dynamics.at_rest = jammed, False
        if faults.take("drive-alarm"):
            self.servo.trip(Alarm.OVER_CURRENT)
        if faults.take("power-dip"):
            self.servo.power_cycle()
        self.scale.frozen = faults.active("scale-frozen") is not None
        if (slip := faults.active("coupling-slip")) and self._slipped_m < (slip.size or SLIP_MM) / 1000:
            self._slipped_m += abs(travel_m) * SLIP_SHARE
            dynamics.shift_carriage(-travel_m * SLIP_SHARE)
        if spot := faults.active("tight-spot"):
            away = (self.carriage_mm / self.spec.travel_mm - TIGHT_SPOT_AT) / TIGHT_SPOT_WIDTH
            extra_n = spot.size or self._cold.motor_friction_n + self._cold.carriage_friction_n
            dynamics.mechanism.carriage_friction_n = self._cold.carriage_friction_n + extra_n * math.exp(-away * away)
        else:
            dynamics.mechanism.carriage_friction_n = self._cold.carriage_friction_n
        forced = {fault.switch: False for fault in faults.all_active("switch-dead")}
        forced |= {fault.switch: True for fault in faults.all_active("switch-stuck")}
        for switch in self.switches:
            switch.forced = forced.get(switch.spec.name)
