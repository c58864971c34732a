"""A planned move, in figures, in words and as a plot."""

from collections.abc import Mapping
from typing import Any

from profiles.mechanics.torque import Drivetrain
from profiles.planner import Plan, Profile
from rig.config.rig import Rig
from rig.reports.plots import BLUE, ORANGE, RED, plot
from rig.reports.text import columns
from rig.verdict import quantity

_ROWS = (
    ("Duration", "duration_s", "s", None),
    ("Peak speed", "peak_speed_mm_s", "mm/s", "speed"),
    ("Acceleration", "accel_mm_s2", "mm/s²", "accel"),
    ("Deceleration", "decel_mm_s2", "mm/s²", "decel"),
    ("Peak torque", "peak_torque_nm", "N·m", None),
)
_BARS, _SKETCH_WIDTH = " ▁▂▃▄▅▆▇█", 56


def plan_figures(rig: Rig, plan: Plan, sent: Profile | None) -> dict[str, Any]:
    """`sent` is the move after the drive's rounding, where the rig has a drive."""
    train = rig.axis.drivetrain
    return {
        **_profile_figures(plan.profile, train),
        "limited_by": plan.limited_by,
        "limits": {"speed": plan.speed_limited_by, "accel": plan.accel_limited_by, "decel": plan.decel_limited_by},
        "allowed_torque_nm": rig.limits.torque_nm,
        "as_sent": sent and _profile_figures(sent, train),
        "assumed": {key: rig.figures[key].value for key in rig.figures.keys_from("assumed")},
        "warnings": rig.warnings,
    }


def describe_plan(rig: Rig, plan: Plan, figures: Mapping[str, Any]) -> str:
    sent = figures["as_sent"] or {}
    rows = [
        (label, quantity(figures[key], unit), quantity(sent.get(key), unit), figures["limits"].get(limit, ""))
        for label, key, unit, limit in _ROWS
    ]
    assumed = ", ".join(f"{key} = {value:g}" for key, value in figures["assumed"].items())
    parts = (
        f"{rig.name}: {abs(plan.profile.distance_mm):g} mm, limited by {plan.limited_by}; "
        f"a plan may use {quantity(rig.limits.torque_nm, 'N·m')}",
        columns(rows, ("", "Ideal", "As sent", "Set by")),
        _sketch(plan.profile, rig.axis.drivetrain),
        assumed and f"Assumed: {assumed}",
    )
    return "\n\n".join(filter(None, parts))


def plan_image(rig: Rig, profile: Profile, image_format: str) -> bytes:
    train, times_s, speeds_mm_s, torques_nm = rig.axis.drivetrain, [0.0], [0.0], []
    for duration_s, accel_mm_s2 in profile.phases:
        times_s.append(times_s[-1] + duration_s)
        speeds_mm_s.append(speeds_mm_s[-1] + accel_mm_s2 * duration_s)
        torques_nm.append(train.torque_nm(profile.direction, accel_mm_s2))
    with plot("Time (s)", "Speed (mm/s)", "Motor torque (N·m)", image_format=image_format) as drawn:
        speed, torque = drawn.panels
        top_mm_s, top_name = rig.limits.top_speed
        speed.plot(times_s, speeds_mm_s, color=BLUE, label="planned")
        speed.axhline((profile.direction or 1) * top_mm_s, color=RED, linestyle="--", label=top_name)
        torque.stairs(torques_nm, times_s, baseline=train.torque_nm(0, 0.0), color=ORANGE, lw=1.3, label="planned")
        torque.axhline(rig.limits.torque_nm, color=RED, linestyle="--", label="allowed")
        torque.axhline(-rig.limits.torque_nm, color=RED, linestyle="--")
    return drawn.image


def _profile_figures(profile: Profile, train: Drivetrain) -> dict[str, float]:
    return {"duration_s": profile.duration_s, **profile._asdict(), "peak_torque_nm": profile.peak_torque_nm(train)}


def _sketch(profile: Profile, train: Drivetrain) -> str:
    """Speed and the size of the torque over time, each to its own peak."""
    if not profile.distance_mm:
        return ""
    speeds, torques = [], []
    for column in range(_SKETCH_WIDTH):
        time_s = profile.duration_s * (column + 0.5) / _SKETCH_WIDTH
        left_s = profile.duration_s - time_s
        speeds.append(min(profile.peak_speed_mm_s, profile.accel_mm_s2 * time_s, profile.decel_mm_s2 * left_s))
        phase = 0 if time_s < profile.accel_s else 2 if left_s < profile.decel_s else 1
        torques.append(abs(train.torque_nm(profile.direction, profile.phases[phase][1])))
    return "\n".join(
        f"{label:10}" + "".join(_BARS[round(8 * value / (max(values) or 1))] for value in values)
        for label, values in (("Speed", speeds), ("|Torque|", torques))
    )
