"""The sizing check's summary, text and report."""

import math
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rig.config.rig import Rig
from rig.formats.text import write_new
from rig.reports.page import render
from rig.reports.text import columns, shown_limit, shown_value
from rig.runs.layout import REPORT, make_folder, timestamp
from rig.sizing.checks import Sizing
from rig.sizing.duty import Duty
from rig.sizing.heat_checks import continuous_torque_nm

TITLE = "Sizing check"


def summarize(rig: Rig, sizing: Sizing) -> dict[str, Any]:
    duty = sizing.duty
    return {
        "name": rig.name,
        "axis": rig.axis.parts.name,
        "motor": rig.motor.name,
        **sizing.outcome._asdict(),
        "warnings": rig.warnings,
        "checks": [check.as_json() for check in sizing.checks],
        "duty": {
            "time_s": duty.time_s,
            "distance_mm": duty.distance_mm,
            "shortest_life": duty.governing.part if duty.governing else None,
            "moves": [
                {
                    "from_mm": from_mm,
                    "to_mm": step.to_mm,
                    "peak_speed_mm_s": profile.peak_speed_mm_s,
                    "accel_mm_s2": profile.accel_mm_s2,
                    "decel_mm_s2": profile.decel_mm_s2,
                    "duration_s": profile.duration_s,
                    "dwell_s": step.dwell_s,
                    "force_n": step.force_n,
                    "side_force_n": step.side_force_n,
                    "normal_force_n": step.normal_force_n,
                    "force_at_mm": step.force_at_mm,
                }
                for from_mm, step, profile in duty.moves
            ],
        },
        "figures": {key: figure._asdict() for key, figure in sizing.figures.items()},
    }


def describe(summary: Mapping[str, Any]) -> str:
    rows = [
        (
            check["name"],
            _value(check),
            shown_limit(check),
            _margin(check["margin"]),
            check["verdict"],
        )
        for check in summary["checks"]
        if check["verdict"] != "skipped" or check["bound"]
    ]
    assumed = [key for key, figure in summary["figures"].items() if figure["source"] == "assumed"]
    verdict = f"{summary['verdict'].upper()}: {summary['reason']}"
    blocks = (
        f"{TITLE}: {summary['name']}\nAxis: {summary['axis']}\nMotor: {summary['motor']}",
        columns(rows, ("Check", "Value", "Limit", "Margin", "Verdict")),
        f"Assumed: {', '.join(assumed)}" if assumed else "",
        f"{verdict}\nReport, with every formula: {summary['report']}",
    )
    return "\n\n".join(filter(None, blocks))


def write_report(rig: Rig, sizing: Sizing, summary: Mapping[str, Any], folder: Path | None) -> Path:
    path = make_folder(folder, rig.name, "check") / REPORT
    html = render(
        "check.html",
        **{**summary, "figures": sizing.figures},
        title=TITLE,
        simulated=False,
        made=timestamp().replace("T", " "),
        version=version("axisrig"),
        margin=_margin,
        value_of=_value,
        cycle_plot=_cycle_plot(sizing.duty),
        mounting=rig.file.axis,
        source=rig.source,
    )
    write_new(path, html)
    return path


def _value(check: Mapping[str, Any]) -> str:
    if check["value"] == math.inf:
        return "any" if check["unit"] == "mm" else "no load"
    return shown_value(check)


def _margin(margin: float | None) -> str:
    return "" if margin is None else "> 1000×" if margin > 1000 else f"{margin:.2f}×"


def _cycle_plot(duty: Duty) -> str:
    from rig.reports.plots import BLUE, ORANGE, RED, plot

    times_s, speeds_mm_s, torques_nm = [0.0], [0.0], [0.0]
    for phase in duty.phases:
        times_s += [times_s[-1], times_s[-1] + phase.duration_s]
        speeds_mm_s += [speeds_mm_s[-1], speeds_mm_s[-1] + phase.accel_mm_s2 * phase.duration_s]
        torques_nm += [phase.torque_nm] * 2
    with plot("Time (s)", "Speed (mm/s)", "Torque (N·m)", panel_height_in=1.6) as drawn:
        speed, torque = drawn.panels
        speed.plot(times_s, speeds_mm_s, color=BLUE)
        torque.plot(times_s, torques_nm, color=BLUE, label="Motor torque")
        torque.axhline(duty.rms_torque_nm, color=ORANGE, label="RMS")
        continuous_nm = continuous_torque_nm(duty.motor, duty.motor_rpm(duty.top_speed_mm_s))
        torque.axhline(continuous_nm, color=RED, linestyle="--", label="Continuous torque at the top speed")
    return drawn.svg
