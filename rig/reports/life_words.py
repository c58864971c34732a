"""The plan of a life test in words, for the terminal before it starts and for its report."""

from datetime import datetime, timedelta

from rig.analysis.trend import Criterion
from rig.reports.life_dates import LONGEST_DATED_S
from rig.reports.text import columns
from rig.runs.life_notes import PartLife, PlanFigures
from rig.runs.notes import Conditions
from rig.verdict import quantity


def preview(plan: PlanFigures, remaining_s: float, *, simulated: bool) -> str:
    ends = f"{end_in_words(remaining_s, simulated=simulated)}, unless the axis wears out first"
    return columns([*plan_rows(plan), ("Ends", ends)]) + "\n"


def end_in_words(remaining_s: float, *, simulated: bool) -> str:
    ends = f"in about {duration(remaining_s)}"
    if simulated:
        return f"{ends} of simulated time"
    dated = remaining_s < LONGEST_DATED_S
    return f"{ends}, on {datetime.now() + timedelta(seconds=remaining_s):%Y-%m-%d at %H:%M}" if dated else ends


def plan_rows(plan: PlanFigures) -> list[tuple[str, str]]:
    rated = f"{100 * plan.rms_torque_nm / plan.rated_torque_nm:.0f} % of the rated {plan.rated_torque_nm:g} N·m"
    greasing = "the test pauses" if plan.greasing == "pause" else "it is logged, and the test goes on"
    greasing = f"the pump runs for {plan.pump_s:g} s" if plan.pump_s else greasing
    rows = [
        ("Goal", plan.goal.in_words()),
        ("Cycle", f"{cycle_in_words(plan)}: {plan.cycle_mm:g} mm in about {duration(plan.cycle_s)}"),
        ("RMS torque", f"{quantity(plan.rms_torque_nm, 'N·m')} as planned, {rated}"),
        *_life_rows(plan.lives),
        *_checkpoint_rows(plan),
        ("Greasing", f"every {plan.grease_km:g} km or {plan.grease_days:.3g} days; {greasing}"),
    ]
    if any(step.force_n for step in plan.steps):
        seen = f"it is checked by {plan.load_by}" if plan.load_by else "nothing checks that it acts"
        rows.append(("Outside force", f"{_forces_in_words(plan)}; {seen}"))
    if plan.channels:
        rows.append(("Channels", ", ".join(plan.channels)))
    if plan.auto_resume:
        rows.append(("Restarts", f"BY ITSELF after a lost link, up to {plan.auto_resume} times a day; guard the axis"))
    causes = {
        cause: [name for name, why in plan.unmeasured.items() if why == cause] for cause in plan.unmeasured.values()
    }
    return rows + [("Not measured", f"{' and '.join(names)}, as {cause}") for cause, names in causes.items()]


def cycle_in_words(plan: PlanFigures) -> str:
    stops_mm, top_mm_s = [step.to_mm for step in plan.steps], max(step.speed_mm_s for step in plan.steps)
    return f"{len(stops_mm)} moves between {min(stops_mm):g} and {max(stops_mm):g} mm at up to {top_mm_s:.4g} mm/s"


def load_in_words(plan: PlanFigures, conditions: Conditions | None) -> str:
    figures = {key: value for key, (value, _) in conditions.figures.items()} if conditions else {}
    payload_kg, incline_deg = figures.get("axis.payload_kg", 0.0), figures.get("axis.incline_deg", 0.0)
    mounting = f"payload {payload_kg:g} kg, " + (f"inclined by {incline_deg:g}°" if incline_deg else "horizontal")
    force = (
        f"outside force {_forces_in_words(plan)}" if any(step.force_n for step in plan.steps) else "no outside force"
    )
    return f"{mounting}, {force}"


def criterion_in_words(criterion: Criterion) -> str:
    growth, share = quantity(criterion.growth, criterion.unit), f"{100 * criterion.share:g} %"
    text = f"{criterion.name} grows by " + (f"{share} and at least {growth}" if criterion.share else growth)
    return text + f", or falls by {100 * criterion.fall_share:g} %" * bool(criterion.fall_share)


def duration(time_s: float) -> str:
    for unit, size_s, from_s in (("days", 86_400, 172_800), ("h", 3600, 7200), ("min", 60, 120)):
        if time_s >= from_s:
            return f"{quantity(float(f'{time_s / size_s:.3g}'))} {unit}"
    return f"{time_s:.3g} s"


def large(value: float) -> str:
    """Three digits, which is more than a predicted life deserves."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 1000 else quantity(float(f"{value:.3g}"))


def _forces_in_words(plan: PlanFigures) -> str:
    forces = (f"{step.force_n:g} N" + f" by {step.load}" * bool(step.load) for step in plan.steps if step.force_n)
    return " and ".join(dict.fromkeys(forces))


def _life_rows(lives: list[PartLife]) -> list[tuple[str, str]]:
    rows = [
        (
            f"{each.part.capitalize()} L10",
            f"{large(each.l10_km)} km under a mean load of {large(each.mean_load_n)} N, "
            f"with load factor {each.load_factor:g}" + "; this is the shortest" * (each is lives[0] and len(lives) > 1),
        )
        for each in lives
    ]
    return rows or [("L10", "unknown, as no loaded part has a dynamic rating; see rig check")]


def _checkpoint_rows(plan: PlanFigures) -> list[tuple[str, str]]:
    touches = plan.carriage_by == "datum"
    places = [f"measure around {plan.checkpoint_mm:g} mm"] * any(not each.of_channel for each in plan.criteria)
    places += ["touch the datum's switch"] * touches
    every = f"every {plan.checkpoint_cycles} cycles" + f"; they {' and '.join(places)}" * bool(places)
    rows = [("Checkpoints", every)] if plan.criteria or touches else []
    for each in plan.criteria:
        text = criterion_in_words(each)
        if each.needs_warmth and plan.warm_up_s:
            text += f"; judged after a warm-up of {duration(plan.warm_up_s)}"
        rows.append(("Worn out if", text + f"; but {each.blind}" * bool(each.blind)))
    return rows + [("Wear", "these devices cannot show it, so only a fault ends the test early")] * (not plan.criteria)
