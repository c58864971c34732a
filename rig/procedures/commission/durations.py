"""How long the checks take on a fast link. The figures are fitted to simulated runs."""

from drivers.contracts import Ability
from rig.procedures.commission.friction import pass_speed_mm_s
from rig.procedures.commission.session import UNPROVEN_SPEED_MM_S
from rig.procedures.run import Run


def estimates_s(run: Run) -> dict[str, float]:
    """By the check's name. One that is left out takes no time."""
    rig, has_scale = run.rig, run.rig.devices.scale is not None
    travel_mm = rig.axis.travel_mm
    along_s = travel_mm / min(UNPROVEN_SPEED_MM_S, rig.limits.top_speed[0])
    with_torque_s = {
        "starting torque": 5 + along_s / 2,
        "tight spots": 2 * travel_mm / pass_speed_mm_s(rig) + along_s / 2,
        "moving mass": 110.0,
    }
    return {
        "link quality": 2.0,
        "motor and scale direction": 12.0,
        "in-position window": 1.5,
        "switch ends": 13 + (1.7 if has_scale else 3.7) * travel_mm / rig.file.homing.speed_mm_s,
        "homing repeatability": 18 + along_s,
        "backlash": (15 + along_s) * has_scale,
        **(with_torque_s if run.axis.can(Ability.TORQUE) else {}),
        "speed steps": 6 + along_s + 8 * travel_mm / rig.limits.top_speed[0],
    }
