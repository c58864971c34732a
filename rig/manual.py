"""Single actions on an axis, outside any recorded run: look, home, move, jog and stop."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from typing import Any

from drivers.errors import DeviceError, PortError
from drivers.links.bus import Bus
from rig.axis.axis import Axis
from rig.axis.faults import Unconfirmed
from rig.axis.motion import Pace
from rig.config.rig import Rig
from rig.connect import Connection, Trace
from rig.errors import AxisFault, Interrupted
from rig.ownership import DriveNames, StopRequest
from rig.runner import open_axis
from rig.stopping import on_signals
from rig.verdict import Outcome

Action = Callable[[Axis], Awaitable[str]]
"""Returns what it did, in words."""

NOTICED_WITHIN_S, HANDED_OVER_WITHIN_S = 0.5, 10.0


async def act(rig: Rig, action: Action, *, simulated: bool, trace: Trace | None) -> dict[str, Any]:
    """The verdict and the axis's state, however the action ends."""
    connection, state = Connection(rig, simulated=simulated, trace=trace), {}
    warnings: list[str] = []

    def keep_warnings(table: str, row: Any) -> None:
        if table == "events" and row.kind == "warning":
            warnings.append(row.text)

    connection.axis.sink = keep_warnings
    try:
        async with open_axis(connection) as axis:
            try:
                outcome = Outcome("pass", await action(axis))
                await axis.read_with_scale()
            finally:
                state = _state(axis)
    except (AxisFault, DeviceError) as fault:
        outcome = Outcome("fault", str(fault))
    except Interrupted as interruption:
        outcome = Outcome("interrupted", str(interruption))
    if outcome.verdict == "pass":
        outcome = Outcome("pass", "; ".join([outcome.reason, *warnings]))
    return _result(connection, outcome, state)


async def look(axis: Axis) -> str:
    mismatches = await axis.drive.check_settings()
    return "; ".join(["every device answers", *(f"the drive's {each}" for each in mismatches)])


async def home(axis: Axis) -> str:
    await axis.home(afresh=True)
    return "homed"


async def move(axis: Axis, to_mm: float, speed_mm_s: float | None) -> str:
    await axis.enable()  # a standing alarm ends a remembered datum
    was_homed = axis.homed
    if not was_homed:
        await axis.home()
    if not await axis.scout(to_mm, Pace(speed_mm_s)):
        await axis.move_to(to_mm, Pace(speed_mm_s))
    return f"{'' if was_homed else 'homed, and '}moved to {to_mm:g} mm"


async def stop(rig: Rig, *, simulated: bool, trace: Trace | None) -> dict[str, Any]:
    """Needs only the drive. A command of ours that holds its port is asked to stop, and to let go."""
    connection = Connection(rig, simulated=simulated, trace=trace)
    axis = connection.axis
    outcome = Outcome("pass", "the axis stands still")
    async with contextlib.AsyncExitStack() as stack:
        stack.enter_context(on_signals(lambda interruption: None))
        held = await stack.enter_async_context(contextlib.AsyncExitStack())  # until the port is closed again
        bus = axis.devices.buses[rig.devices.drive.port if rig.devices.drive else ""]
        stack.push_async_callback(bus.close)
        try:
            folder = connection.drive_folder
            await (bus.open() if folder is None else _take_over(bus, folder.names, held))
            await axis.stop_drive_alone()
        except (AxisFault, DeviceError) as fault:
            outcome = Outcome("fault", str(fault if isinstance(fault, Unconfirmed) else Unconfirmed(fault)))
    return _result(connection, outcome, {})


async def _take_over(bus: Bus, names: DriveNames, held: contextlib.AsyncExitStack) -> None:
    """An owner that does not let go is passed over if the port allows it: a stop is never withheld."""
    loop, request = asyncio.get_running_loop(), StopRequest(names)
    held.callback(request.close)
    request.make()
    began_s = asked_s = loop.time()
    patience_s = NOTICED_WITHIN_S
    while loop.time() - began_s < patience_s:
        with contextlib.suppress(PortError), contextlib.ExitStack() as owning:
            owning.enter_context(names.owned())
            await bus.open()
            held.push(owning.pop_all())
            return
        await asyncio.sleep(0.05)
        if request.is_noticed:
            patience_s = HANDED_OVER_WITHIN_S
            if loop.time() - asked_s > NOTICED_WITHIN_S:  # a command that was just starting took it for an old one
                request.make()
                asked_s = loop.time()
    await bus.open()


def _state(axis: Axis) -> dict[str, Any]:
    if (sample := axis.latest) is None or not axis.all_answer:
        return {"homed": False}
    return {
        "homed": axis.homed,
        "position_mm": sample.position_mm,
        "scale_mm": sample.scale_mm,
        "speed_mm_s": sample.speed_mm_s,
        "torque_nm": sample.torque_nm,
        "alarm": axis.drive_state.alarm,
        "switches": {switch.name: sample.engaged(switch.name) for switch in axis.rig.switches},
        "temperature_c": sample.temperature_c,
        "probes_c": axis.probes_c,
    }


def _result(connection: Connection, outcome: Outcome, state: dict[str, Any]) -> dict[str, Any]:
    axis, truth = connection.axis, connection.truth()
    links = {port: asdict(bus.counters) for port, bus in axis.devices.buses.items()}
    simulated = truth is not None or axis.rig.file.sim.served
    result = {"name": axis.rig.name, "simulated": simulated, **outcome._asdict(), **state, "links": links}
    return result | ({"sim": truth} if truth else {})
