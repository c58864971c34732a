"""Many runs as one list, and as one table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from rig.errors import InputError
from rig.reports.summary import common_keys
from rig.reports.text import columns
from rig.runs.finding import find_runs
from rig.runs.inspection_notes import INSPECTION
from rig.runs.life_rows import last_cycle
from rig.runs.notes import CONDITIONS
from rig.runs.record import Record

_COLUMNS = ("started", "ended", "kind", "name", "model", "serial", "operator", "simulated", "verdict", "reason", "run")


@dataclass(frozen=True)
class Filter:
    patterns: Mapping[str, str | None]
    """By a summary's key. Case does not matter, and * stands for any text."""
    since: date | None = None
    until: date | None = None

    def admits(self, summary: Mapping[str, Any]) -> bool:
        day = date.fromisoformat(summary["started"][:10])
        return (self.since or day) <= day <= (self.until or day) and all(
            summary[key] is not None and fnmatchcase(summary[key].casefold(), pattern.casefold().replace("[", "[[]"))
            for key, pattern in self.patterns.items()
            if pattern is not None
        )


def list_runs(place: Path, wanted: Filter) -> dict[str, Any]:
    """The oldest first. One damaged run does not hide the others."""
    runs, warnings = [], []
    for folder in find_runs([place]):
        try:
            with Record(folder) as record:
                if wanted.admits(summary := common_keys(record) | {"model": model_of(record)}):
                    runs.append(summary | {"results": _results(record)})
        except InputError as error:
            warnings.append(str(error))
    return {"runs": in_order(runs), "warnings": warnings}


def model_of(record: Record) -> str | None:
    if plan := INSPECTION.read(record):
        return plan.model
    return conditions.equipment.get("Axis") if (conditions := CONDITIONS.read(record)) else None


def in_order(summaries: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """By the moment, whatever the time zone. Of two that began in one second, the second has a longer name."""

    def moment(each: Mapping[str, Any]) -> tuple[datetime, datetime, int, str]:
        began, ended = (datetime.fromisoformat(text) for text in (each["started"], each["ended"] or each["started"]))
        return began, ended, len(each["run"]), each["run"]

    return sorted(summaries, key=moment)


def _results(record: Record) -> dict[str, float]:
    """The numbers that were stored as the run went. Nothing is worked out anew, which keeps a long list quick."""
    numbers = "SELECT name, unit, value FROM checks WHERE typeof(value) IN ('real', 'integer') ORDER BY rowid"
    stored = record.query(numbers) if "checks" in record.tables else []
    results = {f"{name} ({unit})" if unit else name: value for name, unit, value in stored}
    if (done := last_cycle(record)).cycle:
        results |= {"cycles": done.cycle, "distance (km)": done.distance_km}
    return results


def as_table(runs: Sequence[Mapping[str, Any]]) -> Iterator[Sequence[Any]]:
    """The headings, and then one row for each run."""
    names = list(dict.fromkeys(name for each in runs for name in each["results"]))
    yield [*_COLUMNS, *(f"{name} (result)" if name in _COLUMNS else name for name in names)]
    for each in runs:
        yield [*(each[key] for key in _COLUMNS), *map(each["results"].get, names)]


def describe_runs(runs: Sequence[Mapping[str, Any]]) -> str:
    rows = [
        (
            each["started"][:16].replace("T", " "),
            each["kind"] + " (simulated)" * each["simulated"],
            each["serial"],
            each["operator"],
            each["verdict"],
            each["run"],
        )
        for each in runs
    ]
    table = columns(rows, ("Started", "Kind", "Serial number", "Operator", "Verdict", "Run"))
    return f"{table}\n\n{len(runs):,} run{'s' * (len(runs) != 1)}" if runs else "No run was found."
