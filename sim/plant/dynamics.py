"""Motor and carriage as two masses joined by the screw, under a position and a speed loop. SI units.

The motor counts as a mass that moves along the axis. Each step is implicit in the screw's force and in dry
friction, so it is stable at any stiffness, sticks without creeping, and is exact at rest. The price is
damping of the screw's resonance, by a ratio of half its angular frequency times the step.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

IMMOVABLE_N = 1e9
HOLD_BAND_COUNTS = 2.5  # the integrator rests within this of a standing command, or stiction makes it hunt


@dataclass(slots=True)
class Mechanism:
    motor_kg: float
    carriage_kg: float
    lead_m: float
    stiffness_n_m: float
    backlash_m: float = 0.0
    lead_gain: float = 1.0
    """True travel over nominal travel: lead error and thermal growth."""
    periodic_m: float = 0.0
    gear_ratio: float = 1.0
    """`lead_m` is per motor turn, and the periodic error repeats after this many."""
    motor_friction_n: float = 0.0
    carriage_friction_n: float = 0.0
    viscous_n_s_m: float = 0.0
    viscous_asymmetry: float = 0.0
    """Viscous friction is higher by this share when moving up, and lower by it when moving down."""
    stribeck_excess: float = 0.0
    """Dry friction at rest is higher by this share, which fades with speed."""
    stribeck_m_s: float = 0.01
    efficiency: float = 1.0
    steady_load_n: float = 0.0
    """On the carriage, along the axis: gravity and any outside force."""
    low_stop_m: float = -math.inf
    high_stop_m: float = math.inf


@dataclass(slots=True)
class Loops:
    """force = kv e + ki ∫e dt, with e = kp (command - encoder) + feedforward × command speed - encoder speed."""

    period_s: float
    kp_1_s: float
    kv_n_s_m: float
    ki_n_m: float
    force_limit_n: float
    encoder_step_m: float
    feedforward: float = 0.0
    force_lag_s: float = 0.0
    substeps: int = 1
    speed_ticks: int = 2
    """The encoder's speed is its travel over the last two ticks, or over the last one."""


