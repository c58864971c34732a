"""`rig watch`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.runs.layout import RUNS

commands = typer.Typer()


@commands.command()
def watch(
    runs: Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds this machine's runs.")] = RUNS,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Also show every rig that publishes to this MQTT broker.")
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs AXISRIG_WATCH_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 8230,
    as_json: Json = False,
) -> None:
    """Serve a page that shows runs as they go, each with a Stop button. Ctrl-C ends it, and stops no run.

    Example: rig watch --broker mqtt://localhost:1883
    """
    from rig.live import server
    from rig.reports.summary import report_so_far

    def on_ready(url: str) -> None:
        print(json.dumps({"url": url}) if as_json else f"Watching at {url} (Ctrl-C ends it)", flush=True)

    server.watch(runs, broker, host, port, report_so_far, on_ready)
