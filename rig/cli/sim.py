"""`rig sim serve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json, RigFile, Set
from rig.cli.output import INTERRUPTED, remark

commands = typer.Typer()
_simulator = typer.Typer(help="Offer the simulator to other programs.", no_args_is_help=True)
commands.add_typer(_simulator, name="sim")


@_simulator.command()
def serve(
    rig_file: RigFile,
    write: Annotated[Path | None, typer.Option(metavar="FILE", help="Write RIG with the served ports here.")] = None,
    tcp: Annotated[bool, typer.Option("--tcp", help="Use loopback sockets in place of ptys.")] = False,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Simulate a rig's devices in real time, until Ctrl-C.

    Example: rig sim serve rig.toml --write served.toml
    """
    from rig.cli.rig_file import load_with_warnings
    from rig.connect import build_devices
    from rig.simulation.serving import serve_until_signal
    from sim.serve import run_real

    def ready(ports: dict[str, str | None]) -> None:
        text = ", ".join(f"{role} on {port}" for role, port in ports.items() if port)
        print(json.dumps(ports) if as_json else f"Serving {text}. Ctrl-C ends it.", flush=True)

    rig = load_with_warnings(rig_file, overrides)
    build_devices(rig)  # refuses what a host would refuse
    truth = run_real(serve_until_signal(rig, write, ready, tcp=tcp))
    remark(json.dumps({"sim": truth}))
    raise typer.Exit(INTERRUPTED)
