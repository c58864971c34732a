"""What the lives of several units show, and the test that would prove a life."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rig.analysis import DataError, weibull
from rig.analysis.weibull import Life
from rig.errors import InputError
from rig.formats.life import LifeTable, read_life_table
from rig.formats.tables import listed
from rig.reports.life_inspections import inspected
from rig.reports.life_specimens import Specimen, differences, specimen_of
from rig.reports.summary import summarize
from rig.runs.layout import RECORD, REPORT
from rig.runs.record import Record

FEW_FAILURES = 10  # below this the fitted shape is markedly too high
_RUN_LIVES = {"km": "distance_km", "cycles": "cycles"}
_PLANNED_UNITS = (1, 2, 3, 5, 10, 20)


@dataclass(frozen=True)
class Sample:
    name: str
    table: LifeTable
    simulated: bool = False
    specimens: tuple[Specimen, ...] = ()
    """Where the lives come from runs."""


def read_sample(paths: Sequence[Path], *, by: str | None = None, **table_options: Any) -> Sample:
    """One life table, or life runs. `by` names the table's column, or is km or cycles for runs."""
    if len(paths) == 1 and not (paths[0].is_dir() or paths[0].name in (RECORD, REPORT)):
        return Sample(paths[0].name, read_life_table(paths[0], column=by, **table_options))
    if given := [f"--{name.replace('_', '-')}" for name, value in table_options.items() if value]:
        raise InputError(f"runs are not tables; leave out {' and '.join(given)}")
    summaries = []
    for path in paths:
        with Record(path) as record:
            if record.kind != "life":
                raise InputError(f"{path} is a run of kind {record.kind}; name only runs of rig life")
            summary = summarize(record)
            summaries.append({**summary, "inspected": inspected(record), "specimen": specimen_of(record, summary)})
    return sample_of_runs(summaries, by or "km")


def sample_of_runs(summaries: Sequence[Mapping[str, Any]], unit: str) -> Sample:
    """A run that failed is a unit worn out. Any other ending shows only that the unit lasted so long.

    Wear shows only at a checkpoint. So where a summary is "inspected", its checkpoints bound the life.
    """
    if unit not in _RUN_LIVES:
        raise InputError(f"--by must be km or cycles for runs, not {unit!r}")
    _check_distinct(summaries)
    if len({run["simulated"] for run in summaries}) > 1:
        simulated = listed([run["run"] for run in summaries if run["simulated"]])
        raise InputError(f"simulated and real runs cannot be pooled; leave out {simulated}")
    lives, notes, specimens = [], [], []
    for run in summaries:
        life, failed = (run.get("life") or {}).get(_RUN_LIVES[unit]), run["verdict"] == "fail"
        if not life and failed:
            raise InputError(f"{run['run']} failed before its first cycle, so it has no life to fit; leave it out")
        entry = Life(float(life or 0), failed)
        if seen := run.get("inspected"):
            entry = seen.life(entry, unit)
        if specimen := run.get("specimen"):
            specimens.append(replace(specimen, life=entry if entry.life else None))
        if not entry.life:
            notes.append(f"{run['run']} finished no cycle{' before its last checkpoint' * bool(life)} and was left out")
            continue
        lives.append(entry)
        if run["verdict"] == "fault":
            notes.append(f"{run['run']} ended in a fault and counts as a survivor; if wear caused it, B10 is too high")
    if not lives:
        raise InputError("none of these runs reached a checkpoint after a cycle; name runs that did")
    notes += differences([each for each in specimens if each.life])
    name = listed(list(dict.fromkeys(run["name"] for run in summaries)))
    return Sample(name, LifeTable(tuple(lives), unit, tuple(notes)), summaries[0]["simulated"], tuple(specimens))


def _check_distinct(summaries: Sequence[Mapping[str, Any]]) -> None:
    seen: set[Path] = set()
    for run in summaries:
        if (folder := Path(run["run"]).resolve()) in seen:
            raise InputError(f"{run['run']} is named twice; name each run once")
        seen.add(folder)


def study(
    sample: Sample | None,
    *,
    confidence: float,
    shape: float | None = None,
    prove: float | None = None,
    units: int | None = None,
    test_life: float | None = None,
) -> dict[str, Any]:
    """Fit the sample, or bound its B10 if a `shape` is assumed. With `prove`, plan a test for that B10."""
    if prove is None and (units is not None or test_life is not None):
        raise InputError("--units and --test-life belong to a plan; give --prove with the B10 life to be shown")
    if sample is None and (prove is None or shape is None):
        raise InputError("name a life table or life runs; or plan a test with both --prove and --shape")
    result: dict[str, Any] = {"confidence": confidence, "shape": shape, "warnings": []}
    if sample is not None:
        result |= _evaluate(sample, confidence, shape)
    if prove is not None:
        result["plan"] = {"b10": prove, "tests": _plan(prove, result["shape"], confidence, units, test_life)}
        result["warnings"].append(
            f"the plan takes the shape {result['shape']:.3g} as known; if the true shape is lower, "
            "a test longer than the B10 life proves less, and if it is higher, a shorter one does"
        )
    return result


def _evaluate(sample: Sample, confidence: float, shape: float | None) -> dict[str, Any]:
    lives, warnings = sample.table.lives, list(sample.table.notes)
    failures = sum(entry.count for entry in lives if entry.failed)
    figures: Mapping[str, float | None]
    if shape is None:
        figures = weibull.fit(lives, confidence).figures()
        if failures < FEW_FAILURES:
            warnings.append(
                f"with only {failures} failures the fitted shape tends to be too high, and the bounds too narrow"
            )
    else:
        low = weibull.b10_lower_bound(lives, shape=shape, confidence=confidence)
        figures = {"shape": shape, "scale": None, "b10": None, "b10_low": low, "b10_high": None}
        if any(entry.after is not None for entry in lives):
            warnings.append("a failure between two inspections counts at the earlier one, which lowers the bound")
    return {
        **figures,
        "bounds": "likelihood ratio, two-sided" if shape is None else "assumed shape, one-sided",
        "unit": sample.table.unit,
        "failures": failures,
        "failures_in_intervals": sum(entry.count for entry in lives if entry.after is not None),
        "columns": dict(sample.table.columns),
        "survivors": sum(entry.count for entry in lives) - failures,
        "simulated": sample.simulated,
        "samples": [each.as_json() for each in sample.specimens],
        "warnings": warnings,
    }


def _plan(
    b10: float, shape: float, confidence: float, units: int | None, test_life: float | None
) -> list[dict[str, float]]:
    if not 0 < b10 < float("inf"):
        raise DataError(f"--prove must be a life above zero, not {b10:g}")
    if units is not None and test_life is not None:
        raise InputError("give --units or --test-life, not both; the plan finds the other")
    if test_life is not None:
        needed = weibull.units_needed(life_ratio=test_life / b10, shape=shape, confidence=confidence)
        return [{"units": needed, "test_life": test_life}]
    return [
        {"units": count, "test_life": b10 * weibull.life_ratio_needed(units=count, shape=shape, confidence=confidence)}
        for count in (_PLANNED_UNITS if units is None else (units,))
    ]
