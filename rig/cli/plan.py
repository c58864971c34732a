"""`rig plan`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json, RigFile, Set
from rig.cli.output import emit
from rig.errors import InputError

commands = typer.Typer()


@commands.command()
def plan(
    rig_file: RigFile,
    from_mm: Annotated[float, typer.Option("--from", metavar="MM", help="Where the move starts.")],
    to_mm: Annotated[float, typer.Option("--to", metavar="MM", help="Where it ends.")],
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot it to a new .png, .svg or .pdf.")] = None,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Plan the fastest move, and name what limits it. Nothing moves.

    Example: rig plan rig.toml --from 0 --to 250 --plot move.png
    """
    from rig.axis.motion import Pace, plan_as_sent
    from rig.cli.rig_file import load_with_warnings
    from rig.connect import build_devices
    from rig.formats.text import write_new
    from rig.reports.plan import describe_plan, plan_figures, plan_image

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: its ending gives the format; use .png, .svg or .pdf")
    rig = load_with_warnings(rig_file, overrides)
    ideal = rig.plan(from_mm, to_mm)
    sent = plan_as_sent(rig, build_devices(rig).drive, from_mm, to_mm, Pace())[1] if rig.devices.drive else None
    if plot:
        write_new(plot, plan_image(rig, ideal, from_mm, plot.suffix.lower()[1:]))
    figures = plan_figures(rig, ideal, sent)
    emit(figures, describe_plan(rig, ideal, figures), as_json=as_json)
