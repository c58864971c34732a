"""`rig replay` and `rig compare`."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.desk import progress_of, report_and_exit
from rig.cli.options import Json, OutFolder, RunFolder

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig replay runs/accuracy-1
  rig replay runs/axis --model axis.toml --max-force-n 2 --max-position-um 1.5
  rig replay runs/axis --model axis.toml --set payload_kg=20 --set loops.kp_1_s=200"""


@commands.command(epilog=_EXAMPLES)
def replay(
    run: RunFolder,
    model: Annotated[Path | None, typer.Option("--model", metavar="MODEL", help="A file from rig identify.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="What if: a key of the model or the rig file; repeatable."),
    ] = None,
    max_position_um: Annotated[float | None, typer.Option(metavar="UM", help="Fail above this RMS error.")] = None,
    max_force_n: Annotated[float | None, typer.Option(metavar="N", help="Fail above this RMS error.")] = None,
    out: OutFolder = None,
    as_json: Json = False,
) -> None:
    """Run a recording's commands through the simulator, and compare. Nothing moves."""
    from rig.replay.replay import ReplayOptions, replay_run

    with progress_of("replay") as progress:
        folder = replay_run(run, ReplayOptions(model, overrides or (), max_position_um, max_force_n, out), progress)
    report_and_exit(folder, as_json=as_json)


@commands.command()
def compare(
    first: Annotated[Path, typer.Argument(metavar="FIRST", help="The earlier run, or good unit.", show_default=False)],
    second: Annotated[Path, typer.Argument(metavar="SECOND", help="The run to hold against it.", show_default=False)],
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[MORE]...", help="Further runs, likewise.", show_default=False)
    ] = None,
    out: OutFolder = None,
    as_json: Json = False,
) -> None:
    """Overlay two or more runs, and tell what differs from the first. It fails if any figure does.

    Example: rig compare runs/before runs/after
    """
    from rig.replay.compare import compare_runs

    with progress_of("compare") as progress:
        folder = compare_runs(first, second, out, progress, more or ())
    report_and_exit(folder, as_json=as_json)
