"""The verdict of a whole commissioning."""

from rig.config.commission import CommissionTable
from rig.procedures.commission.session import Session
from rig.procedures.positioning.grounds import of_the_axis
from rig.verdict import Check, Ground, Outcome, measurement, overall

UNMEASURED = ("positioning accuracy",)
_LIMIT_KEYS = {
    "homing repeatability": "homing_repeatability_um",
    "backlash": "backlash_um",
    "torque variation": "torque_variation_percent",
    "friction": "friction_n",
    "following error": "following_error_mm",
    "settling time": "settling_s",
}


def as_demanded(check: Check, limits: CommissionTable) -> Check:
    """A limit that the user gave must be shown to be met."""
    key = _LIMIT_KEYS.get(check.name)
    if key is None or (limit := getattr(limits, key)) is None or not check.is_unjudged:
        return check
    advice = f"commission.{key} could not be judged ({check.advice}); to pass without it, leave that key out"
    return check._replace(verdict="inconclusive", limit=limit, bound="≤", advice=advice)


def outcome(session: Session) -> Outcome:
    grounds = of_the_axis(session.run)
    if session.speed_steps and session.rig.file.limits.speed_mm_s is not None:
        tested_mm_s = session.speed_steps[-1].speed_mm_s
        caveat = f"the axis runs no faster than the tested {measurement(tested_mm_s, 'mm/s')}"
        grounds.append(Ground("limits.speed_mm_s", session.rig.file.limits.speed_mm_s, "rig file", caveat))
    return overall(session.checks, "no check found a fault", grounds, UNMEASURED)
