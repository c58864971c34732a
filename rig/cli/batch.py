"""`rig runs` and `rig batch`. Each exits with 0 once it has done its work, whatever the verdicts."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json, Lang, language
from rig.cli.output import emit, remark
from rig.errors import InputError

commands = typer.Typer()

Pattern = Annotated[str | None, typer.Option(metavar="TEXT", help="Only these; * stands for any text.")]


@commands.command()
def runs(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Default: runs.", show_default=False)] = None,
    kind: Annotated[str | None, typer.Option("--kind", metavar="KIND", help="Such as inspect or life.")] = None,
    verdict: Annotated[str | None, typer.Option("--verdict", metavar="VERDICT", help="Such as fail.")] = None,
    serial: Pattern = None,
    operator: Pattern = None,
    model: Pattern = None,
    name: Pattern = None,
    since: Annotated[str | None, typer.Option(metavar="DAY", help="Begun on or after it: 2026-03-31.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="Begun on or before it.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write them as one CSV table; never overwritten.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List and filter runs, or export them as one table.

    Example: rig runs --serial 'A-00*' --verdict fail --out failed.csv
    """
    from typing import get_args

    from rig.reports.listing import Filter, as_table, describe_runs, list_runs
    from rig.runs.kinds import KINDS
    from rig.runs.layout import RUNS
    from rig.verdict import Verdict

    for option, given, known in (("--kind", kind, tuple(KINDS)), ("--verdict", verdict, get_args(Verdict))):
        if given is not None and given.lower() not in known:
            raise InputError(f"{option} is {given!r}; give one of {', '.join(known)}")
    _require_new(out)
    patterns = {"kind": kind, "verdict": verdict, "serial": serial, "operator": operator, "model": model, "name": name}
    wanted = Filter(patterns, _day("--since", since), _day("--until", until))
    found = list_runs(folder or RUNS, wanted) if folder or RUNS.exists() else {"runs": [], "warnings": []}
    for warning in found["warnings"]:
        remark(f"Left out: {warning}.")
    text = "" if as_json else describe_runs(found["runs"])
    if out is not None:
        from rig.reports.export import write_csv

        path = out if out.suffix else out / "runs.csv"
        _require_new(path)
        write_csv(path, lambda: as_table(found["runs"]))
        found, text = found | {"files": [str(path)]}, f"{text}\nTable: {path}"
    emit(found, text, as_json=as_json)


@commands.command()
def batch(
    places: Annotated[
        list[Path], typer.Argument(metavar="RUN_OR_DIR...", help="Runs, or folders that hold them.", show_default=False)
    ],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write an HTML report; never overwritten.")
    ] = None,
    lang: Lang = None,
    as_json: Json = False,
) -> None:
    """Show the yield of a batch, and the spread and Cpk of each figure.

    Example: rig batch lot-7 --out lot-7.html
    """
    from rig.formats.text import write_new
    from rig.reports.batch import read_batch, summarize_batch
    from rig.reports.batch_page import batch_page, describe_batch
    from rig.runs.layout import REPORT, make_folder

    _require_new(out)
    found = read_batch(places)
    summary = summarize_batch(found)
    text = describe_batch(summary)
    if out is None:
        text += "\n\nFor a report with the curves, add: --out batch.html"
    else:
        path = out if out.suffix and not out.is_dir() else make_folder(out, "batch", "batch") / REPORT
        write_new(path, batch_page(found, summary, language(lang) or "en"))
        summary, text = summary | {"report": str(path)}, f"{text}\n\nReport: {path}"
    emit(summary, text, as_json=as_json)


def _require_new(out: Path | None) -> None:
    if out is not None and out.is_file():
        raise InputError(f"{out} already exists and was left as it is; give --out another name")


def _day(option: str, text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} is {text!r}; give a day as year-month-day, such as 2026-03-31") from None
