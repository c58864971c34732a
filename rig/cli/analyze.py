"""`rig analyze`: a positioning test that was measured elsewhere."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json, Operator, OutFolder, Serial
from rig.cli.output import EXIT_STATUS, remark
from rig.cli.table_options import Decimal, Encoding, OneWay, Sheet, TargetUnit, Unit, Values

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig analyze laser.csv
  rig analyze laser.rtl --model KH6010P-400A1 --reference-accuracy-um 0.5
  rig analyze test.xlsx --tolerance A=20 --tolerance B=5 --reference-accuracy-um 1"""


@commands.command(epilog=_EXAMPLES)
def analyze(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, ecmc .dat or Renishaw .rtl.")],
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Judge by this catalog robot's limits.")] = None,
    vendor: Annotated[str | None, typer.Option(metavar="NAME", help="Where several use the model's code.")] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(metavar="FIGURE=UM", help="A limit on accuracy, repeatability or an ISO figure; repeatable."),
    ] = None,
    reference_accuracy_um: Annotated[
        float | None, typer.Option(metavar="UM", help="± of the instrument; a verdict needs it.")
    ] = None,
    reference_resolution_um: Annotated[
        float | None, typer.Option(metavar="UM", help="Default: the finest step in the readings.")
    ] = None,
    unit: Unit = None,
    target_unit: TargetUnit = None,
    direction: OneWay = None,
    values: Values = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    serial: Serial = None,
    operator: Operator = None,
    out: OutFolder = None,
    as_json: Json = False,
) -> None:
    """Give the ISO 230-2 figures and the report for a table measured elsewhere.

    With no limits, nothing is judged and the exit status is 0.
    """
    from rig.cli.summaries import print_summary
    from rig.formats.positioning import read_positioning
    from rig.procedures.positioning.imported import demands_from, record_table, reference_from
    from rig.runs.specimen import specimen_of

    specimen = specimen_of(serial, operator)
    reference = reference_from(reference_accuracy_um, reference_resolution_um)
    table = read_positioning(
        file,
        unit=unit,
        target_unit=target_unit,
        direction=direction,
        values=values,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
    )
    demands, sources = demands_from(table, model, vendor, tolerance or ())
    if table.columns:
        remark(f"Columns: {table.columns}.")
    for note in table.notes:
        remark(f"Note: {note}.")
    folder = record_table(file, table, demands, sources, reference, out, specimen)
    summary = print_summary(folder, as_json=as_json, write=True)
    raise typer.Exit(EXIT_STATUS[summary["verdict"]] if model or tolerance else 0)
