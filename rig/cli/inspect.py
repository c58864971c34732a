"""`rig inspect`."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from rig.cli.accuracy import Typed
from rig.cli.options import Json, Lang, Operator, OutFolder, RigFile, Serial, Set, Sim, Trace, Yes, language
from rig.cli.output import EXIT_STATUS, emit, remark
from rig.errors import InputError, Interrupted

commands = typer.Typer()

INTENT = "check its wiring, home, and then move over its whole travel"
PLAUSIBLE_C = (-40.0, 80.0)
LONGEST_LINE = 4096
_WORST_FIRST = ("fault", "interrupted", "fail", "inconclusive", "pass")
_EXAMPLES = """\b
Examples:
  rig inspect rig.toml --sim --serial A-0001 --operator QC-2
  rig inspect rig.toml --lang zh --out lot-7"""

Summary = dict[str, Any]


@commands.command(epilog=_EXAMPLES)
def inspect(
    rig_file: RigFile,
    serial: Serial = None,
    operator: Operator = None,
    lang: Lang = None,
    temperature_c: Annotated[float | None, typer.Option(metavar="C", help="For the certificate, in °C.")] = None,
    typed: Annotated[
        Typed | None, typer.Option(case_sensitive=False, help="Type in the readings, as for rig accuracy.")
    ] = None,
    sim: Sim = False,
    yes: Yes = False,
    out: OutFolder = None,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Run the acceptance list on a specimen, and write its certificate.

    With no --serial it asks for one serial number after another, and each gets a folder inside --out.
    """
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first, finished_run, run_options
    from rig.cli.summaries import print_summary, reported
    from rig.formats.logo import require_logo
    from rig.procedures.inspection.procedure import Inspection
    from rig.procedures.positioning.typed import LOOK_EVERY_S, Keyboard
    from rig.runs.layout import LOGO, RUNS
    from rig.runs.specimen import specimen_of

    rig = load_with_warnings(rig_file, overrides)
    if temperature_c is not None and not PLAUSIBLE_C[0] <= temperature_c <= PLAUSIBLE_C[1]:
        raise InputError(f"--temperature-c is {temperature_c:g}; give the room's temperature in °C")
    if sys.stdin is None and (typed or serial is None):
        raise InputError("standard input is closed, so nothing can be typed; give --serial, and leave out --typed")
    if logo := rig.named_files.get(LOGO):
        require_logo(logo)
    keyboard = Keyboard("deviations", sys.stdin, sys.stderr, LOOK_EVERY_S if sim else 0.0) if sys.stdin else None
    test = Inspection(rig, replace(keyboard, values=typed.value) if typed and keyboard else None, keyboard)
    options = run_options(sim=sim, out=out if serial else None, trace=trace, serial=serial, operator=operator)
    options = replace(options, notes=test.notes(language(lang), temperature_c), parent=out or RUNS)

    def inspect_one(number: str) -> Summary:
        its_own = replace(options, specimen=specimen_of(number, operator))
        with finished_run(rig, "inspect", test, its_own, bar=not (typed or test.asks_for_gauges)) as folder:
            return (
                reported(folder) if as_json and serial is None else print_summary(folder, as_json=as_json, write=True)
            )

    def confirm() -> None:
        ask_first(rig, INTENT, sim=sim, yes=yes)

    if serial is not None:
        confirm()
        raise typer.Exit(EXIT_STATUS[inspect_one(serial)["verdict"]])
    _require_folder_for_runs(out)
    _conclude(_series(inspect_one, confirm, starts_at_once=yes and not sim), out or RUNS, as_json=as_json)


def _require_folder_for_runs(out: Path | None) -> None:
    from rig.runs.layout import RECORD

    if out is not None and (out.is_file() or (out / RECORD).exists()):
        raise InputError(f"{out} is a file or a run; give --out a folder that is to hold one run for each specimen")


def _series(
    inspect_one: Callable[[str], Summary], confirm: Callable[[], None], *, starts_at_once: bool
) -> list[Summary]:
    """A fault or a stop ends it, so that a person looks at the bench before anything moves again."""
    done: list[Summary] = []
    warning = "the axis then moves at once; " if starts_at_once else ""
    while serial := _next_serial(f"Serial number ({warning}an empty line ends): "):
        if earlier := [each["verdict"] for each in done if each["serial"] == serial]:
            remark(f"Note: {serial} was inspected before ({earlier[-1]}), so this is a retest.")
        try:
            confirm()
        except Interrupted as refusal:
            remark(f"rig: {refusal}")
            continue
        except KeyboardInterrupt:
            break
        done.append(summary := inspect_one(serial))
        remark(f"{serial}: {summary['verdict'].upper()}\n")
        if summary["verdict"] in ("fault", "interrupted"):
            break
    return done


def _next_serial(prompt: str) -> str | None:
    from rig.procedures.positioning.typed import drop_typed_ahead
    from rig.runs.specimen import specimen_of

    while True:
        if at_terminal := sys.stdin.isatty():
            drop_typed_ahead(sys.stdin)  # a scan made while the axis moved must not start the next inspection
        print(prompt, end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline(LONGEST_LINE)
        except (KeyboardInterrupt, OSError, UnicodeError):
            line = ""
        if not (at_terminal and line):
            remark("")
        if not line.strip():
            return None
        try:
            return specimen_of(line, None).serial
        except InputError as error:
            remark(f"rig: {error}")


def _conclude(runs: list[Summary], folder: Path, *, as_json: bool) -> None:
    if not runs:
        raise InputError("no specimen was inspected; give --serial, or type or scan a serial number")
    verdicts = [each["verdict"] for each in runs]
    worst = next(verdict for verdict in _WORST_FIRST if verdict in verdicts)
    reason = f"{verdicts.count('pass')} of {len(runs)} inspections passed"
    emit(
        {"verdict": worst, "reason": reason, "runs": runs},
        f"{reason}. See them with: rig batch {folder}",
        as_json=as_json,
    )
    raise typer.Exit(EXIT_STATUS[worst])
