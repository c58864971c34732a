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
from sim.rough import Mishaps
from sim.spec import MachineSpec
from sim.wear import Fixture, Wear

SLOW_STEP_S = 0.02  # switches and faults are looked at this often at least
STEEL_EXPANSION_PER_K = 12e-6
WARMING_TIME_S, WARM_EVERY_S = 600.0, 0.1
DRIVE_RISE_K = 15.0
OVERHEATED_C = 95.0
SLIP_SHARE, SLIP_MM = 0.2, 2.0  # a slipping coupling loses this share of the travel, up to this much
TIGHT_SPOT_AT, TIGHT_SPOT_WIDTH = 0.6, 0.05  # shares of the travel
STILL_M_S = 1e-4
LIMIT_STEP_S = 0.002  # a drive that reads the switches itself looks this often
BARE_MOTOR_SHARE = 0.15  # of the friction stays with a motor whose coupling has broken
GLITCH_COUNTS, GLITCH_C = 65536, 85.0  # a torn pair of words; what a DS18B20 reads after a reset


class Machine:
    def __init__(self, spec: MachineSpec, clock: Callable[[], float]) -> None:
        self._clock, self._started_s, self._ticks = clock, clock(), 0
        self.faults = FaultPlan(spec.faults, lambda: self.time_s)
        self.spec = spec = miswired(spec, self.faults)
        self.dynamics = build_dynamics(spec)
        self._new = replace(self.dynamics.mechanism)
        self.wear = Wear(spec.wear, spec.seed) if spec.wear else None
        self._friction_factor = 1.0
        self.relays = Relays(lambda: self.time_s)
        self._fixture = Fixture(spec.wear.moves if spec.wear else (), self.relays)
        self.relays.on_change = self._apply_load
        self.servo = Servo(self.dynamics, spec)
        self.mishaps = Mishaps(spec.roughness, self.faults, spec.seed, lambda: self.time_s)
        self.scale = LinearScale(spec.scale, spec.start_mm, Random(f"{spec.seed} scale"), spec.roughness.refresh_s)
        if self.mishaps.possible:
            self.scale.glitch_counts = self._glitch_counts
        self.switches = [
            Switch(each, spec.start_mm, Random(f"{spec.seed} {each.name}"), spec.roughness.bounce_s)
            for each in spec.switches
        ]
        self.switches_are_read = True
        """False while a device is asked whose inputs nobody heeds, so that no glitch is spent on it."""
        step_s = LIMIT_STEP_S if spec.limits_in_drive else SLOW_STEP_S
        self._step_ticks = max(1, int(step_s / self.dynamics.loops.period_s))
        self._unwarmed_mm, self._unwarmed_s, self._cold = 0.0, 0.0, True
        self._faults_act = bool(self.faults)
        self._load_acts, self._broken = True, False
        self._falling_mm = self.dropped_mm = 0.0
        """The furthest that its load has pulled the carriage while the motor was off."""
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
        return self._fixture.force_n + self.spec.weight_n if self._load_acts else 0.0

    @property
    def moving(self) -> bool:
        return self.servo.running or abs(self.dynamics.carriage_m_s) > STILL_M_S

    @property
    def inputs(self) -> int:
        """Bit 0 is input 1; set while current flows."""
        glitch = self.mishaps.possible and self.switches_are_read and self.mishaps.take("switch-glitch")
        flipped, inputs = glitch and glitch.switch, 0
        for switch in self.switches:
            if switch.conducting != (switch.spec.name == flipped):
                inputs |= 1 << (switch.spec.input - 1)
        if (contact := self.spec.stop_contact) and self.servo.stop_pressed != contact.normally_closed:
            inputs |= 1 << (contact.input - 1)
        return inputs

    @property
    def screw_temperature_c(self) -> float:
        """As a probe reads it."""
        if glitch := self.mishaps.take("probe-glitch"):
            return glitch.size or GLITCH_C
        return self._temperature_c(self._screw_rise_k)

    @property
    def drive_temperature_c(self) -> float:
        return self._temperature_c(DRIVE_RISE_K + self._screw_rise_k)

    def _temperature_c(self, rise_k: float) -> float:
        if fault := self.faults.active("over-temperature"):
            return fault.size or OVERHEATED_C
        return self.spec.ambient_c + rise_k

    def _glitch_counts(self) -> int:
        glitch = self.mishaps.take("scale-glitch")
        return round(glitch.size or GLITCH_COUNTS) if glitch else 0

    def scale_counts(self, bits: int) -> int:
        """The scale's count, as a signed counter of this width holds it."""
        counts, half = self.scale.counts(), 1 << (bits - 1)
        if "counter-wrap" in self.faults:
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
        dynamics, servo = self.dynamics, self.servo
        period_s = dynamics.loops.period_s
        due = int((self._clock() - self._started_s) / period_s)
        while (ticks := due - self._ticks) > 0:
            if self._moves_seen != servo.moves_started:
                self._begin_move()
            if ticks > self._step_ticks:
                ticks = self._step_ticks
            before_m = dynamics.carriage_m
            servo.advance(ticks)
            self._ticks += ticks
            self._follow(dynamics.carriage_m - before_m, ticks * period_s)

    def run_on(self, duration_s: float) -> None:
        """Leave it to itself for a time that the clock does not count. No further fault strikes."""
        self.sync()
        self._faults_act = False
        self._started_s -= duration_s
        self.sync()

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
            if self._faults_act:
                self._apply_friction_faults()
            turn_mm = new.lead_m * (-1000 if self.spec.motor_reversed else 1000)
            to_mm = self.carriage_mm + (self.servo.target_turns - self.servo.commanded_turns) * turn_mm
            self._fixture.begin_move(self.carriage_mm, to_mm)
            self._apply_load()
        scatter_m = self._scatter.gauss(0.0, scatter_um * 1e-6)
        self.dynamics.shift_carriage(scatter_m - self._scatter_m)
        self._scatter_m = scatter_m

    def _apply_load(self) -> None:
        """An outside force goes on pushing whether or not the drive is enabled."""
        load_n = self._new.steady_load_n + (self._fixture.force_n if self._load_acts else -self.spec.weight_n)
        if load_n != self.dynamics.mechanism.steady_load_n:
            self.dynamics.mechanism.steady_load_n, self.dynamics.at_rest = load_n, False

    def _follow(self, travel_m: float, elapsed_s: float) -> None:
        dynamics, was_enabled = self.dynamics, self.dynamics.enabled
        if self._faults_act:
            self._apply_faults(travel_m)
        if travel_m:
            distance_mm = abs(travel_m) * 1000.0
            self.travelled_mm += distance_mm
            if self.wear:
                self.wear.run(distance_mm, dynamics.screw_force_n)
            if was_enabled:
                self._falling_mm = 0.0
            elif travel_m * dynamics.mechanism.steady_load_n > 0:
                self._falling_mm += distance_mm
                self.dropped_mm = max(self.dropped_mm, self._falling_mm)
            self._unwarmed_mm += distance_mm
        self._unwarmed_s += elapsed_s
        if self._unwarmed_s >= WARM_EVERY_S or self._cold:
            self._warm(self._unwarmed_mm / 1000 / self._unwarmed_s, self._unwarmed_s)
            self._unwarmed_mm, self._unwarmed_s, self._cold = 0.0, 0.0, False
        carriage_mm = dynamics.carriage_m * 1000.0
        self.scale.follow(carriage_mm, elapsed_s)
        for switch in self.switches:
            if not switch.steady_from_mm < carriage_mm < switch.steady_to_mm:
                switch.follow(carriage_mm, elapsed_s)
        if self.spec.limits_in_drive:
            sensed = {switch.spec.name for switch in self.switches if switch.sensed}
            self.servo.meet_limit(("positive" in sensed) - ("negative" in sensed))

    def _warm(self, speed_m_s: float, elapsed_s: float) -> None:
        final_k = self.spec.heating_k_per_m_s * speed_m_s
        self._screw_rise_k += (final_k - self._screw_rise_k) * elapsed_s / WARMING_TIME_S
        growth = STEEL_EXPANSION_PER_K * (self.spec.ambient_c + self._screw_rise_k - 20)
        dynamics, gain = self.dynamics, self._new.lead_gain + growth
        if not self._broken:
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
        if (faults.active("wired-stop") is not None) != self.servo.stop_pressed:
            self.servo.press_stop(not self.servo.stop_pressed)
        if "load-lost" in faults:
            self._load_acts = faults.active("load-lost") is None
            self._apply_load()
        if not self._broken and faults.active("coupling-broken"):
            self._broken, dynamics.at_rest = True, False
        self._apply_friction_faults()
        if "switch-dead" in faults or "switch-stuck" in faults:
            forced = {fault.switch: False for fault in faults.all_active("switch-dead")}
            forced |= {fault.switch: True for fault in faults.all_active("switch-stuck")}
            for switch in self.switches:
                switch.forced = forced.get(switch.spec.name)

    def _apply_friction_faults(self) -> None:
        mechanism, new = self.dynamics.mechanism, self._new
        mechanism.carriage_friction_n = new.carriage_friction_n * self._friction_factor
        if spot := self.faults.active("tight-spot"):
            away = (self.carriage_mm / self.spec.travel_mm - TIGHT_SPOT_AT) / TIGHT_SPOT_WIDTH
            extra_n = spot.size or new.motor_friction_n + new.carriage_friction_n
            mechanism.carriage_friction_n += extra_n * math.exp(-away * away)
        if self._broken:
            mechanism.backlash_m = math.inf
            mechanism.motor_friction_n = new.motor_friction_n * BARE_MOTOR_SHARE
            mechanism.viscous_n_s_m = new.viscous_n_s_m * BARE_MOTOR_SHARE
            mechanism.carriage_friction_n += new.motor_friction_n * (1 - BARE_MOTOR_SHARE)
