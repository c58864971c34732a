"""`rig check`: whether the axis and its motor are up to the duty cycle."""

import typer

from rig.cli.options import Json, OutFolder, RigFile, Set
from rig.cli.output import EXIT_STATUS, emit, remark

commands = typer.Typer()


@commands.command(epilog="Example: rig check config/screw.toml --set duty.life_hours=20000")
def check(rig_file: RigFile, overrides: Set = None, out: OutFolder = None, as_json: Json = False) -> None:
    """Check speed, strength, life and motor against the duty cycle, and write a report. Nothing moves."""
    from rig.config.rig import load_rig
    from rig.reports import check as report
    from rig.sizing.checks import check_rig

    rig = load_rig(rig_file, overrides)
    sizing = check_rig(rig)
    for warning in rig.warnings:
        remark(f"Note: {warning}.")
    summary = report.summarize(rig, sizing)
    summary["report"] = str(report.write_report(rig, sizing, summary, out))
    emit(summary, report.describe(summary), as_json=as_json)
    raise typer.Exit(EXIT_STATUS[summary["verdict"]])
