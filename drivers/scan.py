"""Finding the Modbus devices on a port, with reads only."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drivers.errors import LinkError, PortError, Refusal
from drivers.links.bus import Bus, Kind
from drivers.links.channel import Opener, SerialFormat, network_address
from drivers.links.modbus import ModbusUnit
from drivers.links.serial_port import is_pseudo_terminal
from drivers.settings import DeviceSettings

COMMON_BAUDS = (9600, 38400, 115200, 19200, 57600, 230400, 4800)
COMMON_UNITS = (*range(1, 32), 127)  # most drives stop at 31; Delta ships as 127
ALL_UNITS = tuple(range(1, 248))
_SERIAL_TIMEOUT_S, _NETWORK_TIMEOUT_S, _PATIENT_TIMEOUT_S = 0.04, 0.2, 0.5
_LINGER_S = 0.15  # for a slow reply from the last unit
_GAP_S = 0.01  # the longest that a known device needs


@dataclass(frozen=True, slots=True)
class Finding:
    unit: int
    serial_format: SerialFormat | None
    """None where the port has no format to choose: a network, or a pseudo-terminal."""
    garbled: bool
    """Bytes came back, but no valid reply: a format that is nearly right, or two devices on one unit."""


def formats_to_try(port: str, bauds: Sequence[int]) -> list[SerialFormat | None]:
    """A receiver checks only the first stop bit, so 8N2 reaches 8N1 devices too."""
    if network_address(port) or is_pseudo_terminal(port):
        return [None]
    return [
        SerialFormat(baud, 8, parity, 2 if parity == "none" else 1)
        for parity in ("none", "even", "odd")
        for baud in bauds
    ]


async def scan(
    port: str,
    formats: Sequence[SerialFormat | None],
    units: Sequence[int],
    *,
    on_probe: Callable[[SerialFormat | None, Finding | None], None] = lambda *_: None,
    on_refusal: Callable[[SerialFormat | None, PortError], None] = lambda *_: None,
    opener: Opener | None = None,
    trace: Callable[[str], None] | None = None,
) -> list[Finding]:
    """Try every format: devices fresh from their makers often share a unit and differ in baud rate.

    A format that the port refuses is passed over, unless it refuses them all.
    """
    findings: list[Finding] = []
    refusals: dict[SerialFormat | None, PortError] = {}
    for serial_format in formats:
        bus = Bus(port, serial_format or SerialFormat(), opener=opener, trace=trace)
        found: list[Finding] = []
        try:
            await bus.open()
            for timeout_s in _NETWORK_TIMEOUT_S if bus.is_network else _SERIAL_TIMEOUT_S, _PATIENT_TIMEOUT_S:
                found = []
                for unit in units:
                    finding = await _probe(bus, unit, serial_format, timeout_s)
                    on_probe(serial_format, finding)
                    found += [finding] if finding else []
                await asyncio.sleep(_LINGER_S)
                if not bus.counters.late_replies:  # otherwise a device is there, and was too slow for this round
                    break
        except PortError as error:
            refusals[serial_format] = error
        finally:
            await bus.close()
        findings += found
    if refusals and len(refusals) == len(formats) and not findings:
        raise next(iter(refusals.values()))
    for refusal in refusals.items():
        on_refusal(*refusal)
    return findings


async def _probe(bus: Bus, unit: int, serial_format: SerialFormat | None, timeout_s: float) -> Finding | None:
    settings = DeviceSettings(type="device", port=bus.port, unit=unit, timeout_s=timeout_s)
    device = ModbusUnit(bus, "Modbus", settings, gap_s=_GAP_S)
    garbled_before = bus.counters.corrupt_replies
    for _ in range(2):  # a single burst of noise is not worth reporting
        try:
            await device.read(0, 2, kind=Kind.PROBE)
        except Refusal:
            pass  # whoever refuses is there
        except PortError:
            raise
        except LinkError:
            if bus.counters.corrupt_replies == garbled_before:
                return None
            garbled_before = bus.counters.corrupt_replies
            continue
        return Finding(unit, serial_format, garbled=False)
    return Finding(unit, serial_format, garbled=True)
