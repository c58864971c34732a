"""`rig commission`."""

import typer

from rig.cli.options import Json, Operator, OutFolder, RigFile, Serial, Set, Sim, Trace, Yes

commands = typer.Typer()

INTENT = (
    "find its limit switches, and then run over its whole travel at up to full speed.\n"
    "The carriage should stand near mid-travel, and each switch should show in rig status when tripped by hand"
)


@commands.command()
def commission(
    rig_file: RigFile,
    serial: Serial = None,
    operator: Operator = None,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Check a newly wired axis, slowly at first, and say what is wrong and how to fix it.

    Start with the carriage near mid-travel. The run's folder gets a certificate and a corrected copy of the rig file.

    Example: rig commission rig.toml --sim --set 'sim.faults=[{kind="motor-reversed"}]'
    """
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first, run_and_exit, run_options
    from rig.procedures.commission import commission as procedure

    rig = load_with_warnings(rig_file, overrides)
    options = run_options(sim=sim, out=out, trace=trace, serial=serial, operator=operator)
    rig.plan(0.0, rig.axis.travel_mm)  # a load that cannot be moved is refused before anything is enabled
    ask_first(rig, INTENT, sim=sim, yes=yes)
    run_and_exit(rig, "commission", procedure, options, as_json=as_json)
