"""A run's summary, text and report. Each kind of run brings its part, from a module of its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, cast

from rig.axis.rows import DOUBT, REPEAT
from rig.reports.page import render, replace_page
from rig.runs.kinds import kind_of, load
from rig.runs.layout import REPORT
from rig.runs.notes import CONDITIONS, LINKS, PYTEST_ID, RIG
from rig.runs.record import Record
from rig.runs.specimen import SPECIMEN, STATION, Specimen, Station
from rig.runs.traces import overshooting_move

MOST_EVENTS_SHOWN = 200


class Report(Protocol):
    """Each of these copes with a run that ended, or stands, at any point.

    One may also have `attach(record, summary)`, which writes further files beside the report.
    """

    TITLE: str
    TEMPLATE: str
    """Extends run.html."""

    def figures(self, record: Record) -> dict[str, Any]:
        """The keys that this kind adds to the summary."""

    def describe(self, summary: Mapping[str, Any]) -> str:
        """Those figures, for a terminal."""

    def page(self, record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
        """What else the template needs."""


def common_keys(record: Record) -> dict[str, Any]:
    """What the summary of every kind begins with."""
    ending, conditions = record.ending, CONDITIONS.read(record)
    specimen = SPECIMEN.read(record) or Specimen()
    return {
        "run": str(record.folder),
        "kind": record.kind,
        "name": record.name,
        "serial": specimen.serial,
        "operator": specimen.operator,
        "simulated": record.simulated,
        **record.outcome._asdict(),
        "started": record.beginning.started,
        "ended": ending and ending.ended,
        "warnings": conditions.warnings if conditions else [],
    }


def summarize(record: Record) -> dict[str, Any]:
    summary, ending = common_keys(record) | _noise(record) | _report(record.kind).figures(record), record.ending
    return summary | ({"sim": ending.sim} if ending and ending.sim else {})


def describe(summary: Mapping[str, Any]) -> str:
    kind, report = _report(summary["kind"]), Path(summary["run"]) / REPORT
    serial = f", serial number {summary['serial']}" if summary["serial"] else ""
    heading = f"{kind.TITLE}: {summary['name']}{serial}" + (" (simulated)" if summary["simulated"] else "")
    verdict = f"{summary['verdict'].upper()}: {summary['reason']}"
    place = f"Report: {report}" if report.exists() else f"Run: {summary['run']}"
    noise = _noise_text(summary) if summary.get("doubted_readings") or summary.get("repeated_passes") else ""
    return "\n\n".join(filter(None, (heading, kind.describe(summary), noise, f"{verdict}\n{place}")))


def write_report(record: Record, summary: Mapping[str, Any]) -> Path:
    replace_page(record.folder / REPORT, _page(record, summary))
    if attach := getattr(_report(record.kind), "attach", None):
        attach(record, summary)
    return record.folder / REPORT


def report_so_far(folder: Path) -> str:
    """It writes nothing."""
    with Record(folder) as record:
        return _page(record, summarize(record))


def _page(record: Record, summary: Mapping[str, Any]) -> str:
    kind, has_events = _report(record.kind), "events" in record.tables
    newest = "SELECT time_s, kind, text FROM events ORDER BY rowid DESC LIMIT ?"
    values = {
        **summary,
        "title": kind.TITLE,
        "versions": record.beginning.versions,
        "set_up": CONDITIONS.read(record),
        "station": STATION.read(record) or Station(),
        "rig_file": RIG.read(record),
        "pytest_id": PYTEST_ID.read(record),
        "events": record.query(newest, [MOST_EVENTS_SHOWN])[::-1] if has_events else [],
        "event_count": record.count("events"),
        "noise": _noise_text(summary) if record.count("samples") else "",
        "overshoot_plots": _overshoot_plots(record),
        **kind.page(record, summary),
    }
    return render(kind.TEMPLATE, **values)


def _overshoot_plots(record: Record) -> Sequence[str]:
    if (response := overshooting_move(record)) is None:
        return ()
    from rig.reports.move_plot import move_plots  # not every report draws

    return move_plots(response)


def _noise(record: Record) -> dict[str, int]:
    by_kind = "SELECT kind, count(*) FROM events WHERE kind IN (?, ?) GROUP BY kind"
    counts = dict(record.query(by_kind, [DOUBT, REPEAT])) if "events" in record.tables else {}
    retries = sum(counters.get("retries", 0) for counters in (LINKS.read(record) or {}).values())
    return {
        "doubted_readings": counts.get(DOUBT, 0),
        "repeated_passes": counts.get(REPEAT, 0),
        "repeated_requests": retries,
    }


def _noise_text(summary: Mapping[str, Any]) -> str:
    return (
        f"Readings that were doubted and left out: {summary['doubted_readings']}. "
        f"Disturbed passes that were repeated: {summary['repeated_passes']}. "
        f"Requests that were sent again: {summary['repeated_requests']}."
    )


def _report(kind: str) -> Report:
    return cast(Report, load(kind_of(kind).report))
