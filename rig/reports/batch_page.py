"""A batch for the terminal, and as one page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from rig.analysis.capability import FEWEST_FOR_CPK
from rig.config.station import Language
from rig.reports.batch import Batch
from rig.reports.page import render
from rig.reports.plots import BLUE, GREY, ORANGE, RED, plot
from rig.reports.text import columns
from rig.reports.words import Words, verdict_word, words_in
from rig.runs.readings import curve_from_datum
from rig.runs.record import Record
from rig.verdict import quantity

MOST_CURVES, MOST_IN_TERMINAL = 300, 40
_STYLES = {"pass": (BLUE, "-"), "fail": (RED, "--"), "inconclusive": (ORANGE, ":")}
_FIGURE_HEADS = ("Check", "Count", "Mean", "s", "Range", "Limit", "Cpk (95 % interval)")
_SPECIMEN_HEADS = ("Serial number", "Date", "Verdict", "Tests", "First result")

Summary = Mapping[str, Any]


def describe_batch(summary: Summary) -> str:
    say = words_in("en")
    heads, figures = _figure_rows(summary, say)
    notable = [each for each in summary["serials"] if each["verdict"] != "pass" or each["tests"] > 1]
    rows = [_specimen_row(each, say) for each in notable[:MOST_IN_TERMINAL]]
    more = [f"and {len(notable) - len(rows)} more"] if len(notable) > len(rows) else []
    blocks = [
        f"Batch: {_models(summary)}" + " (simulated)" * summary["simulated"],
        columns(_facts(summary, say)),
        *(f"{model}\n" * (len(figures) > 1) + columns(each, heads) for model, each in figures.items()),
        "\n".join(["Not passed, or retested:", columns(rows, _SPECIMEN_HEADS), *more]) if rows else "",
        "\n".join(f"Note: {warning}." for warning in summary["warnings"]),
    ]
    return "\n\n".join(filter(None, blocks))


def batch_page(batch: Batch, summary: Summary, lang: Language) -> str:
    say, specimens = words_in(lang), summary["serials"]
    days = sorted(each["started"][:10] for results in batch.specimens for each in results)
    heads, figures = _figure_rows(summary, say)
    with_curves = sorted(
        (each for each in specimens if "accuracy" in each["values"]), key=lambda each: each["verdict"] == "pass"
    )
    return render(
        "batch.html",
        lang=lang,
        say=say,
        title=say("Batch report"),
        name=_models(summary),
        verdict=None,
        simulated=summary["simulated"],
        days=days[0] if days[0] == days[-1] else say("{} to {}", days[0], days[-1]),
        notes=[say(text, count) for text, count in batch.notes.items()],
        facts=_facts(summary, say),
        figure_heads=heads,
        figures=figures,
        curve_plot=_curve_plot(with_curves[:MOST_CURVES], summary, say),
        shown=say("Shown: {} of {}; those that did not pass come first.", MOST_CURVES, len(with_curves))
        * (len(with_curves) > MOST_CURVES),
        specimen_heads=[*map(say, _SPECIMEN_HEADS)],
        specimens=[(_specimen_row(each, say), each) for each in specimens],
    )


def _models(summary: Summary) -> str:
    return ", ".join(dict.fromkeys(each["model"] or "-" for each in summary["serials"]))


def _facts(summary: Summary, say: Words) -> list[tuple[str, str]]:
    def share(passed: int) -> str:
        # Rounded down, so that one failure in thousands does not show as 100 %.
        return f"{1000 * passed // summary['units'] / 10:g} % ({say('{} of {}', passed, summary['units'])})"

    counts = (f"{say(verdict_word(verdict))} {count}" for verdict, count in summary["verdicts"].items())
    return [
        (say("Specimens"), f"{summary['units']} ({say(', ').join(counts)})"),
        (say("Yield"), share(summary["passed"])),
        (say("First-pass yield"), share(summary["first_passed"])),
        (say("Retested"), str(summary["retested"])),
    ]


def _figure_rows(summary: Summary, say: Words) -> tuple[list[str], dict[str, list[list[str]]]]:
    """The headings, and the rows of each model."""
    with_first = bool(summary["retested"]) and any(each["cpk"] is not None for each in summary["figures"])
    rows: dict[str, list[list[str]]] = {}
    for each in summary["figures"]:
        unit, name = each["unit"], say(each["name"])
        mean, s, lowest, highest = (_rounded(each[key], unit) for key in ("mean", "s", "lowest", "highest"))
        row = [f"{name} ({unit})" if unit else name, str(each["n"]), mean, s, say("{} to {}", lowest, highest)]
        row += [quantity(each["limit"]), _cpk(each, say), *[_cpk(each["first"], say)] * with_first]
        rows.setdefault(each["model"] or "-", []).append(row)
    return [*map(say, (*_FIGURE_HEADS, *["Cpk of first results"] * with_first))], rows


def _rounded(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{value:z.{1 if unit == 'µm' else 2}f}"


def _cpk(figure: Summary | None, say: Words) -> str:
    if figure is None:
        return "-"
    if figure["cpk"] is None:
        too_few = figure["no_cpk"].startswith("under")
        return say("under {} specimens", FEWEST_FOR_CPK) if too_few else say(figure["no_cpk"])
    return f"{figure['cpk']:z.2f} ({say('{} to {}', *(f'{each:z.2f}' for each in figure['cpk_interval']))})"


def _specimen_row(specimen: Summary, say: Words) -> tuple[str, ...]:
    def result(prefix: str) -> str:
        missed = say(", ").join(map(say, specimen[f"{prefix}missed"]))
        return say(verdict_word(specimen[f"{prefix}verdict"])) + f" ({missed})" * bool(missed)

    name, began = specimen["serial"] or Path(specimen["run"]).name, specimen["started"][:16].replace("T", " ")
    return name, began, result(""), str(specimen["tests"]), result("first_") if specimen["tests"] > 1 else ""


def _curve_plot(specimens: Sequence[Summary], summary: Summary, say: Words) -> Markup | None:
    if not specimens:
        return None
    labelled = set()
    with plot(say("Position (mm)"), say("Deviation from the datum (µm)"), panel_height_in=3.0) as drawn:
        (panel,) = drawn.panels
        for each in reversed(specimens):  # those that did not pass lie on top
            with Record(Path(each["run"])) as record:
                curve = curve_from_datum(record, "up")
            verdict = each["verdict"]
            colour, line = _STYLES.get(verdict, (GREY, "-."))
            label = None if verdict in labelled else say(verdict_word(verdict))
            labelled.add(verdict)
            places_mm, deviations_um = [mm for mm, _ in curve], [um for _, um in curve]
            panel.plot(places_mm, deviations_um, line, color=colour, alpha=0.5 if verdict == "pass" else 1, label=label)
        limits_um = {each["limit"] for each in summary["figures"] if each["name"] == "accuracy"}
        if len(limits_um) == 1 and (limit_um := limits_um.pop()):
            panel.axhline(limit_um, color="black", lw=0.8, ls="-.", label=say("limit"))
            panel.axhline(-limit_um, color="black", lw=0.8, ls="-.")
    return drawn.svg
