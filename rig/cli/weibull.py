"""`rig weibull`: the life of a design, from several units."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import emit
from rig.cli.table_options import Decimal, Encoding, Sheet

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig weibull lives.csv --out weibull.html
  rig weibull runs/life-1 runs/life-2 runs/life-3
  rig weibull --prove 5000 --shape 1.5 --units 4"""


@commands.command(epilog=_EXAMPLES)
def weibull(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE_OR_RUN", help="A life table, or life runs.", show_default=False),
    ] = None,
    confidence: Annotated[float, typer.Option(help="Two-sided for a fit; otherwise one-sided.")] = 0.95,
    shape: Annotated[float | None, typer.Option(help="Assume this shape, as too few failures fit none.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table's column of lives; for runs, km (default) or cycles.")
    ] = None,
    count: Annotated[str | None, typer.Option(metavar="NAME", help="The table's column that counts units.")] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Leave a column out; repeatable.")] = None,
    all_failed: Annotated[bool, typer.Option("--all-failed", help="Every unit in the table failed.")] = False,
    prove: Annotated[float | None, typer.Option(metavar="B10", help="Plan a zero-failure test of this life.")] = None,
    units: Annotated[int | None, typer.Option(min=1, max=10**9, help="The units that the plan has.")] = None,
    test_life: Annotated[float | None, typer.Option(help="How far each unit of the plan can run.")] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write an HTML report; never overwritten.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the B10 life from failures and survivors, or plan a zero-failure test."""
    from rig.formats.text import write_new
    from rig.reports.life_study import read_sample, study
    from rig.reports.weibull import describe, page

    columns = {"count": count, "ignore": ignore, "all_failed": all_failed}
    sample = (
        read_sample(sources, by=by, decimal=decimal, sheet=sheet, encoding=encoding, **columns) if sources else None
    )
    result = study(sample, confidence=confidence, shape=shape, prove=prove, units=units, test_life=test_life)
    text = describe(result)
    if out is not None:
        write_new(out, page(result, sample))
        result["report"] = str(out)
        text += f"\n\nReport: {out}"
    emit(result, text, as_json=as_json)
