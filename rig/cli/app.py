"""The `rig` command: its sub-commands, and what an expected failure prints and exits with."""

import importlib
import io
import pkgutil
import sys

import typer

from drivers.errors import DeviceError, SettingError
from profiles.errors import ProfileError
from rig import cli
from rig.analysis import DataError
from rig.cli.output import FAULT, INTERRUPTED, REFUSED, emit, remark
from rig.errors import AxisFault, InputError, Interrupted

app = typer.Typer(
    help="Commission, test and replay one linear axis. Start with: rig demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _found in pkgutil.iter_modules(cli.__path__):
    if _found.name not in ("app", "running", "summaries", "rig_file", "keyboard"):
        _commands = getattr(importlib.import_module(f"rig.cli.{_found.name}"), "commands", None)
        if _commands is not None:
            app.add_typer(_commands)


@app.callback()
def _root() -> None:
    pass


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console's code page may lack µ or a rig's name
    try:
        app(arguments, prog_name="rig")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except (InputError, DataError, ProfileError, SettingError) as error:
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
