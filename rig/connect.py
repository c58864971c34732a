"""The only place that chooses between hardware and the simulator."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, Self, TypeVar

from drivers.contracts import Ability, Drive, Gearing, envelope_of
from drivers.devices import Devices
from drivers.links.channel import Opener
from rig.analysis.compensation import Compensation
from rig.axis.axis import Axis
from rig.axis.memory import DriveFolder
from rig.axis.shielding import despite_cancellation
from rig.config.figures import in_key
from rig.config.rig import Rig
from rig.errors import InputError
from rig.formats.compensation import read_compensation
from rig.host import kept_awake, sharpen_clock
from rig.simulation.bench import build_bench
from rig.stopping import aborter, on_stop_files
from sim.clock import VirtualLoop, run_virtual

T = TypeVar("T")
Trace = Callable[[str], None]

LARGEST_CORRECTION_UM = 1000.0  # the soft limits leave no more room before the switches


def run_loop(work: Coroutine[Any, Any, T], *, simulated: bool) -> T:
    """Run to the end: in virtual time for the simulator, in real time for hardware."""
    if simulated:
        return run_virtual(work)
    with kept_awake(), asyncio.Runner() as runner:
        sharpen_clock(runner.get_loop())
        return runner.run(work)


async def aside(work: Callable[[], T]) -> T:
    """For work that may wait for a disk, while this loop may be watching an axis. It is never cut short."""
    if isinstance(asyncio.get_running_loop(), VirtualLoop):
        return work()  # virtual time would race ahead during a wait for a thread
    return await despite_cancellation(asyncio.to_thread(work))


@contextlib.asynccontextmanager
async def held_aside(make: Callable[[], contextlib.AbstractContextManager[T]]) -> AsyncIterator[T]:
    """Like `with make()`, where making, entering and leaving may all block."""
    held = contextlib.ExitStack()
    try:
        yield await aside(lambda: held.enter_context(make()))
    finally:
        await aside(held.close)


def build_devices(rig: Rig, opener: Opener | None = None, trace: Trace | None = None) -> Devices:
    """No port is opened yet."""
    tables = rig.devices
    if tables.drive is None:
        raise InputError(f"{rig.source.path} has no [drive] table; add one, as rig init writes it")
    gearing = Gearing(rig.axis.drivetrain.lead_mm, rig.motor.rated_torque_nm, rig.motor.peak_torque_nm)
    with in_key(str(rig.source.path)):
        devices = Devices(
            *(tables.drive, gearing, tables.scale, tables.switches, tables.temperature),
            channels=rig.file.channels,
            outputs=rig.file.outputs,
            opener=opener,
            trace=trace,
        )
    _require_inputs(rig, devices.drive)
    return devices


def require_may_move(rig: Rig) -> None:
    """Refuse now what the drive would refuse on enabling, before anyone is asked or a run is begun."""
    if require_opt_in := getattr(build_devices(rig).drive, "require_opt_in", None):
        with in_key(str(rig.source.path)):
            require_opt_in()


class Connection:
    """Building one checks all that needs no I/O, inside the running loop. `async with` gives the axis.

    `from_s` and `snapshot` are those of an earlier connection, for a run that is resumed.
    """

    def __init__(
        self,
        rig: Rig,
        *,
        simulated: bool,
        trace: Trace | None = None,
        from_s: float = 0.0,
        snapshot: dict[str, float] | None = None,
    ) -> None:
        sharpen_clock(asyncio.get_running_loop())  # which may be a script's own
        build_devices(rig)  # so that a mistake in the file is not first met, and worded, by a twin
        self._bench = build_bench(rig) if simulated else None
        if self._bench is not None and snapshot is not None:
            self._bench.machine.restore(snapshot)
        devices = build_devices(rig, self._bench.open if self._bench else None, trace)
        self.axis = Axis(rig, devices, _compensation(rig), from_s=from_s)
        self.drive_folder = None if simulated else DriveFolder(rig)
        self._opened = contextlib.AsyncExitStack()

    async def __aenter__(self) -> Self:
        async with contextlib.AsyncExitStack() as opened:
            if (folder := self.drive_folder) is not None:
                opened.enter_context(kept_awake())
                await opened.enter_async_context(held_aside(folder.names.owned))
            await opened.enter_async_context(self.axis.devices)
            if folder is not None:
                # Only now: while another process has the drive, a request to stop is meant for that one.
                looking = functools.partial(on_stop_files, folder.names.stop_files, aborter(self.axis))
                await opened.enter_async_context(held_aside(looking))
                opened.push_async_callback(aside, folder.save)
                opened.callback(folder.remember_datum, self.axis)
                await aside(folder.load)
            await opened.enter_async_context(self.axis)
            if folder is not None:
                folder.recall_datum(self.axis)
            self._opened = opened.pop_all()
        return self

    async def __aexit__(self, *exception: Any) -> None:
        await self._opened.__aexit__(*exception)

    def snapshot(self) -> dict[str, float] | None:
        """What a simulated axis needs in order to be the same one after a resume. A real one keeps its own."""
        return self._bench.machine.snapshot() if self._bench else None

    def truth(self) -> dict[str, Any] | None:
        """The simulator's own account, for the summary, once the command has ended. The rig never acts on it."""
        return self._bench.final_truth() if self._bench else None


def _require_inputs(rig: Rig, drive: Drive) -> None:
    if rig.switches and envelope_of(drive).needs_homing:
        raise InputError(f"{rig.source.path}: this drive moves only after its own homing; remove the [switches] table")
    if (rig.switches or rig.stop_input) and rig.devices.switches is None and Ability.INPUTS not in drive.abilities:
        raise InputError(
            f'{rig.source.path}: this drive does not report its inputs, so switches.type cannot be "drive"; '
            "wire the switches to an input module"
        )


def _compensation(rig: Rig) -> Compensation | None:
    path = rig.named_files.get("axis.compensation_file")
    table = read_compensation(path) if path else None
    if table is not None and table.largest_um > LARGEST_CORRECTION_UM:
        raise InputError(
            f"{path} corrects by up to {table.largest_um:.0f} µm, and {LARGEST_CORRECTION_UM:.0f} is the most that "
            "the rig applies; check the lead and the scale's resolution with rig commission"
        )
    return table
