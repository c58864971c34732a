"""Whether the screw is long enough, and whether its play and its grade suit what is asked of the axis."""

from collections.abc import Iterator

from profiles.catalog.parts.jis import worst_error_um
from profiles.catalog.parts.orders import ROLLED_GRADES
from rig.config.accuracy import AccuracyTable
from rig.config.figures import Figures
from rig.config.mechanism import END_DIAMETERS, Mechanism
from rig.sizing.judge import at_most, inconclusive, info, skipped, unsure_if_missed
from rig.verdict import Check, quantity


def fit_checks(axis: Mechanism, demands: AccuracyTable, figures: Figures) -> Iterator[Check]:
    if not axis.parts.robot:
        yield from _lengths(axis, figures)
        yield _lead_accuracy(axis, axis.parts.screw_order.lead_grade or demands.lead_grade)
    yield _axial_play(axis, demands.tolerances.b_um, figures)


def _lengths(axis: Mechanism, figures: Figures) -> Iterator[Check]:
    order, shorter = axis.parts.screw_order, "order a longer screw, or lower axis.stroke_mm"
    if order.stroke_mm:
        yield at_most("screw length", axis.stroke_mm, order.stroke_mm, "mm", "stroke ≤ the finished screw's", shorter)
        return
    if not (axis.nut_length_mm and axis.screw_diameter_mm):
        why = "the length of the nut is not known; give axis.nut_length_mm"
        yield skipped("screw length", why, "≤" if axis.screw_length_mm else "")
        return
    swept_mm = axis.stroke_mm + order.nut_count * axis.nut_length_mm
    swept = f"stroke + {order.nut_count} × {quantity(axis.nut_length_mm, 'mm')} of nut"
    if rooms_mm := [mm for mm in (axis.table.span_mm, order.thread_mm, axis.screw_length_mm) if mm]:
        fix = "the nut would run into a support or off the thread; lower axis.stroke_mm, or make the screw longer"
        yield at_most("room for the nut", swept_mm, min(rooms_mm), "mm", f"{swept} ≤ the span and the thread", fix)
    end_mm = axis.table.screw_end_mm
    if end_mm is None and order.thread_mm and axis.screw_length_mm:
        end_mm = (axis.screw_length_mm - order.thread_mm) / 2
    is_assumed = end_mm is None
    end_mm = figures.assumed("axis.screw_end_mm", end_mm, END_DIAMETERS * axis.screw_diameter_mm)
    needed_mm, formula = swept_mm + 2 * end_mm, f"{swept} + 2 × {quantity(end_mm, 'mm')} for the ends"
    if not axis.screw_length_mm:
        yield info("screw length", needed_mm, "mm", formula, "order a shaft that is at least this long")
        return
    check = at_most("screw length", needed_mm, axis.screw_length_mm, "mm", formula, shorter)
    ask = "the length of the ends is assumed; give axis.screw_end_mm"
    yield unsure_if_missed(check, ask) if is_assumed else check


def _lead_accuracy(axis: Mechanism, grade: str | None) -> Check:
    name = "lead accuracy"
    if grade is None:
        why = "the screw's grade is not known; give its order code, or accuracy.lead_grade"
        return skipped(name, why, "≤" if axis.accuracy_mm else "")
    thread_mm = axis.parts.screw_order.thread_mm or axis.screw_length_mm or axis.span_mm or axis.stroke_mm
    rolled = axis.parts.finish == "rolled" and grade in ROLLED_GRADES
    # A limit per 300 mm adds up only over the travel. E and e hold for the thread as a whole.
    per_300_mm = rolled or grade in ("C7", "C10")
    error_um = worst_error_um(grade, axis.travel_mm if per_300_mm else thread_mm, rolled=rolled)
    if error_um is None:
        return inconclusive(name, f"JIS B 1192 has no limit for grade {grade} over {thread_mm:g} mm; ask the vendor")
    formula = f"the most that grade {grade} allows: " + ("e300 for each 300 mm" if per_300_mm else "E + e")
    if axis.table.compensation_file:
        return info(name, error_um, "µm", formula, "axis.compensation_file takes most of it out")
    if axis.accuracy_mm is None:
        return info(name, error_um, "µm", formula, "give axis.accuracy_mm to have it judged", "≤")
    fix = f"grade {grade} does not promise axis.accuracy_mm; order a finer grade, or measure and compensate"
    return at_most(name, error_um, 1000 * axis.accuracy_mm, "µm", formula, fix)


def _axial_play(axis: Mechanism, limit_um: float | None, figures: Figures) -> Check:
    name = "axial play"
    if axis.axial_play_mm is None:
        return skipped(name, "no catalog gives it for this axis; give axis.axial_play_mm", "≤" if limit_um else "")
    play_um, is_assumed = 1000 * axis.axial_play_mm, figures["axis.axial_play_mm"].source == "assumed"
    formula = "none from class P1 on; for P0, the most that the catalogs allow for the diameter and the finish"
    ask = "class P0 is assumed; give the screw's order code or axis.axial_play_mm"
    if limit_um is None:
        advice = [ask] * is_assumed + ["give accuracy.tolerances.b_um to have it judged"] * bool(play_um)
        return info(name, play_um, "µm", formula, "; ".join(advice), "≤" if play_um else "")
    check = at_most(name, play_um, limit_um, "µm", formula, "order a nut of class P1 or higher")
    return unsure_if_missed(check, ask) if is_assumed else check
