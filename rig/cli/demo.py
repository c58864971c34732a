"""`rig demo`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from rig.cli.options import Json, OutFolder
from rig.cli.output import EXIT_STATUS, emit, remark

commands = typer.Typer()

LIFE_CYCLES = 30
SHORT_LIFE = ("life.warm_up_s=0", "life.checkpoint_cycles=10", "sim.wear.life_km=0.1", "sim.wear.shape=20")


@commands.command()
def demo(out: OutFolder = None, as_json: Json = False) -> None:
    """Commission, measure, inspect, cycle and replay a simulated catalog robot.

    Example: rig demo --out tour
    """
    from rig.reports.demo import describe_demo, summarize_demo, write_overview
    from rig.runs.layout import make_folder

    folder = make_folder(out, "demo", "tour")
    summary = summarize_demo(folder, _tour(folder))
    write_overview(folder, summary)
    emit(summary, describe_demo(summary), as_json=as_json)
    raise typer.Exit(EXIT_STATUS[summary["verdict"]])


def _tour(folder: Path) -> list[dict[str, Any]]:
    """The summary of each run, up to the first that does not pass."""
    from rig.cli.desk import progress_of
    from rig.cli.running import finished_run
    from rig.cli.summaries import reported
    from rig.config.rig import load_rig
    from rig.config.starter import USUAL_MODEL, starter_text
    from rig.formats.text import write_new
    from rig.procedures.accuracy import AccuracyTest
    from rig.procedures.commission import commission
    from rig.procedures.inspection.procedure import Inspection
    from rig.procedures.life.plan import Goal
    from rig.procedures.life.procedure import LifeTest
    from rig.procedures.run import Procedure
    from rig.replay.replay import ReplayOptions, replay_run
    from rig.runner import RunOptions
    from rig.runs.specimen import Specimen

    rig_file = folder / "demo.toml"
    write_new(rig_file, starter_text(USUAL_MODEL, rig_file))
    remark(f"Testing a simulated {USUAL_MODEL} through the real drivers. No hardware is touched.")
    rig, simulated = load_rig(rig_file), RunOptions(simulated=True)
    life = LifeTest(load_rig(rig_file, SHORT_LIFE), Goal(cycles=LIFE_CYCLES))
    inspection, specimen = Inspection(rig), Specimen(serial="DEMO-0001")
    summaries = []
    procedure: Procedure
    for kind, its_rig, procedure, options in (
        ("commission", rig, commission, simulated),
        ("accuracy", rig, AccuracyTest(rig), simulated),
        ("inspect", rig, inspection, replace(simulated, notes=inspection.notes(None, None), specimen=specimen)),
        ("life", life.rig, life, replace(simulated, notes=life.notes)),
    ):
        with finished_run(its_rig, kind, procedure, replace(options, out=folder / kind)) as run:
            summaries.append(reported(run))
        if summaries[-1]["verdict"] != "pass":
            return summaries
    with progress_of("replay") as progress:
        run = replay_run(folder / "accuracy", ReplayOptions(out=folder / "replay"), progress)
    return [*summaries, reported(run)]
