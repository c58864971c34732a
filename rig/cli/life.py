"""`rig life` and `rig resume`."""

import contextlib
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options import Json, Operator, OutFolder, RigFile, RunFolder, Serial, Set, Sim, Trace, Yes
from rig.cli.output import EXIT_STATUS, remark

if TYPE_CHECKING:
    from rig.procedures.life.procedure import LifeTest
    from rig.procedures.run import Run
    from rig.runs.life_notes import Forecast

commands = typer.Typer()

Cycles = Annotated[int | None, typer.Option(metavar="N", help="End at this many duty cycles in all.")]
Km = Annotated[float | None, typer.Option("--km", metavar="KM", help="End at this distance in all.")]
Hours = Annotated[float | None, typer.Option(metavar="H", help="End at this much time in cycles in all.")]


@commands.command()
def life(
    rig_file: RigFile,
    cycles: Cycles = None,
    km: Km = None,
    hours: Hours = None,
    serial: Serial = None,
    operator: Operator = None,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Cycle the axis until a goal is reached or it wears out.

    Example: rig life rig.toml --sim --cycles 100 --set sim.wear.life_km=0.01
    """
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first, run_and_exit, run_options
    from rig.procedures.life.plan import Goal
    from rig.procedures.life.procedure import LifeTest

    test = LifeTest(load_with_warnings(rig_file, overrides), Goal(cycles, km, hours))
    options = run_options(sim=sim, out=out, trace=trace, serial=serial, operator=operator)
    _show_plan(test, sim=sim)
    ask_first(test.rig, "home, and then run this cycle unattended", sim=sim, yes=yes)
    run_and_exit(test.rig, "life", test, replace(options, notes=test.notes, began=_tell_forecast), as_json=as_json)


@commands.command()
def resume(
    run: RunFolder,
    cycles: Cycles = None,
    km: Km = None,
    hours: Hours = None,
    sim: Annotated[bool, typer.Option("--sim", help="Refuse unless the run is simulated; never needed.")] = False,
    yes: Yes = False,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Go on with a life test after a stop, a fault or a power cut, or extend it to a new goal.

    Example: rig resume runs/life-1 --set drive.port=/dev/ttyUSB1
    """
    from rig.alerts.targets import require_usable
    from rig.cli.running import ask_first, finished_run
    from rig.cli.summaries import print_summary
    from rig.errors import InputError
    from rig.procedures.life.plan import Goal
    from rig.procedures.life.resume import reopened
    from rig.runner import Resumption, RunOptions

    goal = None if (cycles, km, hours) == (None, None, None) else Goal(cycles, km, hours)
    with contextlib.ExitStack() as lock:
        found = lock.enter_context(reopened(run, overrides or (), goal))
        test, from_s, snapshot = found.sitting
        if sim and not found.simulated:
            raise InputError(f"{run} ran on hardware, and cannot go on in the simulator; leave out --sim")
        for warning in test.rig.warnings:
            remark(f"Note: {warning}.")
        remark(f"Resuming {found.account}.")
        _show_plan(test, found.forecast, sim=found.simulated)
        require_usable(test.rig)
        greasing = ", logged as greased" if found.after_greasing else ""
        ask_first(test.rig, f"home, and then go on with its life test{greasing}", sim=found.simulated, yes=yes)
        found.note_resume()
        resumption = Resumption(found.recorder, from_s, snapshot)
        options = RunOptions(simulated=found.simulated, trace=remark if trace else None, resume=resumption)
        with finished_run(test.rig, "life", test, replace(options, began=_tell_forecast)) as folder:
            lock.close()  # or a record that could take no ending would look as if it still ran
            summary = print_summary(folder, as_json=as_json, write=True)
    raise typer.Exit(EXIT_STATUS[summary["verdict"]])


def _show_plan(test: "LifeTest", forecast: "Forecast | None" = None, *, sim: bool) -> None:
    """Refuses a test that cannot be run."""
    from rig.connect import build_devices
    from rig.procedures.life.plan import LifePlan
    from rig.reports.life_words import preview

    plan = LifePlan(test.rig, build_devices(test.rig).drive, test.goal)
    remark(preview(plan.figures(), plan.remaining_s(test.standing.done, forecast), simulated=sim))


def _tell_forecast(run: "Run") -> None:
    """Once, as soon as the test has measured its own pace."""
    from rig.reports.life_words import duration, end_in_words
    from rig.runs.life_notes import FORECAST

    told = False

    def listen(table: str, row: Any) -> None:
        nonlocal told
        if not told and (found := FORECAST.heard(table, row)) and found.left_s:
            told, end = True, end_in_words(found.left_s, simulated=run.simulated)
            remark(f"A cycle takes {duration(found.cycle_s)}, so the test ends {end}.")

    run.recorder.listeners.append(listen)
