"""`rig init`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import emit, remark

commands = typer.Typer()


@commands.command()
def init(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[CODE]", help="Code of a robot, belt module, screw or guide, or a series: KK60."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The new file; never overwritten.")] = Path("rig.toml"),
    lead_mm: Annotated[float | None, typer.Option(metavar="MM", help="Travel per turn, in place of a code.")] = None,
    stroke_mm: Annotated[float | None, typer.Option(metavar="MM", help="The stroke, if the code gives none.")] = None,
    guide: Annotated[str | None, typer.Option(metavar="CODE", help="The guide beside a loose screw.")] = None,
    vendor: Annotated[str | None, typer.Option(metavar="NAME", help="Where several vendors use the code.")] = None,
    drive: Annotated[str, typer.Option(metavar="TYPE", help="The drive's type.")] = "leadshine-servo",
    scale: Annotated[
        str | None,
        typer.Option(metavar="TYPE", help="The scale's type, or none.", show_default="wayjun-wj150, or linuxcnc-pin"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented rig file, from a catalog code or from plain numbers.

    Examples:

    \b
    rig init KH6010P-400A1 --out rig.toml --drive oriental-az
    rig init SFNUR01605T4DFC7-600-P1 --guide HBH15CA2R600Z0HII
    rig init --lead-mm 5 --stroke-mm 250
    """
    from rig.config.starter import starter_text
    from rig.config.starter_axis import Wanted, notes_on
    from rig.formats.text import write_new

    scale = scale or ("linuxcnc-pin" if drive.strip().lower() == "linuxcnc" else "wayjun-wj150")
    wanted = Wanted(model, vendor, guide, lead_mm, stroke_mm)
    write_new(out, starter_text(wanted, out, drive, None if scale.lower() == "none" else scale))
    warnings = notes_on(wanted)
    for warning in warnings:
        remark(f"Note: {warning}")
    text = f"Wrote {out}. Put in your own ports, and a value for each example.\nTry: rig accuracy {out} --sim"
    emit({"file": str(out), "warnings": warnings}, text, as_json=as_json)
