"""The yield of a batch and the spread of its figures, from the records of its specimens."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.analysis.capability import FEWEST_FOR_CPK, spread_of
from rig.errors import InputError
from rig.reports.listing import in_order, model_of
from rig.reports.summary import common_keys
from rig.runs.finding import find_runs
from rig.runs.inspection_notes import StepCheck
from rig.runs.record import Record
from rig.verdict import Check

KINDS_BY_PREFERENCE = ("inspect", "accuracy")
UNREADABLE = "Left out, as they cannot be read: {}."
OTHER_KIND = "Left out, as they are of another kind: {}."
SIMULATED = "Left out, as they are simulated: {}."
UNFINISHED = "Left out, as they did not run to their end: {}."
NO_SERIAL = "Runs with no serial number, each counted as a specimen: {}."

Result = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    specimens: list[list[Result]]
    """The results of each, the first one first."""
    notes: Counter[str]
    """By a sentence, the number of runs that it is about."""
    errors: list[str]


def read_batch(places: Sequence[Path]) -> Batch:
    results, errors = [], []
    for folder in find_runs(places):
        try:
            with Record(folder) as record:
                results.append(_result(record))
        except InputError as error:
            errors.append(str(error))
    notes = Counter({UNREADABLE: len(errors)})

    def keep(kept: list[Result], note: str) -> list[Result]:
        notes[note] = len(results) - len(kept)
        return kept

    kinds = {each["kind"] for each in results}
    kind = next((each for each in KINDS_BY_PREFERENCE if each in kinds), None)
    results = keep([each for each in results if each["kind"] == kind], OTHER_KIND)
    results = keep([each for each in results if not each["simulated"]] or results, SIMULATED)
    results = keep([each for each in results if each["verdict"] not in ("interrupted", "running")], UNFINISHED)
    if not results:
        damaged = f" ({errors[0]})" if errors else ""
        raise InputError(
            f"{', '.join(map(str, places[:3]))} holds no finished inspection or accuracy test{damaged}; "
            "name runs of rig inspect, or a folder that holds them"
        )
    notes[NO_SERIAL] = sum(each["serial"] is None for each in results)
    specimens = defaultdict(list)
    for each in in_order(results):
        specimens[each["model"], each["serial"] or Path(each["run"])].append(each)
    return Batch(list(specimens.values()), +notes, errors)


def _result(record: Record) -> Result:
    """The checks of the wiring are about the bench, so they give no figures."""
    checks = record.rows("checks", Check) if record.kind in KINDS_BY_PREFERENCE else []
    wiring = {row.check for row in record.rows("steps", StepCheck) if row.step == "wiring"}
    missed = [
        "wiring" if each.name in wiring else each.name for each in checks if each.verdict in ("fail", "inconclusive")
    ]
    measured = [each for each in checks if each.name not in wiring and isinstance(each.value, int | float)]
    return common_keys(record) | {"model": model_of(record), "checks": measured, "missed": list(dict.fromkeys(missed))}


def summarize_batch(batch: Batch) -> dict[str, Any]:
    firsts, lasts = ([each[index] for each in batch.specimens] for index in (0, -1))
    passed, passed_first = (sum(each["verdict"] == "pass" for each in results) for results in (lasts, firsts))
    at_first = {(each["model"], each["name"], each["unit"]): each for each in _figures(firsts)}
    return {
        "units": len(lasts),
        "passed": passed,
        "yield": passed / len(lasts),
        "first_passed": passed_first,
        "first_yield": passed_first / len(lasts),
        "retested": sum(len(each) > 1 for each in batch.specimens),
        "verdicts": dict(Counter(each["verdict"] for each in lasts)),
        "simulated": lasts[0]["simulated"],
        "figures": [
            each | {"first": at_first.get((each["model"], each["name"], each["unit"]))} for each in _figures(lasts)
        ],
        "serials": [_specimen(each) for each in batch.specimens],
        "warnings": [text.format(count).removesuffix(".") for text, count in batch.notes.items()] + batch.errors,
    }


def _specimen(results: Sequence[Result]) -> dict[str, Any]:
    first, last = results[0], results[-1]
    return {key: last[key] for key in ("serial", "model", "started", "verdict", "missed", "run")} | {
        "values": {check.name: check.value for check in last["checks"]},
        "tests": len(results),
        **{f"first_{key}": first[key] for key in ("verdict", "missed", "run")},
    }


def _figures(results: Sequence[Result]) -> list[dict[str, Any]]:
    found = defaultdict(list)
    for result in results:
        for check in result["checks"]:
            found[result["model"], check.name, check.unit].append(check)
    return [
        {"model": model, "name": name, "unit": unit} | _spread(checks) for (model, name, unit), checks in found.items()
    ]


def _spread(checks: Sequence[Any]) -> dict[str, Any]:
    limits = {check.limit if isinstance(check.limit, int | float) else None for check in checks}
    limit = next(iter(limits)) if len(limits) == 1 else None
    spread = spread_of([check.value for check in checks], limit)
    causes = {
        "limits differ": len(limits) > 1,
        "no limit": limit is None,
        f"under {FEWEST_FOR_CPK} specimens": spread.n < FEWEST_FOR_CPK,
        "no spread": spread.cpk is None,
    }
    return spread._asdict() | {
        "limit": limit,
        "no_cpk": next((cause for cause, holds in causes.items() if holds), None),
    }
