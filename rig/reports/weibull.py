"""A life study for a terminal, and as a page with a probability plot."""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, Context
from typing import Any

from rig.analysis.weibull import plotting_positions
from rig.formats.tables import brief
from rig.reports import plots
from rig.reports.life_specimens import wear_plot
from rig.reports.life_study import Sample
from rig.reports.page import render
from rig.reports.text import columns
from rig.verdict import quantity

MOST_ROWS_SHOWN = 200
MOST_POINTS_DRAWN = 1000
_ROLES = {
    "life": "the life",
    "lower": "its lower bound",
    "count": "the number of samples",
    "failed": "the failures",
    "running": "the survivors",
    "status": "the ending",
    "mode": "the ending",
}
_PERCENT_TICKS = (0.0001, 0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99)


def describe(result: Mapping[str, Any]) -> str:
    parts = [columns(_figures(result))] if "failures" in result else []
    if samples := result.get("samples"):
        rows = [(each["run"], each["name"], each["load"], _life(each, result), each["why"]) for each in samples]
        parts.insert(0, columns(rows, ("Run", "Sample", "Load", "Life", "Why it ended")))
    if result.get("simulated"):
        parts.insert(0, "Simulated: no real axis was measured")
    if "plan" in result:
        parts.append(f"{_aim(result)}\n{columns(_tests(result), ('Samples', 'Each runs'))}")
    parts.append("\n".join(f"Note: {warning}." for warning in result["warnings"]))
    return "\n\n".join(filter(None, parts))


def page(result: Mapping[str, Any], sample: Sample | None) -> str:
    lives = sorted(sample.table.lives, key=lambda entry: entry.life) if sample else []
    return render(
        "weibull.html",
        title="Weibull life",
        name=sample.name if sample else "Zero-failure test plan",
        verdict=None,
        simulated=result.get("simulated", False),
        warnings=result["warnings"],
        figures=_figures(result) if sample else [],
        fitted=result.get("b10") is not None,
        inspected=bool(result.get("failures_in_intervals")),
        plot=_probability_plot(result, sample) if sample else None,
        aim=_aim(result) if "plan" in result else None,
        tests=_tests(result) if "plan" in result else [],
        unit=result.get("unit", ""),
        samples=[each | {"life": _life(each, result)} for each in result.get("samples", [])],
        criteria=list(dict.fromkeys(each["criterion"] for each in result.get("samples", []))),
        wear_plot=wear_plot(sample.specimens, result["unit"]) if sample else None,
        lives=[] if result.get("samples") else lives[:MOST_ROWS_SHOWN],
        row_count=len(lives),
    )


def _life(sample: Mapping[str, Any], result: Mapping[str, Any]) -> str:
    if sample["life"] is None:
        return "left out"
    life = quantity(sample["life"], result["unit"])
    if sample["sound_at"] is not None:
        return f"{quantity(sample['sound_at'])} to {life}"
    return life if sample["failed"] else f"over {life}"


def _percent(result: Mapping[str, Any]) -> str:
    return f"{100 * result['confidence']:g} %"


def _figures(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    def life(key: str) -> str:
        return quantity(result[key], result["unit"])

    facts = [("Samples", f"{result['failures']} failed, {result['survivors']} survived")]
    if found := result["failures_in_intervals"]:
        facts.append(("Censoring", f"{found} of the failures were found at an inspection, and are fitted as intervals"))
    if taken := [f"{brief(name)!r} as {_ROLES[role]}" for role, name in result["columns"].items()]:
        facts.append(("Columns", ", ".join(taken) + ("" if result["unit"] else "; the life's unit is not stated")))
    method = f"({_percent(result)}, {result['bounds']})"
    if result["b10"] is None:
        shape = ("Shape", f"{result['shape']:g}, assumed")
        return [("B10 life", f"at least {life('b10_low')} {method}"), shape, *facts]
    return [
        ("B10 life", life("b10")),
        ("Bounds on B10", f"{quantity(result['b10_low'])} to {life('b10_high')} {method}"),
        ("Shape", quantity(result["shape"])),
        ("Scale", life("scale")),
        *facts,
    ]


def _aim(result: Mapping[str, Any]) -> str:
    b10 = quantity(result["plan"]["b10"], result.get("unit", ""))
    return f"To show a B10 life of {b10} with {_percent(result)} confidence (one-sided), no sample may fail:"


def _tests(result: Mapping[str, Any]) -> list[tuple[int, str]]:
    # Rounded up, since a test that is a little short proves nothing.
    upward = Context(prec=4, rounding=ROUND_CEILING)
    return [
        (test["units"], quantity(float(upward.create_decimal(f"{test['test_life']:.12g}")), result.get("unit", "")))
        for test in result["plan"]["tests"]
    ]


def _height(fraction_failed: float) -> float:
    """The scale on which a Weibull distribution is a straight line."""
    return math.log(-math.log1p(-fraction_failed))


def _probability_plot(result: Mapping[str, Any], sample: Sample) -> str:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    points = _thinned(plotting_positions(sample.table.lives))
    survivors = _thinned(sorted(entry.life for entry in sample.table.lives if not entry.failed))
    heights = [_height(fraction) for _, fraction in points]
    bottom, top = min([_height(0.02), *heights]) - 0.5, max([_height(0.9), *heights]) + 0.3
    fitted, b10_height = result["b10"] is not None, _height(0.1)
    b10 = result["b10"] if fitted else result["b10_low"]
    marked = [entry.life for entry in sample.table.lives] + [result["b10_low"], result["b10_high"] or b10]
    ends = [min(marked) / 1.3, max(marked) * 1.3]
    line = [b10_height + result["shape"] * (math.log(life) - math.log(b10)) for life in ends]
    unit = f" ({result['unit']})" if result["unit"] else ""
    with plots.plot(f"Life{unit}", "Failed (%)", panel_height_in=3.9) as drawn:
        (panel,) = drawn.panels
        panel.plot(ends, line, color=plots.BLUE, label="Fit" if fitted else "Lower bound on life")
        if points:
            panel.plot([life for life, _ in points], heights, "o", color=plots.BLUE, markersize=4, label="Failures")
        if survivors:
            floor = [bottom + 0.15] * len(survivors)
            panel.plot(survivors, floor, ">", color=plots.GREY, markersize=4, label="Survivors")
        bounds = [result["b10_low"], b10, result["b10_high"]] if fitted else [b10]
        label = f"B10, {_percent(result)} bound{'s' * fitted}"
        panel.plot(bounds, [b10_height] * len(bounds), "|-", color=plots.ORANGE, markersize=10, label=label)
        panel.set_xscale("log")
        panel.set_yticks([_height(tick / 100) for tick in _PERCENT_TICKS], [f"{tick:g}" for tick in _PERCENT_TICKS])
        panel.set(xlim=ends, ylim=(bottom, top))
        decades = math.log10(ends[1]) - math.log10(ends[0])
        steps = (1,) if decades > 3 else (1, 2, 5) if decades > 1 else (1, 1.5, 2, 3, 4, 5, 7)
        panel.xaxis.set_major_locator(LogLocator(subs=steps))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda life, _: f"{life:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
    return drawn.svg


def _thinned(items: list[Any]) -> list[Any]:
    """Evenly fewer, with both ends kept."""
    step = math.ceil(len(items) / MOST_POINTS_DRAWN) or 1
    return items[:-1:step] + items[-1:]
