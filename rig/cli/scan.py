"""`rig scan`: which Modbus devices are on a port."""

from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.options import Json, Trace
from rig.cli.output import FAULT, emit, remark
from rig.reports.text import columns

if TYPE_CHECKING:
    from drivers.scan import Finding

commands = typer.Typer()

_NOBODY = (
    "No Modbus device answered. Check power and wiring (try swapping A and B), then try --all-units, "
    "or --baud for an unusual rate. Readouts with protocols of their own are not looked for."
)
_GARBLED = "garbled: two devices on this unit, or a format that is nearly right"


@commands.command(epilog="Example: rig scan /dev/ttyUSB0 --baud 9600 --baud 38400")
def scan(
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]", help="A serial port, tcp://HOST:PORT or rtu+tcp://HOST:PORT. Default: list the ports."
        ),
    ] = None,
    baud: Annotated[
        list[int] | None,
        typer.Option(
            metavar="RATE", min=300, max=4_000_000, help="Try only this; repeatable. Default: 4800 to 230400."
        ),
    ] = None,
    all_units: Annotated[bool, typer.Option("--all-units", help="Try 1 to 247, not only 1 to 31 and 127.")] = False,
    trace: Trace = False,
    as_json: Json = False,
) -> None:
    """Find the baud rate, parity and unit of each Modbus device on a port, with reads only."""
    if port is None:
        return _list_ports(as_json)
    from drivers import scan as scanner
    from drivers.errors import PortError
    from drivers.links.channel import SerialFormat
    from rig.connect import run_loop
    from rig.ownership import DriveNames

    formats = scanner.formats_to_try(port, list(dict.fromkeys(baud or scanner.COMMON_BAUDS)))
    units = scanner.ALL_UNITS if all_units else scanner.COMMON_UNITS
    for unit in units:
        DriveNames(port, unit).require_free()
    begun: list[SerialFormat | None] = []

    def show_progress(serial_format: SerialFormat | None, finding: "Finding | None") -> None:
        if serial_format not in begun:
            begun.append(serial_format)
            remark(f"[{len(begun)}/{len(formats)}] asking {len(units)} units at {serial_format or port}")
        if finding and not finding.garbled:
            remark(f"  unit {finding.unit} answers")

    def show_refusal(serial_format: SerialFormat | None, error: PortError) -> None:
        remark(f"Warning: {serial_format or port} could not be tried: {error}")

    tracing = remark if trace else None
    work = scanner.scan(port, formats, units, on_probe=show_progress, on_refusal=show_refusal, trace=tracing)
    findings = run_loop(work, simulated=False)
    devices = [_entry(finding) for finding in findings if not finding.garbled]
    garbled = [_entry(finding) for finding in findings if finding.garbled]
    emit({"port": port, "devices": devices, "garbled": garbled}, _text(findings), as_json=as_json)
    raise typer.Exit(0 if devices else FAULT)


def _list_ports(as_json: bool) -> None:
    from serial.tools import list_ports

    ports = [{"port": each.device, "description": each.description} for each in sorted(list_ports.comports())]
    text = "This PC has no serial port. Plug in the adapter, and install its driver if it needs one."
    if ports:
        table = columns([[*each.values()] for each in ports], ["port", "description"])
        text = f"{table}\nTo find the devices on a port, run: rig scan {ports[0]['port']}"
    emit({"ports": ports}, text, as_json=as_json)


def _entry(finding: "Finding") -> dict[str, object]:
    keys = ("baud", "data_bits", "parity", "stop_bits")
    return {"unit": finding.unit} | {key: getattr(finding.serial_format, key, None) for key in keys}


def _text(findings: list["Finding"]) -> str:
    rows = [[*_entry(finding).values(), _GARBLED if finding.garbled else ""] for finding in findings]
    table = [columns(rows, [*_entry(findings[0]), ""])] if findings else []
    return "\n".join(table + [_NOBODY] * all(finding.garbled for finding in findings))
