"""A rig's simulator in real time, on ports that any program can open."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivers.linuxcnc.settings import LinuxCncSettings
from rig.config.editing import edited_text
from rig.config.rig import Rig
from rig.errors import InputError
from rig.formats.text import read_head, write_new
from rig.simulation.bench import build_bench
from rig.stopping import on_signals
from sim.bench import NoTwinError
from sim.serve import serve

MARK = "# Written by rig sim serve, which writes it anew at each start. Its ports lead to the simulator.\n"


async def serve_until_signal(
    rig: Rig, copy: Path | None, ready: Callable[[dict[str, str | None]], None], *, tcp: bool
) -> dict[str, Any]:
    """`ready` gets each device's port, once `copy` is the rig file with those ports. Returns the simulator's truth."""
    bench, loop, signalled = build_bench(rig), asyncio.get_running_loop(), asyncio.Event()

    def end(interruption: Exception) -> None:
        loop.call_soon_threadsafe(signalled.set)

    try:
        with on_signals(end):
            async with serve(bench, bench.lines, tcp=tcp) as served:
                ports: dict[str, str] = {
                    device.role: served[device.port] for device in bench.devices if device.role != "channels"
                }
                ports |= {f"channels[{n}]": served[each.port] for n, each in enumerate(rig.file.channels, start=1)}
                if copy is not None:
                    changes: dict[str, Any] = {f"{role}.port": port for role, port in ports.items()}
                    changes |= _second_ports(rig, served)
                    _write_copy(copy, MARK + edited_text(rig, {**changes, "sim.served": True}))
                ready({"drive": None, "scale": None, "switches": ports["drive"] if rig.switches else None, **ports})
                await signalled.wait()
    except NoTwinError as error:
        raise InputError(f"{rig.source.path}: {error}") from None
    return bench.final_truth()


def _second_ports(rig: Rig, served: dict[str, str]) -> dict[str, int]:
    drive = rig.devices.drive
    if not isinstance(drive, LinuxCncSettings):
        return {}
    return {"drive.hal_port": int(served[drive.hal_address].rpartition(":")[2])}


def _write_copy(path: Path, text: str) -> None:
    if path.is_file() and read_head(path, len(MARK)) in (MARK.encode(), b""):
        path.unlink()
    write_new(path, text)
