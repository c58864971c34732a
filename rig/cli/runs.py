"""`rig show`, `report` and `export`. Each exits with 0 once it has done its work, whatever the run's verdict."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json, Lang, RunFolder, language
from rig.cli.output import emit
from rig.errors import InputError

commands = typer.Typer()


@commands.command()
def show(run: RunFolder, as_json: Json = False) -> None:
    """Print the summary of a run: finished, running or killed.

    Example: rig show runs/first-test --json
    """
    from rig.cli.summaries import print_summary

    print_summary(run, as_json=as_json)


@commands.command()
def report(run: RunFolder, lang: Lang = None, as_json: Json = False) -> None:
    """Write a run's report.html anew from its record, and an inspection's certificate.

    Example: rig report runs/first-test
    """
    from rig.reports.summary import describe, summarize, write_report
    from rig.runs.record import Record

    with Record(run) as record:
        summary = summarize(record)
        if lang is not None and not summary.get("certificate"):
            raise InputError(f"--lang is for the certificate of a finished inspection, and {run} is none; leave it out")
        write_report(record, summary)
        if lang is not None:
            from rig.reports.certificate import write_certificate

            summary["certificate"] = str(write_certificate(record, summary, language(lang)))
    emit(summary, describe(summary), as_json=as_json)


@commands.command()
def export(
    run: RunFolder,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="A folder, or a .csv file for one table. Default: RUN/csv."),
    ] = None,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Only this table, such as samples.")] = None,
    as_json: Json = False,
) -> None:
    """Write a run's tables as CSV.

    Example: rig export runs/first-test --table readings --out readings.csv
    """
    from rig.reports.export import export as export_tables
    from rig.reports.summary import summarize
    from rig.runs.record import Record

    with Record(run) as record:
        summary, files = summarize(record), [str(path) for path in export_tables(record, out, table)]
    emit(summary | {"files": files}, "\n".join(files) or "The run holds no data.", as_json=as_json)
