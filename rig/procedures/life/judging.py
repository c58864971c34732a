"""The checks of a life test, for its verdict and its summary alike."""

from collections.abc import Mapping, Sequence

from rig.analysis.load_share import MOST, Share
from rig.analysis.trend import Trend
from rig.runs.life_notes import LoadSeen, PlanFigures
from rig.verdict import Check

WEAR = ("backlash", "repeatability", "friction")


def life_checks(
    plan: PlanFigures, trends: Sequence[Trend], loads: Mapping[str, LoadSeen], *, touched: bool
) -> list[Check]:
    """`touched`: the carriage has reached the datum after some cycles, and has never failed to since."""
    checks = [trend.check() for trend in trends]
    checks += [Check(name, "skipped", None, None, plan.unmeasured[name]) for name in WEAR if name in plan.unmeasured]
    if plan.load_by is not None and any(step.force_n for step in plan.steps):
        checks.append(_load_check(plan, loads))
    if plan.carriage_by == "datum" and touched:
        checks.append(Check("datum", "pass", None, None, "the carriage reached it at each checkpoint"))
    elif plan.carriage_by == "datum":
        checks.append(Check("datum", "skipped", None, None, "no checkpoint has shown that the carriage moved"))
    elif plan.carriage_by == "nothing":
        advice = "nothing shows that the carriage followed the motor; add a [scale], or [switches] that the rig reads"
        checks.append(Check("datum", "inconclusive", None, None, advice))
    return checks


def load_in_message(load: str) -> str:
    return f"load {load}" if load else "the outside force"


def _load_check(plan: PlanFigures, loads: Mapping[str, LoadSeen]) -> Check:
    """Of the load that showed least."""
    declared = {step.load or "" for step in plan.steps if step.force_n}
    shares = {load: Share(seen.share, seen.uncertainty) for load, seen in loads.items() if load in declared}
    if not shares or (len(shares) < len(declared) and not any(each.is_too_low for each in shares.values())):
        cause = "no reading has shown it" if plan.load_by else "the drive reports no torque, and there is no load cell"
        return Check("load", "skipped", None, None, cause)
    load, share = min(shares.items(), key=lambda each: (not each[1].is_too_low, each[1].is_shown, each[1].value))
    found = f"{plan.load_by} shows about {share.value:.0%} of {load_in_message(load)}"
    check = Check("load", "pass", round(100 * share.value), 100 * MOST, found, "%", bound="≥")
    if share.is_too_low:
        return check._replace(verdict="inconclusive", advice=f"{found}; give each step's mean force as its force_n")
    if not share.is_shown:
        return Check("load", "skipped", None, None, "it is too small to tell from friction; add a load cell")
    return check._replace(uncertainty=round(300 * share.uncertainty) or None, limit=None, bound="")
