"""`rig settle`."""

import math
from typing import Annotated

import typer

from rig.cli.options import Json, Operator, OutFolder, RigFile, Serial, Set, Sim, Trace, Yes
from rig.errors import InputError

commands = typer.Typer()


@commands.command()
def settle(
    rig_file: RigFile,
    distance_mm: Annotated[float | None, typer.Option(metavar="MM", help="Of the move; negative goes down.")] = None,
    serial: Serial = None,
    operator: Operator = None,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Repeat one move, and show how the servo follows it and settles. No gain is changed.

    Example: rig settle rig.toml --sim --distance-mm 20 --set settle.overshoot_um=10
    """
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first, run_and_exit, run_options
    from rig.procedures.settle import SettleTest

    if distance_mm is not None:
        if not math.isfinite(distance_mm):
            raise InputError(f"--distance-mm is {distance_mm}; give a length in mm")
        overrides = [*(overrides or ()), f"settle.distance_mm={distance_mm!r}"]
    rig = load_with_warnings(rig_file, overrides)
    test = SettleTest(rig)
    options = run_options(sim=sim, out=out, trace=trace, serial=serial, operator=operator)
    intent = f"home, and then move quickly between {test.from_mm:g} and {test.to_mm:g} mm, again and again"
    ask_first(rig, intent, sim=sim, yes=yes)
    run_and_exit(rig, "settle", test, options, as_json=as_json)
