"""`rig import` and `rig identify`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.desk import progress_of, report_and_exit
from rig.cli.options import Json, OutFolder, RunFolder
from rig.cli.output import EXIT_STATUS, emit, remark
from rig.cli.table_options import Decimal, Encoding, Sheet
from rig.errors import InputError

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig import axis.csv --out runs/axis
  rig import halscope.log --column position_ref_mm=joint.0.motor-pos-cmd --column position_mm=joint.0.motor-pos-fb
  rig import graph.csv --lead-mm 10 --rated-torque-nm 0.64
  rig import sampler.txt --period-s 0.001 --column position_mm=2 --column 'force_N=3*35.2'"""


@commands.command("import", epilog=_EXAMPLES)
def import_(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, xlsx, MATLAB, or a scope's export.", show_default=False)
    ],
    out: OutFolder = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="SIGNAL=COLUMN",
            help="Take a signal, such as position_mm, from a column's name or number, perhaps *FACTOR; repeatable.",
        ),
    ] = None,
    period_s: Annotated[float | None, typer.Option(metavar="S", help="Time between samples, if it has none.")] = None,
    lead_mm: Annotated[float | None, typer.Option(metavar="MM", help="Travel per turn of the motor.")] = None,
    rated_torque_nm: Annotated[float | None, typer.Option(metavar="NM", help="For a torque in per cent.")] = None,
    torque_constant_nm_a: Annotated[
        float | None, typer.Option(metavar="NM_A", help="The motor's torque per ampere, for a current.")
    ] = None,
    pulses_per_turn: Annotated[float | None, typer.Option(metavar="N", help="For a position in pulses.")] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Make a run from another program's log of an axis."""
    from rig.formats.logs.reader import LogOptions
    from rig.replay.importing import import_log

    motor = rated_torque_nm, torque_constant_nm_a, pulses_per_turn
    options = LogOptions(columns or (), period_s, lead_mm, decimal, sheet, encoding, *motor)
    with progress_of("import") as progress:
        folder = import_log(file, out, options, progress)
    report_and_exit(folder, as_json=as_json)


@commands.command()
def identify(
    run: RunFolder,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="MODEL", help="Write the model file (TOML); never overwritten.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Fit mass, friction, backlash and loop gains to a run, and write a report of the fit into its folder.

    mass_kg is all that the motor accelerates: the rotor and the screw count as the mass that would take the same
    force. moving_mass_kg is the carriage and its payload alone.

    Example: rig identify runs/axis --out axis.toml
    """
    from rig.replay import identify as identification
    from rig.reports.identification import describe
    from rig.reports.identification_page import write_page
    from rig.runs.record import Record

    if out is not None and out.exists():
        raise InputError(f"{out} already exists and was left as it is; choose another name")
    with Record(run) as record, progress_of("identify") as progress:
        found = identification.identify(record, progress)
    if out is not None:
        identification.save_model(out, record, found)
    saved = str(out) if out and found.model else None
    result = {"run": str(record.folder), "simulated": record.simulated, "model_file": saved} | found.figures()
    try:
        result["report"] = str(write_page(record, result, found.stretches))
    except InputError as error:
        result["report"] = None
        remark(f"rig: {error}")
    emit(result, describe(result), as_json=as_json)
    raise typer.Exit(EXIT_STATUS[found.outcome.verdict])
