"""`rig accuracy`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from rig.cli.options import Json, Operator, OutFolder, RigFile, Serial, Set, Sim, Trace, Yes
from rig.cli.output import remark

commands = typer.Typer()

_EXAMPLES = """\b
Examples:
  rig accuracy rig.toml --sim --set accuracy.runs=3
  rig accuracy rig.toml --typed positions
  rig accuracy rig.toml --lead --set accuracy.lead_grade=C5"""


class Typed(StrEnum):
    DEVIATIONS = "deviations"
    POSITIONS = "positions"


@commands.command(epilog=_EXAMPLES)
def accuracy(
    rig_file: RigFile,
    lead: Annotated[bool, typer.Option("--lead", help="Grade the screw's lead after JIS B 1192 instead.")] = False,
    typed: Annotated[
        Typed | None,
        typer.Option(case_sensitive=False, help="Type in a gauge's deviations (µm) or a laser's positions (mm)."),
    ] = None,
    serial: Serial = None,
    operator: Operator = None,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Measure positioning accuracy after ISO 230-2, and judge it."""
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first, run_and_exit, run_options
    from rig.errors import InputError
    from rig.procedures.accuracy import AccuracyTest
    from rig.procedures.lead import LeadTest
    from rig.procedures.positioning.grounds import temperature_warnings
    from rig.procedures.positioning.typed import LOOK_EVERY_S, Keyboard

    rig = load_with_warnings(rig_file, overrides)
    if typed and sys.stdin is None:
        raise InputError("--typed reads standard input, which is closed; run it in a terminal, or pipe readings in")
    # Virtual time would race ahead while the operator types, unless each look takes as long as it is meant to.
    keyboard = Keyboard(typed.value, sys.stdin, sys.stderr, LOOK_EVERY_S if sim else 0.0) if typed else None
    kind, test = ("lead", LeadTest(rig, keyboard)) if lead else ("accuracy", AccuracyTest(rig, keyboard))
    for warning in temperature_warnings(rig, by_scale=typed is None):
        remark(f"Note: {warning}.")
    options = run_options(sim=sim, out=out, trace=trace, serial=serial, operator=operator)
    ask_first(rig, "home, and then move over its whole travel", sim=sim, yes=yes)
    run_and_exit(rig, kind, test, options, as_json=as_json, bar=not typed)
