"""What the reports of an accuracy test and a lead test share: how it was measured, and how well."""

from collections.abc import Mapping, Sequence
from typing import Any

from rig.analysis.reference import Reference
from rig.runs.notes import CONDITIONS
from rig.runs.positioning_notes import EVALUATION, PLAN, ImportedPlan, SurveyPlan
from rig.runs.readings import Measured, budget_of, reference_of
from rig.runs.record import Record
from rig.verdict import Check, quantity

_CYCLES = {
    "standard": "standard: each run goes up through all targets, and down again",
    "step": "step: all runs at one target, then the next",
    "one-way": "each run goes up through all targets",
}


def checks_of(record: Record) -> list[dict[str, Any]]:
    return [check.as_json() for check in record.rows("checks", Check)]


def warnings_of(record: Record) -> list[str]:
    set_up = CONDITIONS.read(record)
    return [*(set_up.warnings if set_up else ()), *EVALUATION.need(record).warnings]


def decimals_for(uncertainty_um: float | None) -> int:
    """Of a figure in µm."""
    return 2 if uncertainty_um is not None and uncertainty_um < 0.1 else 1


def fixed(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def conditions(record: Record, rows: Sequence[Measured]) -> list[tuple[str, str]]:
    """Labels and their texts. `rows` are empty for a run that ended early."""
    plan = PLAN.read(record)
    if plan is None:
        return []
    reference = [("Reference", _reference(record))] if rows else []
    if isinstance(plan, ImportedPlan):
        stated = [(f"The file states: {name}", text) for name, text in plan.stated.items()]
        origin = f"{plan.file}; the dates on this report are those of its analysis"
        return [("Measured elsewhere", origin), *reference, *plan.limits.items(), *stated]
    targets_mm, applied = plan.targets_mm, plan.compensation_file
    creep = f", the last {plan.creep_mm:g} mm gently" if plan.creep_mm else ""
    return [
        ("Cycle", _CYCLES[plan.cycle]),
        ("Targets", f"{len(targets_mm)}, from {targets_mm[0]:.3f} to {targets_mm[-1]:.3f} mm; runs: {plan.runs}"),
        ("Approach", f"{plan.speed_mm_s:g} mm/s{creep}; dwell {plan.dwell_s:g} s"),
        ("Overrun", f"{plan.overrun_mm:g} mm"),
        ("Warm-up", f"at least {plan.warm_up_s:g} s from end to end" if plan.warm_up_s else "none"),
        ("Compensation", f"on, from {applied}" if applied else "off"),
        *reference,
        *([("Scale calibration", f"{name} was applied")] if (name := plan.calibration_file) else []),
        ("Correction to 20 °C", _thermal(plan.thermal, rows)),
    ]


def budget_rows(record: Record) -> list[tuple[str, float | None, str]]:
    """Each source, its standard uncertainty or None if it is left out, and what it rests on."""
    if (budget := budget_of(record)) is None:
        return []
    drift_um, plan = EVALUATION.need(record).drift_um, PLAN.need(record)
    watched = "not watched"
    if drift_um is not None and isinstance(plan, SurveyPlan):
        watched = f"{drift_um:.1f} µm in {plan.drift_s:g} s"
    optional = (
        ("Temperature", budget.temperature_um, "the thermometer's or the probes' accuracy, and that of each expansion"),
        ("Alignment", budget.misalignment_um, "your figure"),
        ("Set-up", budget.setup_um, "your figure"),
    )
    return [
        ("Reference", budget.device_um, "its accuracy and resolution"),
        ("Drift and scatter", budget.drift_um, f"the largest of resolution, stated scatter and drift ({watched})"),
        *((name, um or None, basis if um else "not given, and so not counted") for name, um, basis in optional),
    ]


def _reference(record: Record) -> str:
    reference: Reference = reference_of(record)
    typed = plan.typed if isinstance(plan := PLAN.need(record), SurveyPlan) else None
    accuracy = "unknown" if reference.accuracy_um is None else f"±{quantity(reference.accuracy_um, 'µm')}"
    if reference.accuracy_um is not None:
        is_grade = reference.accuracy_kind == "grade"
        accuracy += " as a grade, so twice that on a distance" if is_grade else " on any distance"
    resolution = "unknown" if reference.resolution_um is None else quantity(reference.resolution_um, "µm")
    if reference.resolution_um is not None and EVALUATION.need(record).resolution_inferred:
        resolution += " (the finest step in its readings)"
    return f"{reference.name}{f', {typed} typed in' if typed else ''}; accuracy {accuracy}, resolution {resolution}"


def _thermal(thermal: Mapping[str, Any] | None, rows: Sequence[Measured]) -> str:
    if thermal is None:
        return "none: the figures hold at the temperature of the test"
    parts = []
    for part, found_c in (("screw", [row.screw_c for row in rows]), ("reference", [row.reference_c for row in rows])):
        known_c, probes = [each for each in found_c if each is not None], thermal[f"{part}_probes"]
        per_k = thermal[f"{part}_um_per_m_k"]
        text = f"{part} taken to be steel" if per_k is None else f"{part} {per_k:g} µm/(m K)"
        if known_c and not probes:
            text += f" at {known_c[0]:g} °C (the room's thermometer)"
        elif known_c:
            text += f" at {min(known_c):.1f} to {max(known_c):.1f} °C (probe {', '.join(map(str, probes))})"
        parts.append(text)
    return "; ".join(parts)
