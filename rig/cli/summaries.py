"""Printing a run's summary."""

from pathlib import Path
from typing import Any

from rig.cli.output import emit, remark
from rig.errors import InputError
from rig.reports.summary import describe, summarize, write_report
from rig.runs.record import Record


def print_summary(folder: Path, *, as_json: bool, write: bool = False) -> dict[str, Any]:
    """With `write`, the report is made first. One that cannot be written does not cost the summary."""
    with Record(folder) as record:
        summary = summarize(record)
        if write:
            try:
                write_report(record, summary)
            except InputError as error:
                remark(f"rig: {error}")
    emit(summary, describe(summary), as_json=as_json)
    if as_json and summary["verdict"] == "fault":
        remark(f"rig: {summary['reason']}")
    return summary
