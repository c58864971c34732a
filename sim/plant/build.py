"""From a machine's description to its masses, friction and tuned loops."""

import math
from dataclasses import replace

from sim.plant.dynamics import Dynamics, Loops, Mechanism
from sim.plant.model import PlantModel
from sim.spec import MachineSpec

PERIODS_S = (0.0005, 0.00025, 0.000125)  # the longest that allows a brisk loop, since ticks cost time
ENCODER_COUNTS = 2**17
SEAL_SHARE = 0.1  # of the drag acts on the carriage; the rest is the nut's and the bearings'
SPEED_LOOP_RAD_S = 300.0
FREE_MOTOR_RAD_PER_TICK = 0.45  # within the backlash the motor is alone, and its loop must still be stable
RIGID_N_M, FINEST_STEP_M = 1e12, 1e-10
ENDLESS_FORCE_N = 1e7  # finite, so that an unstable loop gives large numbers and no overflow


def build_dynamics(spec: MachineSpec) -> Dynamics:
    train = spec.drivetrain
    radius_m = train.radius_m
    drag_n = train.drag_torque_nm / radius_m
    mechanism = Mechanism(
        motor_kg=train.rotating_kg_cm2 * 1e-4 / radius_m**2,
        carriage_kg=train.mass_kg,
        lead_m=train.lead_mm / 1000,
        gear_ratio=train.gear_ratio,
        stiffness_n_m=spec.stiffness_n_um * 1e6,
        backlash_m=spec.backlash_um * 1e-6,
        lead_gain=1 + spec.lead_error_um_per_m * 1e-6,
        periodic_m=spec.periodic_error_um * 1e-6,
        motor_friction_n=drag_n * (1 - SEAL_SHARE),
        # Seal drag reaches the motor through the screw's losses, and must add up to the drag that was given.
        carriage_friction_n=train.friction_n + drag_n * SEAL_SHARE * train.efficiency,
        viscous_n_s_m=spec.viscous_n_s_m,
        stribeck_excess=spec.breakaway_ratio - 1,
        efficiency=train.efficiency,
        steady_load_n=spec.weight_n - train.gravity_n,
        low_stop_m=-spec.hard_stop_mm / 1000,
        high_stop_m=(spec.stroke_mm - spec.hard_stop_mm if spec.stroke_mm else spec.travel_mm + spec.hard_stop_mm)
        / 1000,
    )
    if spec.model is not None:
        mechanism = _as_identified(mechanism, spec.model)
    loops = _tuned_loops(mechanism, spec.peak_torque_nm / radius_m)
    if spec.model is not None and (found := spec.model.loops) is not None:
        limit_n = min(found.force_limit_n, loops.force_limit_n)
        loops = replace(found, force_limit_n=limit_n, encoder_step_m=loops.encoder_step_m)
    return Dynamics(mechanism, loops, spec.start_mm / 1000)


def identified_dynamics(model: PlantModel, position_m: float) -> Dynamics:
    """An identified axis of which nothing else is known: rigid, with an ideal screw and encoder, and no end stops."""
    bare = Mechanism(motor_kg=model.mass_kg, carriage_kg=0.0, lead_m=1.0, stiffness_n_m=RIGID_N_M)
    mechanism = _as_identified(bare, model)
    loops = model.loops or _tuned_loops(mechanism, ENDLESS_FORCE_N)
    return Dynamics(mechanism, replace(loops, encoder_step_m=FINEST_STEP_M), position_m)


def _as_identified(mechanism: Mechanism, model: PlantModel) -> Mechanism:
    # A force and a position tell the sum of the two masses, and not how it is shared.
    motor_kg = model.rotating_kg or model.mass_kg / 2
    return replace(
        mechanism,
        motor_kg=motor_kg,
        carriage_kg=model.mass_kg - motor_kg + model.payload_kg,
        backlash_m=mechanism.backlash_m if model.backlash_m is None else model.backlash_m,
        motor_friction_n=model.coulomb_n * (1 - SEAL_SHARE),
        carriage_friction_n=model.coulomb_n * SEAL_SHARE * model.efficiency,
        viscous_n_s_m=model.viscous_n_s_m,
        viscous_asymmetry=model.viscous_asymmetry,
        stribeck_excess=model.breakaway_ratio - 1,
        stribeck_m_s=model.stribeck_m_s,
        efficiency=model.efficiency,
        steady_load_n=-model.offset_n,
    )


def _tuned_loops(mechanism: Mechanism, force_limit_n: float) -> Loops:
    """Gains as a drive's auto-tuning sets them: well damped, so that a move arrives without overshoot."""
    mass_kg = mechanism.motor_kg + mechanism.carriage_kg
    carriage_rad_s = math.sqrt(mechanism.stiffness_n_m / mechanism.carriage_kg)
    rad_per_tick = FREE_MOTOR_RAD_PER_TICK * mechanism.motor_kg / mass_kg
    period_s = next((each for each in PERIODS_S if rad_per_tick / each > SPEED_LOOP_RAD_S / 2), PERIODS_S[-1])
    bandwidth = min(SPEED_LOOP_RAD_S, rad_per_tick / period_s, carriage_rad_s / 2)
    return Loops(
        period_s=period_s,
        kp_1_s=bandwidth / 5,
        kv_n_s_m=bandwidth * mass_kg,
        ki_n_m=bandwidth * mass_kg * bandwidth / 4,
        force_limit_n=force_limit_n,
        encoder_step_m=mechanism.lead_m / ENCODER_COUNTS,
        feedforward=0.3,
        force_lag_s=0.4 * period_s,
    )
