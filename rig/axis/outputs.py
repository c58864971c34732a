"""The relays of a rig. What is known of their states is only what this object has written."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial

from drivers.errors import DeviceError
from drivers.relays import ModbusCoils
from rig.axis.faults import Unconfirmed
from rig.axis.supervisor import Supervisor
from rig.config.outputs import Output
from rig.config.rig import Rig
from rig.errors import AxisFault

RETRY_S = 0.05
STILL_ACTS = "THE LOAD MAY STILL ACT; SWITCH IT OFF BY HAND"


class Outputs:
    """With no module, nothing is sent. A load or pump that fails stops the axis, and a lamp that fails is warned of."""

    def __init__(self, rig: Rig, relays: ModbusCoils | None, supervisor: Supervisor) -> None:
        self._table, self._relays, self._supervisor = rig.file.outputs, relays, supervisor
        self._patience_s = rig.file.guards.stale_s
        self._wired = self._table.wired if self._table else {}
        self._loads = self._table.loads if self._table else []
        self._active: dict[int, bool] = {}
        """By relay. One whose state is not known is missing."""
        self._lamp_failed = self._claimed = False

    def claim(self) -> None:
        """From now on, closing makes them safe. A command that only looks leaves them alone."""
        self._claimed = True

    async def close(self, error: BaseException | None) -> None:
        """`error` is what ends the command. A load that cannot be switched back makes any ending a fault."""
        try:
            if self._claimed:  # the lamps must not say that an axis stands which may still move
                await self.make_safe(lamps=not isinstance(self._supervisor.failure, Unconfirmed))
        except DeviceError as stuck:
            self._supervisor.log("fault", str(stuck))
            if STILL_ACTS not in str(before := error or self._supervisor.failure or ""):
                raise AxisFault(f"{before}. Then {stuck}" if str(before) else str(stuck)) from error

    async def switch_load(self, name: str | None, force_n: float) -> None:
        """At rest. Make this load the only active one, and wait until `force_n` is the outside force."""
        changed = [each for each in self._loads if self._active.get(each.relay) != (each.name == name)]
        if changed:
            self._supervisor.expect_force(force_n)
            async with self._under_watch():
                for load in sorted(changed, key=lambda each: each.name == name):  # never two at once
                    await self._supervisor.raise_failure()
                    await self._set(load, active=load.name == name, patient=True)
            await self._supervisor.dwell(max(load.delay_s for load in changed))

    async def pulse_pump(self) -> None:
        if (relays := self._relays) and self._table and (pump := self._table.pump):
            async with self._under_watch():
                self._active.pop(pump.relay, None)
                await self._patiently(partial(relays.pulse, pump.relay, pump.pulse_s), patient=True)

    async def show(self, *lamps: str) -> None:
        """Make "running", "stopped" or "attention" leave its safe state."""
        for output in filter(None, map(self._wired.get, lamps)):
            if not self._active.get(output.relay):
                await self._try_to_set(output, active=True)

    async def refresh(self) -> None:
        """Switch on again whatever should be on, in case the module has had a power cut."""
        for output in self._wired.values():
            active = self._active.get(output.relay)
            if active is not None and active == (output.safe == "off"):
                await self._try_to_set(output, active=active)

    async def greet(self) -> None:
        """Reads the highest relay, which shows that the module answers and has so many."""
        if (relays := self._relays) is not None:
            highest = max(output.relay for output in self._wired.values())
            await self._patiently(partial(relays.is_on, highest), patient=True)

    async def make_safe(self, *, lamps: bool = True) -> None:
        """Loads and pump first. One that fails does not skip the rest. Raises `DeviceError` if a load may act."""
        self.claim()
        stuck, cause = [], None
        for name, output in self._wired.items():
            try:
                if lamps or name == "pump" or output in self._loads:
                    await self._set(output, active=False, patient=cause is None)
            except DeviceError as error:
                stuck += [name] * (self._active.get(output.relay) is not False)
                cause = error
        found = f"the outputs could not be switched to their safe states ({', '.join(stuck)}): {cause}"
        if any(self._active.get(load.relay) is not False for load in self._loads):
            raise DeviceError(f"{found}. {STILL_ACTS}")
        if stuck:
            self._supervisor.log("warning", found)

    @contextlib.asynccontextmanager
    async def _under_watch(self) -> AsyncIterator[None]:
        await self._supervisor.raise_failure()
        try:
            yield
        except DeviceError as error:
            self._supervisor.abort(error)
            await self._supervisor.raise_failure()
            raise

    async def _try_to_set(self, output: Output, *, active: bool) -> None:
        try:
            await self._set(output, active=active, patient=False)
        except DeviceError as error:
            if not self._lamp_failed:
                self._supervisor.log("warning", f"relay {output.relay} could not be switched: {error}")
            self._lamp_failed = True

    async def _set(self, output: Output, *, active: bool, patient: bool) -> None:
        if (relays := self._relays) is None:
            return
        if self._active.get(output.relay) != active:
            self._active.pop(output.relay, None)
        write = partial(relays.switch, output.relay, on=active == (output.safe == "off"))
        await self._patiently(write, patient=patient, despite_failure=not active)
        self._active[output.relay] = active

    async def _patiently(
        self, ask: Callable[[], Awaitable[object]], *, patient: bool, despite_failure: bool = False
    ) -> None:
        """It outlasts as short a loss of the link as the polling does."""
        supervisor = self._supervisor
        until_s = supervisor.now_s() + self._patience_s * patient
        while True:
            try:
                await ask()
                return
            except DeviceError:
                if supervisor.now_s() >= until_s:
                    raise
            await asyncio.sleep(RETRY_S)
            if supervisor.failure is not None and not despite_failure:
                await supervisor.raise_failure()
