"""`rig compensate`: a table that cancels the errors of a positioning test."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import emit
from rig.cli.table_options import Decimal, Encoding, OneWay, Sheet, TargetUnit, Unit, Values
from rig.errors import InputError

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig compensate runs/first --format rig --out table.csv
  rig compensate laser.rtl --format linuxcnc-1 --out x.comp
  rig compensate x.comp --from linuxcnc-1 --format rig --out table.csv"""


@commands.command(epilog=_EXAMPLES)
def compensate(
    source: Annotated[Path, typer.Argument(metavar="RUN_OR_FILE", help="A run, or a file that rig analyze reads.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The table; never overwritten.")],
    format_name: Annotated[
        str, typer.Option("--format", metavar="NAME", help="rig, linuxcnc-0, linuxcnc-1 or siemens.")
    ] = "rig",
    from_format: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Convert a table of this format, and not a test.")
    ] = None,
    machine_unit: Annotated[
        str | None,
        typer.Option(metavar="mm|inch", help="LinuxCNC: its LINEAR_UNITS.", show_default="the run's, or mm"),
    ] = None,
    axis: Annotated[str, typer.Option(metavar="NAME", help="Siemens: the machine axis.")] = "X1",
    reference_mm: Annotated[float, typer.Option(metavar="MM", help="Siemens: the reference point.")] = 0.0,
    unit: Unit = None,
    target_unit: TargetUnit = None,
    direction: OneWay = None,
    values: Values = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Write a two-way compensation table, for the rig itself, LinuxCNC or a Siemens control."""
    from rig.formats.compensation import read_compensation, render_compensation
    from rig.formats.text import write_new
    from rig.procedures.positioning.joint import for_joint, joint_of
    from rig.procedures.positioning.tables import table_from

    answers = {"unit": unit, "target_unit": target_unit, "direction": direction, "values": values}
    answers |= {"decimal": decimal, "sheet": sheet, "encoding": encoding}
    format_name = format_name.lower()
    if from_format is None:
        table, notes = table_from(source, **answers)
        if format_name.startswith("linuxcnc") and (joint := joint_of(source)):
            table, machine_unit = for_joint(table, joint, machine_unit), joint.unit
            notes.append("The table is in this machine's own coordinates.")
            notes.append("It holds only if LinuxCNC had neither a COMP_FILE nor a BACKLASH during the test.")
    elif given := [name.replace("_", "-") for name, answer in answers.items() if answer is not None]:
        raise InputError(f"--{given[0]} is for a test, and --from names a table; leave one of them out")
    else:
        from_linuxcnc = from_format.lower().startswith("linuxcnc")
        source_unit = (machine_unit or "mm") if from_linuxcnc else "mm"
        table = read_compensation(source, from_format.lower(), machine_unit=source_unit)
        notes = [
            f"{source.name} was read as {from_format.lower()}" + (f", in {source_unit}." if from_linuxcnc else ".")
        ]
        machine_unit = "mm" if from_linuxcnc and not format_name.startswith("linuxcnc") else machine_unit
    written = render_compensation(
        table, format_name, machine_unit=machine_unit or "mm", axis=axis, reference_mm=reference_mm
    )
    write_new(out, written.text)
    notes += written.notes
    from_mm, to_mm = table.points[0].position_mm, table.points[-1].position_mm
    result = {
        "file": str(out),
        "format": format_name,
        "from_mm": from_mm,
        "to_mm": to_mm,
        "largest_um": table.largest_um,
        "notes": notes,
    }
    heading = f"Wrote {out} ({format_name}): {from_mm:g} to {to_mm:g} mm, corrections up to {table.largest_um:.1f} µm."
    emit(result, "\n".join([heading, *notes]), as_json=as_json)
