"""`rig status`, `home`, `move`, `jog` and `stop`."""

import functools
import sys
from collections.abc import Coroutine, Mapping
from typing import Annotated, Any

import typer

from rig.cli.options import Json, RigFile, Set, Sim, Trace, Yes
from rig.cli.output import EXIT_STATUS, emit, remark
from rig.errors import InputError
from rig.reports.text import columns
from rig.verdict import quantity

commands = typer.Typer()


@commands.command()
def status(
    rig_file: RigFile,
    watch: Annotated[
        bool, typer.Option("--watch", help="Read until Ctrl-C, with a line for each change of a switch.")
    ] = False,
    sim: Sim = False,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Read every device. Nothing moves.

    Example: rig status rig.toml
    """
    from rig import manual
    from rig.cli.rig_file import load_with_warnings
    from rig.procedures.jog import follow

    rig = load_with_warnings(rig_file, overrides)
    action = functools.partial(follow, show=remark) if watch else manual.look
    _finish(manual.act(rig, action, simulated=sim, trace=remark if trace else None), sim and not watch, as_json)


@commands.command()
def home(
    rig_file: RigFile,
    sim: Sim = False,
    yes: Yes = False,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Find the datum, and end at position 0.

    Example: rig home rig.toml
    """
    from rig import manual
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first

    rig = load_with_warnings(rig_file, overrides)
    ask_first(rig, "home towards its negative end", sim=sim, yes=yes)
    _finish(manual.act(rig, manual.home, simulated=sim, trace=remark if trace else None), sim, as_json)


@commands.command()
def move(
    rig_file: RigFile,
    to_mm: Annotated[float, typer.Option("--to", metavar="MM", help="The target.")],
    speed_mm_s: Annotated[float | None, typer.Option("--speed", metavar="MM_S", help="Default: the limit.")] = None,
    sim: Sim = False,
    yes: Yes = False,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Move to a position, after homing if the datum is not known.

    Example: rig move rig.toml --to 120 --speed 50
    """
    from drivers.contracts import envelope_of
    from rig import manual
    from rig.axis.motion import Pace, plan_as_sent
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first
    from rig.connect import build_devices

    rig = load_with_warnings(rig_file, overrides)
    rig.require_within_travel(to_mm, "--to")
    if speed_mm_s is not None and not speed_mm_s > 0:
        raise InputError(f"--speed is {speed_mm_s:g}; give a speed above 0, in mm/s")
    drive = build_devices(rig).drive
    plan_as_sent(rig, drive, 0.0, to_mm, Pace(speed_mm_s))  # refuse now, not after homing
    fastest_mm_s, limit = min(rig.limits.top_speed, (envelope_of(drive).fastest_mm_s, "the drive"))
    if speed_mm_s is not None and speed_mm_s > fastest_mm_s:
        remark(f"Note: the speed is lowered from {speed_mm_s:g} to {fastest_mm_s:.4g} mm/s. The limit is: {limit}.")
    ask_first(rig, f"move to {to_mm:g} mm, after homing if it has to", sim=sim, yes=yes)
    action = functools.partial(manual.move, to_mm=to_mm, speed_mm_s=speed_mm_s)
    _finish(manual.act(rig, action, simulated=sim, trace=remark if trace else None), sim, as_json)


@commands.command()
def jog(
    rig_file: RigFile,
    sim: Sim = False,
    yes: Yes = False,
    overrides: Set = None,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Move in short steps from the keyboard; it can back off a limit switch.

    Right or + and left or - make one step at homing speed. Up and down change its length, q ends, and any other key
    stops the axis.

    Example: rig jog rig.toml
    """
    from rig import manual
    from rig.cli.keyboard import HELP, keyboard
    from rig.cli.rig_file import load_with_warnings
    from rig.cli.running import ask_first
    from rig.procedures.jog import jog as jogging

    rig = load_with_warnings(rig_file, overrides)
    ask_first(rig, "be enabled, and to move one step for each key", sim=sim, yes=yes)
    remark(f"{HELP}\n")
    with keyboard() as keys:
        action = functools.partial(jogging, keys=keys, show=_show_in_place)
        # A person keeps real time, so the simulator has to as well.
        _finish(manual.act(rig, action, simulated=sim, trace=remark if trace else None), False, as_json)


@commands.command()
def stop(
    rig_file: RigFile, sim: Sim = False, overrides: Set = None, trace: Trace = False, as_json: Json = False
) -> None:
    """Stop the axis and confirm standstill, even while another rig command drives it.

    This is no safety function: use the wired stop.

    Example: rig stop rig.toml
    """
    from rig import manual
    from rig.config.rig import load_rig

    _finish(manual.stop(load_rig(rig_file, overrides), simulated=sim, trace=remark if trace else None), sim, as_json)


def _show_in_place(text: str) -> None:
    """On a terminal it takes the place of the line before."""
    remark(f"\x1b[F\x1b[K{text}" if sys.stderr.isatty() else text)


def _finish(work: Coroutine[Any, Any, dict[str, Any]], virtual_time: bool, as_json: bool) -> None:
    from rig.connect import run_loop

    result = run_loop(work, simulated=virtual_time)
    if result["verdict"] != "pass":
        remark(f"rig: {result['reason']}")
    if as_json or result["verdict"] == "pass":
        emit(result, _describe(result), as_json=as_json)
    raise typer.Exit(EXIT_STATUS[result["verdict"]])


def _describe(result: Mapping[str, Any]) -> str:
    heading = f"{result['name']}{' (simulated)' if result['simulated'] else ''}: {result['reason']}"
    if "position_mm" not in result:
        return heading
    frame = "" if result["homed"] else " (not homed)"
    rows = [
        ("Position", f"{result['position_mm']:z.4f} mm{frame}"),
        ("Scale", None if result["scale_mm"] is None else f"{result['scale_mm']:z.4f} mm{frame}"),
        ("Torque", None if result["torque_nm"] is None else quantity(result["torque_nm"], "N·m")),
        ("Alarm", result["alarm"] or "none"),
        *((f"{name.capitalize()} switch", "ENGAGED" if on else "clear") for name, on in result["switches"].items()),
        ("Drive", None if result["temperature_c"] is None else quantity(result["temperature_c"], "°C")),
        *((f"Probe {channel}", quantity(value_c, "°C")) for channel, value_c in result["probes_c"].items()),
    ]
    return f"{heading}\n{columns(row for row in rows if row[1] is not None)}"