class Dynamics:
    def __init__(self, mechanism: Mechanism, loops: Loops, position_m: float) -> None:
        self.mechanism, self.loops = mechanism, loops
        self.enabled = self.braked = self.jammed = False
        self.shorted = False
        """Shorted windings slow a disabled motor."""
        self.motor_m = self.carriage_m = self.command_m = position_m
        self.motor_m_s = self.carriage_m_s = self.force_n = self.screw_force_n = self.integral_n = 0.0
        self.nut_offset_m = 0.0
        self.nut_offset_m = position_m - self._nut_m()
        self.encoder_m = self.earlier_encoder_m = round(position_m / loops.encoder_step_m) * loops.encoder_step_m
        self.at_rest = False
        """Further ticks with the same inputs would change nothing."""
        self.hard_stop_hits = 0
        self.hardest_hit_m_s = 0.0
        self._on_stop = False

    def _nut_m(self) -> float:
        m = self.mechanism
        periodic_m = m.periodic_m * math.sin(math.tau * self.motor_m / (m.lead_m * m.gear_ratio))
        return self.motor_m * m.lead_gain + periodic_m + self.nut_offset_m

    def shift_carriage(self, distance_m: float) -> None:
        """Move nut and carriage against the motor without a jolt, as slip and scatter do."""
        self.nut_offset_m += distance_m
        self.carriage_m += distance_m

    def take_over(self, speed_m_s: float, command_m: float, command_m_s: float, force_n: float | None) -> None:
        """Go on from a state that was measured: enabled, at this speed, with the next tick asking for this force."""
        loops, period = self.loops, self.loops.period_s
        self.enabled = True
        self.motor_m_s = self.carriage_m_s = speed_m_s
        self.encoder_m, self.earlier_encoder_m = (self.motor_m - ticks * period * speed_m_s for ticks in (1, 2))
        self.command_m = command_m - period * command_m_s
        self.force_n = -self.mechanism.steady_load_n if force_n is None else force_n
        if loops.ki_n_m:
            speed_error = loops.kp_1_s * (command_m - self.motor_m) + loops.feedforward * command_m_s - speed_m_s
            self.integral_n = self.force_n - loops.kv_n_s_m * speed_error

    # One function of local floats: calls, attributes and even integer constants would triple the time of a step.
    def run(  # noqa: C901
        self,
        commands_m: Iterable[float],
        loads_n: Iterable[float] | None = None,
        trace: list[tuple[float, float, float]] | None = None,
    ) -> None:
        """Take one tick per command. `trace` gains each tick's encoder, force demand and carriage position."""
        m, loops = self.mechanism, self.loops
        period, step, limit = loops.period_s, loops.encoder_step_m, loops.force_limit_n
        kp, kv, ki_period, feedforward = (
            loops.kp_1_s,
            loops.kv_n_s_m,
            loops.ki_n_m * period,
            loops.feedforward,
        )
        substeps, dt = range(loops.substeps), period / loops.substeps
        lag = 1 - math.exp(-dt / loops.force_lag_s) if loops.force_lag_s else 1.0
        motor_give, carriage_give = dt / m.motor_kg, dt / m.carriage_kg
        compliance = 1 / m.stiffness_n_m
        sliding_compliance = compliance + dt * (motor_give + carriage_give)
        gain, periodic, offset = m.lead_gain, m.periodic_m, self.nut_offset_m
        angle = math.tau / (m.lead_m * m.gear_ratio)
        play, steady, speed_span = m.backlash_m / 2, m.steady_load_n, loops.speed_ticks * period
        over_one = loops.speed_ticks == 1
        viscous_up = m.viscous_n_s_m * (1 + m.viscous_asymmetry)
        viscous_down = m.viscous_n_s_m * (1 - m.viscous_asymmetry)
        motor_dry = IMMOVABLE_N if self.braked else m.motor_friction_n
        carriage_dry = IMMOVABLE_N if self.jammed else m.carriage_friction_n
        excess, fade, faded_squared = m.stribeck_excess, -1 / m.stribeck_m_s**2, 16 * m.stribeck_m_s**2
        driving_loss, braking_loss = 1 / m.efficiency - 1, 1 - m.efficiency
        low, high, enabled, band = m.low_stop_m, m.high_stop_m, self.enabled, HOLD_BAND_COUNTS * step
        xm, vm, xc, vc = self.motor_m, self.motor_m_s, self.carriage_m, self.carriage_m_s
        force, screw, integral = self.force_n, self.screw_force_n, self.integral_n
        encoder, earlier, previous, on_stop = (
            self.encoder_m,
            self.earlier_encoder_m,
            self.command_m,
            self._on_stop,
        )
        demand, holding, sin, exp = force, False, math.sin, math.exp
        loads, pushed = None if loads_n is None else iter(loads_n), steady * carriage_give

        for command in commands_m:
            if loads is not None:
                pushed = (steady + next(loads)) * carriage_give
            now = (xm / step + 0.5) // 1.0 * step
            speed_error = ((encoder if over_one else earlier) - now) / speed_span
            earlier, encoder = encoder, now
            if enabled:
                holding = command == previous and -band < command - now < band
                speed_error += kp * (command - now) + feedforward * (command - previous) / period
                demand = kv * speed_error + integral
            else:
                holding, demand, integral = True, kv * speed_error * self.shorted, 0.0
            previous = command
            if demand > limit:
                demand = limit
            elif demand < -limit:
                demand = -limit
            elif not holding:
                integral += ki_period * speed_error
            if trace is not None:
                trace.append((now, demand, xc))

            for _ in substeps:
                force += lag * (demand - force)
                stribeck = 1.0 + excess * exp(fade * vm * vm) if vm * vm < faded_squared else 1.0
                pull = screw if screw > 0.0 else -screw
                loss = driving_loss if screw * (vm or force - screw) > 0.0 else braking_loss
                motor_grip = (motor_dry * stribeck + loss * pull) * motor_give
                grip_up = grip_down = carriage_dry * stribeck * carriage_give
                if not low < xc < high:
                    if not on_stop:
                        on_stop = True
                        self.hard_stop_hits += 1
                        self.hardest_hit_m_s = max(self.hardest_hit_m_s, abs(vc))
                    grip_up, grip_down = (IMMOVABLE_N, grip_down) if xc >= high else (grip_up, IMMOVABLE_N)
                else:
                    on_stop = False

                # The speeds that each mass would reach with no dry friction and no force from the screw.
                up = vm > 0.0
                free_m = vm + (force - (viscous_up if up else viscous_down) * vm) * motor_give
                free_c = vc + pushed
                gap = xm * gain + periodic * sin(angle * xm) + offset - xc

                # Nearly always both go on sliding the same way, which is one linear equation.
                vm = free_m - motor_grip if up else free_m + motor_grip
                vc = free_c - grip_up if up else free_c + grip_down
                stretch = gap + dt * (vm - vc)
                stretch = stretch - play if stretch > play else stretch + play if stretch < -play else 0.0
                screw = stretch / sliding_compliance
                vm -= screw * motor_give
                vc += screw * carriage_give
                if not (vm > 0.0 and vc > 0.0 if up else vm < 0.0 and vc < 0.0):
                    # The next most common case: the motor sticks, and so does the carriage.
                    screw = (gap - play if gap > play else gap + play if gap < -play else 0.0) / compliance
                    vm, vc = free_m - screw * motor_give, free_c + screw * carriage_give
                    if -motor_grip <= vm <= motor_grip and -grip_down <= vc <= grip_up:
                        vm = vc = 0.0
                        continue
                    motor = (free_m, -motor_give, motor_grip, motor_grip)
                    carriage = (free_c, carriage_give, grip_up, grip_down)
                    screw, vm, vc = _with_sticking(motor, carriage, gap, play, compliance, dt)
                xm += dt * vm
                xc += dt * vc

        self.motor_m, self.motor_m_s, self.carriage_m, self.carriage_m_s = xm, vm, xc, vc
        self.force_n, self.screw_force_n, self.integral_n = force, screw, integral
        self.encoder_m, self.earlier_encoder_m, self.command_m, self._on_stop = (
            encoder,
            earlier,
            previous,
            on_stop,
        )
        self.at_rest = holding and vm == vc == 0 and encoder == earlier and abs(demand - force) < 1e-6


