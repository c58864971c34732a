"""The samples of a life study: what each was, what it carried, how it wore, and why its test ended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

from markupsafe import Markup

from rig.analysis.trend import Trend
from rig.analysis.weibull import Life
from rig.reports.life_plots import Values, judged_bands, label_of
from rig.reports.life_words import criterion_in_words, load_in_words
from rig.reports.plots import BLUE, GREEN, GREY, ORANGE, RED, plot
from rig.runs.life_notes import LIFE_PLAN
from rig.runs.life_rows import trends_of
from rig.runs.notes import CONDITIONS
from rig.runs.record import Record

MOST_NAMED = 10  # more lines than this cannot be told apart
_COLOURS = (BLUE, ORANGE, GREEN, RED, "#6b3fa0", "#0e8a96", "#8a5a00", "#c2418f", "#1c2329", GREY)


class Curve(NamedTuple):
    km: Values
    cycles: Values
    values: Values
    trend: Trend


@dataclass(frozen=True)
class Specimen:
    facts: dict[str, Any]
    duty: tuple[object, ...]
    """Equal for samples that ran the same cycle."""
    curves: dict[str, Curve]
    """By the label of their axis."""
    life: Life | None = None
    """As it enters the fit."""

    def as_json(self) -> dict[str, Any]:
        life = self.life
        return self.facts | {
            "life": life and life.life,
            "sound_at": life and life.after,
            "failed": life and life.failed,
        }


def specimen_of(record: Record, summary: Mapping[str, Any]) -> Specimen:
    plan, conditions, trends = LIFE_PLAN.read(record), CONDITIONS.read(record), trends_of(record)
    worn = "; ".join(f"{trend.criterion.name} {trend.in_words()}" for trend in trends if trend.worn)
    why = {"pass": "it reached its goal", "fail": worn, "running": "it is still running"}.get(summary["verdict"])
    facts = {key: summary[key] for key in ("run", "verdict", "started", "ended")} | {
        "name": summary.get("serial") or summary["name"],
        "axis": conditions.equipment.get("Axis", "") if conditions else "",
        "load": load_in_words(plan, conditions) if plan else "not known",
        "criterion": ", or ".join(criterion_in_words(each.criterion) for each in trends) or "a fault shows it",
        "why": why or summary["reason"],
    }
    curves = {}
    for trend in trends:
        if found := judged_bands(record, trend.criterion):
            km, cycles, values = (band.mean for band in found.values())
            curves[label_of(trend.criterion)] = Curve(km, cycles, values, trend)
    steps = [(each.to_mm, round(each.speed_mm_s), round(each.accel_mm_s2)) for each in plan.steps] if plan else []
    return Specimen(facts, tuple(steps), curves)


def differences(specimens: Sequence[Specimen]) -> list[str]:
    """One fit is right only for samples that were alike."""
    found = {
        "axis": {each.facts["axis"] for each in specimens},
        "load": {each.facts["load"] for each in specimens},
        "duty cycle": {each.duty for each in specimens},
        "failure criterion": {each.facts["criterion"] for each in specimens},
    }
    unlike = " and ".join(name for name, values in found.items() if len(values) > 1)
    return [f"the samples differ in their {unlike}, and the fit treats them as alike"] if unlike else []


def wear_plot(specimens: Sequence[Specimen], unit: str) -> Markup | None:
    labels = list(dict.fromkeys(label for each in specimens for label in each.curves))
    if not labels:
        return None
    with plot("Distance (km)" if unit == "km" else "Cycles", *labels, panel_height_in=1.6) as drawn:
        for number, (specimen, colour) in enumerate(zip(specimens, cycle(_COLOURS), strict=False), start=1):
            if len(specimens) <= MOST_NAMED:
                drawn.panels[0].plot([], [], color=colour, label=f"{number}: {specimen.facts['name'][:14]}")
            for label, (km, cycles, values, trend) in specimen.curves.items():
                panel, places = drawn.panels[labels.index(label)], km if unit == "km" else cycles
                panel.plot(places, values, color=colour)
                panel.hlines(trend.limit or 0.0, 0, places[-1], colour, "--", linewidth=0.7)
                if trend.worn:
                    panel.plot(places[-1], trend.latest or 0.0, "x", color=colour, markersize=7)
        for panel in drawn.panels:
            panel.set_ylim(bottom=min(0.0, panel.get_ylim()[0]))
    return drawn.svg
