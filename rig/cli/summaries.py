"""A run's summary, as a command ends with it."""

from pathlib import Path
from typing import Any

from rig.cli.output import emit, remark
from rig.errors import InputError
from rig.reports.summary import describe, summarize, write_report
from rig.runs.record import Record


def reported(folder: Path) -> dict[str, Any]:
    """Write the report, and give the summary. A report that cannot be written does not cost the summary."""
    with Record(folder) as record:
        summary = summarize(record)
        try:
            write_report(record, summary)
        except InputError as error:
            remark(f"rig: {error}")
    return summary


def print_summary(folder: Path, *, as_json: bool, write: bool = False) -> dict[str, Any]:
    if write:
        summary = reported(folder)
    else:
        with Record(folder) as record:
            summary = summarize(record)
    emit(summary, describe(summary), as_json=as_json)
    if as_json and summary["verdict"] == "fault":
        remark(f"rig: {summary['reason']}")
    return summary
