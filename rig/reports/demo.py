"""The overview of the runs that `rig demo` makes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rig.reports.page import render, replace_page
from rig.reports.text import columns
from rig.runs.layout import REPORT


def summarize_demo(folder: Path, runs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The demo ends at the first run that does not pass, so the last one has the verdict."""
    last = runs[-1]
    reason = f"all {len(runs)} runs passed" if last["verdict"] == "pass" else f"{last['kind']}: {last['reason']}"
    return {"run": str(folder), "simulated": True, "verdict": last["verdict"], "reason": reason, "runs": runs}


def describe_demo(summary: Mapping[str, Any]) -> str:
    folder = Path(summary["run"])
    rows = [(each["kind"], each["verdict"].upper(), Path(each["run"]) / REPORT) for each in summary["runs"]]
    rows += [("", "", each["certificate"]) for each in summary["runs"] if each.get("certificate")]
    return (
        f"{columns(rows, ('Run', 'Verdict', 'Report'))}\n\n{summary['verdict'].upper()}: {summary['reason']}\n"
        f"Open {folder / REPORT} in a browser. Then try a fault:\n"
        f"  rig accuracy {folder / 'demo.toml'} --sim --set sim.lead_error_um_per_m=300"
    )


def write_overview(folder: Path, summary: Mapping[str, Any]) -> None:
    replace_page(folder / REPORT, render("demo.html", title="Demo", name=summary["runs"][0]["name"], **summary))
