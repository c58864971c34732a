"""`rig init`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import emit

commands = typer.Typer()


@commands.command()
def init(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="Ordering code of a robot or belt module.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The new file; never overwritten.")],
    drive: Annotated[str, typer.Option(metavar="TYPE", help="The drive's type.")] = "leadshine-servo",
    scale: Annotated[
        str | None,
        typer.Option(metavar="TYPE", help="The scale's type, or none.", show_default="wayjun-wj150, or linuxcnc-pin"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented rig file for a catalog axis.

    Example: rig init KH6010P-400A1 --out bench.toml --drive oriental-az
    """
    from rig.config.starter import starter_text
    from rig.formats.text import write_new

    scale = scale or ("linuxcnc-pin" if drive.strip().lower() == "linuxcnc" else "wayjun-wj150")
    write_new(out, starter_text(model, out, drive, None if scale.lower() == "none" else scale))
    text = (
        f"Wrote {out}. Its motor, payload, ports and scale are examples: put in yours.\nTry: rig accuracy {out} --sim"
    )
    emit({"file": str(out)}, text, as_json=as_json)
