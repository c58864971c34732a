"""The plan of a life test in words, for the terminal before it starts and for its report."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from rig.reports.text import columns
from rig.runs.life_notes import PartLife, PlanFigures
from rig.runs.note import plain
from rig.verdict import quantity

LONGEST_DATED_S = 3e9  # a century


def preview(plan: PlanFigures, remaining_s: float, *, simulated: bool) -> str:
    ends = f"in about {duration(remaining_s)}"
    if simulated:
        ends += " of simulated time"
    elif remaining_s < LONGEST_DATED_S:
        ends += f", on {datetime.now() + timedelta(seconds=remaining_s):%Y-%m-%d at %H:%M}"
    return columns([*plan_rows(plan), ("Ends", f"{ends}, unless the axis wears out first")]) + "\n"


def plan_rows(plan: PlanFigures) -> list[tuple[str, str]]:
    steps, share = plan.steps, plan.rms_torque_nm / plan.rated_torque_nm
    stops_mm = [step.to_mm for step in steps]
    reach = f"{len(steps)} moves between {min(stops_mm):g} and {max(stops_mm):g} mm"
    speed = f"at up to {max(step.speed_mm_s for step in steps):.4g} mm/s"
    rated = f"{100 * share:.0f} % of the rated {plan.rated_torque_nm:g} N·m"
    greasing = "the test pauses" if plan.greasing == "pause" else "logged, with no pause"
    rows = [
        ("Goal", goal_in_words(plain(plan.goal))),
        ("Cycle", f"{reach} {speed}: {plan.cycle_mm:g} mm in about {duration(plan.cycle_s)}"),
        ("RMS torque", f"{plan.rms_torque_nm:.3g} N·m as planned, {rated}"),
        *_life_rows(plan.lives),
        *_checkpoint_rows(plan),
        ("Greasing", f"every {plan.grease_km:g} km or {plan.grease_days:.3g} days; {greasing}"),
    ]
    if any(step.force_n for step in steps):
        rows.append(("Outside force", "planned for, but the rig does not switch it: a fixture has to apply it"))
    causes = {
        cause: [name for name, why in plan.unmeasured.items() if why == cause] for cause in plan.unmeasured.values()
    }
    return rows + [("Not measured", f"{' and '.join(names)}, as {cause}") for cause, names in causes.items()]


def goal_in_words(goal: Mapping[str, float | None]) -> str:
    given = [f"{value:.12g} {name}" for name, value in goal.items() if value]
    return " or ".join(given) + ", whichever is first" * (len(given) > 1)


def duration(time_s: float) -> str:
    for unit, size_s, from_s in (("days", 86_400, 172_800), ("h", 3600, 7200), ("min", 60, 120)):
        if time_s >= from_s:
            return f"{quantity(float(f'{time_s / size_s:.3g}'))} {unit}"
    return f"{time_s:.3g} s"


def large(value: float) -> str:
    """Three digits, which is more than a predicted life deserves."""
    return f"{float(f'{value:.3g}'):,.0f}" if 1000 <= value < 1e12 else f"{value:.3g}"


def _life_rows(lives: list[PartLife]) -> list[tuple[str, str]]:
    rows = [
        (
            f"{each.part.capitalize()} L10",
            f"{large(each.l10_km)} km under a mean load of {each.mean_load_n:.3g} N, "
            f"with load factor {each.load_factor:g}" + "; this one governs" * (each is lives[0]),
        )
        for each in lives
    ]
    return rows or [("L10", "unknown, as no loaded part has a dynamic rating; see rig check")]


def _checkpoint_rows(plan: PlanFigures) -> list[tuple[str, str]]:
    if not plan.criteria:
        return [("Checkpoints", "none: these devices cannot show wear, so only a fault ends the test early")]
    rows = [("Checkpoints", f"every {plan.checkpoint_cycles} cycles, around {plan.checkpoint_mm:g} mm")]
    for each in plan.criteria:
        growths = [f"{each.growth:.3g} {each.unit}"] + [f"{100 * each.share:g} %"] * bool(each.share)
        text = f"{each.name} grows by {' or '.join(growths)}" + ", whichever is more" * (len(growths) > 1)
        if each.needs_warmth and plan.warm_up_s:
            text += f"; judged after a warm-up of {duration(plan.warm_up_s)}"
        rows.append(("Worn out if", text + f"; but {each.blind}" * bool(each.blind)))
    return rows