_Body = tuple[float, float, float, float]
"""Free speed; speed gained per newton of screw force; speed that friction can take when moving up; and down."""


def _speed(body: _Body, screw_n: float) -> float:
    free, give, grip_up, grip_down = body
    speed = free + give * screw_n
    return speed - grip_up if speed > grip_up else speed + grip_down if speed < -grip_down else 0.0


def _with_sticking(
    motor: _Body, carriage: _Body, gap: float, play: float, compliance: float, dt: float
) -> tuple[float, float, float]:
    """The screw's force and both speeds, exactly, when either mass sticks, breaks away or turns round.

    The stretch left unexplained falls with the force, in straight lines between the forces at which a mass
    sticks or slips. So walk those corners until it changes sign.
    """
    stretch = gap + dt * (_speed(motor, 0.0) - _speed(carriage, 0.0))
    screw = 0.0
    if abs(stretch) > play:
        side = math.copysign(1.0, stretch)
        corners = [side * (grip - b[0]) / b[1] for b in (motor, carriage) for grip in (b[2], -b[3])]
        size, left = 0.0, abs(stretch) - play
        for corner in (*sorted(corner for corner in corners if corner > 0), math.inf):
            trial = min(corner, size + left / compliance)
            closing = _speed(motor, side * trial) - _speed(carriage, side * trial)
            trial_left = side * (gap + dt * closing) - play - trial * compliance
            if trial_left <= 0 or trial < corner:
                screw = side * (size + (trial - size) * left / (left - min(trial_left, 0.0)))
                break
            size, left = trial, trial_left
    return screw, _speed(motor, screw), _speed(carriage, screw)
