"""A planned move, in figures, in words and as a plot."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from profiles.mechanics.torque import Drivetrain
from profiles.planner import Plan, Profile
from rig.config.rig import Rig
from rig.reports.plots import BLUE, ORANGE, RED, plot
from rig.reports.text import columns
from rig.verdict import quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _LONGEST_NAME, _NEAR = 200, 30, 1.6
_NOT_IN_A_PLAN = ("axis.axial_play_mm", "motor.rated_speed_rpm")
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
        "assumed": {
            key: rig.figures[key].value for key in rig.figures.keys_from("assumed") if key not in _NOT_IN_A_PLAN
        },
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


def plan_image(rig: Rig, plan: Plan, from_mm: float, image_format: str) -> bytes:
    profile, train = plan.profile, rig.axis.drivetrain
    direction, holding_nm = profile.direction, train.torque_nm(0, 0.0)
    times_s, speeds_mm_s, torques_nm = [0.0], [0.0], [holding_nm]
    for duration_s, accel_mm_s2 in (phase for phase in profile.phases if phase[0] and direction):
        times_s += [times_s[-1], times_s[-1] + duration_s]
        speeds_mm_s += [speeds_mm_s[-1], speeds_mm_s[-1] + accel_mm_s2 * duration_s]
        torques_nm += [train.at_speed(each).torque_nm(direction, accel_mm_s2) for each in speeds_mm_s[-2:]]
    curve_s = [profile.duration_s * point / _POINTS for point in range(_POINTS + 1)]
    labels = ("Position (mm)", "Speed (mm/s)", "Motor torque (N·m)")
    with plot("Time (s)", *labels, panel_height_in=2.0, image_format=image_format) as drawn:
        position, speed, torque = drawn.panels
        position.plot(curve_s, [from_mm + direction * profile.travelled_mm(each) for each in curve_s], color=BLUE)
        position.set_title(
            f"{rig.name[:_LONGEST_NAME]}: from {from_mm:g} to {from_mm + profile.distance_mm:g} mm in "
            f"{quantity(profile.duration_s, 's')}, limited by {plan.limited_by}",
            loc="left",
            fontweight="bold",
        )
        top_mm_s, top_name = rig.limits.top_speed
        speed.plot(times_s, speeds_mm_s, color=BLUE, label=f"Peak {quantity(profile.peak_speed_mm_s, 'mm/s')}")
        _draw_limit(speed, speeds_mm_s, top_mm_s, f"{top_name.capitalize()} {quantity(top_mm_s, 'mm/s')}")
        allowed_nm = rig.limits.torque_up_to_nm(profile.peak_speed_mm_s * 60 / train.lead_mm)
        label = f"Peak {quantity(plan.peak_torque_nm, 'N·m')}"
        torque.plot([*times_s, times_s[-1]], [*torques_nm, holding_nm], color=ORANGE, label=label)
        _draw_limit(torque, torques_nm, allowed_nm, f"Allowed {quantity(allowed_nm, 'N·m')}")
    return drawn.image


def _draw_limit(panel: "Axes", values: list[float], limit: float, label: str) -> None:
    """A limit that is far away would flatten the curve, so only the legend gives it."""
    peak = max(values, key=abs)
    if limit <= _NEAR * abs(peak):
        panel.axhline(math.copysign(limit, peak), color=RED, linestyle="--", label=label)
    else:
        panel.plot([], [], " ", label=f"{label} (off the scale)")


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
