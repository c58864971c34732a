"""The `rig` command: its sub-commands, and what an expected failure prints and exits with."""

import signal
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from drivers.errors import DeviceError, SettingError
from profiles.errors import ProfileError
from rig.cli import (
    accuracy,
    analyze,
    batch,
    catalog,
    check,
    commission,
    compensate,
    demo,
    init,
    inspect,
    life,
    logs,
    manual,
    plan,
    replay,
    runs,
    scan,
    settle,
    sim,
    watch,
    weibull,
)
from rig.cli.outlet import unblock_standard_error
from rig.cli.output import FAULT, INTERRUPTED, REFUSED, emit, remark, suit_any_code_page
from rig.errors import AxisFault, InputError, Interrupted

SECTIONS = {
    "Start": ("demo", "init", "catalog", "check", "plan"),
    "At the axis": ("scan", "status", "jog", "home", "move", "stop"),
    "Tests": ("commission", "settle", "accuracy", "inspect", "life", "resume", "watch"),
    "Results": ("runs", "batch", "show", "report", "export", "analyze", "compensate", "weibull"),
    "Simulation": ("import", "identify", "replay", "compare", "sim"),
}


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Exception as error:
            if as_json and hasattr(error, "format_message"):  # a usage error, whose class typer keeps private
                emit({"error": error.format_message()}, "", as_json=True)
            raise

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:10}", self.commands[name].get_short_help_str(200)) for name in names])


app = typer.Typer(
    cls=_Commands,
    help="Commission, test and replay one linear axis. Start with: rig demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for _module in (
    *(demo, init, catalog, check, plan, scan, manual, commission, settle, accuracy, inspect, life, watch),
    *(runs, batch, analyze, compensate, weibull, logs, replay, sim),
):
    app.add_typer(_module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        import importlib.metadata

        print(f"axisrig {importlib.metadata.version('axisrig')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def run_as_process() -> int:
    suit_any_code_page()
    unblock_standard_error()
    status = main(sys.argv[1:])
    # Python takes a while to exit, and one more signal would then replace the status of work that is done.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    return status


def main(arguments: list[str]) -> int:
    suit_any_code_page()
    try:
        app(arguments, prog_name="rig")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except (InputError, ProfileError, SettingError) as error:
        return _complain(str(error), REFUSED, arguments)
    except (AxisFault, DeviceError) as error:
        return _complain(str(error), FAULT, arguments)
    except Interrupted as error:
        return _complain(str(error), INTERRUPTED, arguments)
    return 0


def _complain(message: str, status: int, arguments: list[str]) -> int:
    remark(f"rig: {message}")
    if "--json" in arguments:
        emit({"error": message}, "", as_json=True)
    return status
