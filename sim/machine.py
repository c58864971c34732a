"""One simulated axis: its physics, its sensors, its wear and its faults, brought up to date when a twin looks."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random

from sim.faults import FaultPlan
from sim.miswiring import miswired
from sim.plant.build import build_dynamics
from sim.plant.sensors import LinearScale, Switch
from sim.plant.servo import Alarm, Servo
from sim.relays import Relays
from sim.spec import MachineSpec
from sim.wear import Wear, outside_force_n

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
        self._new = replace(self.dynamics.mechanism)
        self.wear = Wear(spec.wear, spec.seed) if spec.wear else None
        self._friction_factor, self._outside_n = 1.0, 0.0
        self.servo = Servo(self.dynamics, brake=spec.brake, motor_reversed=spec.motor_reversed)
        self.scale = LinearScale(spec.scale, spec.start_mm, Random(f"{spec.seed} scale"))
        self.switches = [Switch(each, spec.start_mm, Random(f"{spec.seed} {each.name}")) for each in spec.switches]
        self.relays = Relays(lambda: self.time_s)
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
    def outside_n(self) -> float:
        """What a load cell in line with the axis feels."""
        return self._outside_n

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
        kept = {"time_s": self.time_s, "travelled_mm": self.travelled_mm, "hits": self.dynamics.hard_stop_hits}
        kept |= self.relays.snapshot()
        return kept | ({"age": self.wear.age, "acceleration": self.wear.spec.acceleration} if self.wear else {})

    def restore(self, snapshot: dict[str, float]) -> None:
        """Into a machine that has not run yet. It is cold, it stands at its start, and its past faults are mended."""
        period_s = self.dynamics.loops.period_s
        self._ticks = round(snapshot["time_s"] / period_s)
        self._started_s = self._clock() - self.time_s
        self.faults.mended_s = self.time_s
        self.relays.restore(snapshot)
        self.travelled_mm, self.dynamics.hard_stop_hits = snapshot["travelled_mm"], int(snapshot["hits"])
        if self.wear:
            self.wear.age = snapshot["age"]

    def sync(self) -> None:
        """Advance to the clock's present. Twins call this before they read or command anything."""
        period_s = self.dynamics.loops.period_s
        due = int((self._clock() - self._started_s) / period_s)
        while self._ticks < due:
            if self._moves_seen != self.servo.moves_started:
                self._begin_move()
            ticks = min(due - self._ticks, max(1, int(SLOW_STEP_S / period_s)))
            before_m = self.dynamics.carriage_m
            self.servo.advance(ticks)
            self._ticks += ticks
            self._follow(self.dynamics.carriage_m - before_m, ticks * period_s)

    def _begin_move(self) -> None:
        """Wear shows from one move to the next, so that nothing stirs while the axis rests."""
        self._moves_seen, scatter_um = self.servo.moves_started, self.spec.scatter_um
        if wear := self.wear:
            mechanism, new = self.dynamics.mechanism, self._new
            scatter_um += wear.spec.scatter_growth_um * wear.growth
            mechanism.backlash_m = new.backlash_m + wear.spec.backlash_growth_um * 1e-6 * wear.growth
            self._friction_factor = wear.friction_factor(self._screw_rise_k)
            mechanism.motor_friction_n = new.motor_friction_n * self._friction_factor
            mechanism.carriage_friction_n = new.carriage_friction_n * self._friction_factor
            turn_mm = new.lead_m * (-1000 if self.spec.motor_reversed else 1000)
            to_mm = self.carriage_mm + (self.servo.target_turns - self.servo.commanded_turns) * turn_mm
            self._load(outside_force_n(wear.spec.moves, self.carriage_mm, to_mm))
        scatter_m = self._scatter.gauss(0.0, scatter_um * 1e-6)
        self.dynamics.shift_carriage(scatter_m - self._scatter_m)
        self._scatter_m = scatter_m

    def _load(self, outside_n: float) -> None:
        if outside_n != self._outside_n:
            self.dynamics.mechanism.steady_load_n += outside_n - self._outside_n
            self._outside_n, self.dynamics.at_rest = outside_n, False

    def _follow(self, travel_m: float, elapsed_s: float) -> None:
        self.travelled_mm += abs(travel_m) * 1000
        if self.faults:
            self._apply_faults(travel_m)
        if self.wear:
            self.wear.run(abs(travel_m) * 1000, self.dynamics.screw_force_n)
        if self._outside_n and not self.servo.enabled:
            self._load(0.0)
        self._warm(abs(travel_m) / elapsed_s, elapsed_s)
        carriage_mm = self.carriage_mm
        self.scale.follow(carriage_mm, elapsed_s)
        for switch in self.switches:
            switch.follow(carriage_mm)

    def _warm(self, speed_m_s: float, elapsed_s: float) -> None:
        final_k = self.spec.heating_k_per_m_s * speed_m_s
        self._screw_rise_k += (final_k - self._screw_rise_k) * elapsed_s / WARMING_TIME_S
        growth = STEEL_EXPANSION_PER_K * (self.spec.ambient_c + self._screw_rise_k - 20)
        dynamics, gain = self.dynamics, self._new.lead_gain + growth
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
        dynamics.mechanism.carriage_friction_n = self._new.carriage_friction_n * self._friction_factor
        if spot := faults.active("tight-spot"):
            away = (self.carriage_mm / self.spec.travel_mm - TIGHT_SPOT_AT) / TIGHT_SPOT_WIDTH
            extra_n = spot.size or self._new.motor_friction_n + self._new.carriage_friction_n
            dynamics.mechanism.carriage_friction_n += extra_n * math.exp(-away * away)
        forced = {fault.switch: False for fault in faults.all_active("switch-dead")}
        forced |= {fault.switch: True for fault in faults.all_active("switch-stuck")}
        for switch in self.switches:
            switch.forced = forced.get(switch.spec.name)
