"""`rig accuracy`."""

import typer

from rig.cli.options import Json, OutFolder, RigFile, Set, Sim, Trace, Yes

commands = typer.Typer()


@commands.command()
def accuracy(
    rig_file: RigFile,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Measure positioning accuracy after ISO 230-2, and judge it.

    Example: rig accuracy bench.toml --sim --set accuracy.runs=3
    """
    from rig.cli.running import ask_first, load_with_warnings, run_and_exit, run_options
    from rig.procedures.accuracy import AccuracyTest

    rig = load_with_warnings(rig_file, overrides)
    test, options = AccuracyTest(rig), run_options(sim=sim, out=out, trace=trace)
    ask_first(rig, "home, and then move over its whole travel", sim=sim, yes=yes)
    run_and_exit(rig, "accuracy", test, options, as_json=as_json)
