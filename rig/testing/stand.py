"""A driver on the wire of its twin, in virtual time, with the simulator's truth at hand for judging it."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

from drivers.contracts import Gearing, envelope_of
from drivers.links.bus import Bus
from drivers.links.channel import Channel, OnData, OnLost, SerialFormat
from drivers.registry import driver_class
from profiles.mechanics.torque import Drivetrain
from sim.bench import Bench, DeviceSpec
from sim.machine import Machine
from sim.spec import MachineSpec, SwitchSpec

GEARING = Gearing(lead_mm=10, rated_torque_nm=0.637, peak_torque_nm=1.91)
_MACHINE = MachineSpec(
    Drivetrain(GEARING.lead_mm, mass_kg=5, rotor_kg_cm2=0.106, screw_kg_cm2=0.1, drag_torque_nm=0.1),
    GEARING.rated_torque_nm,
    GEARING.peak_torque_nm,
    travel_mm=400,
    start_mm=200,
    switches=(SwitchSpec("home", input=2, normally_closed=False, from_mm=0, to_mm=400),),
)
_NEAR_HOME_MM = 3.0


def expect(holds: object, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)


def expect_near(what: str, found: float | None, true: float, tolerance: float) -> None:
    expect(found is not None and abs(found - true) <= tolerance, f"{what} is {found}, not {true:g} ± {tolerance:g}")


@contextlib.contextmanager
def expect_error(error_type: type[Exception], when: str) -> Iterator[None]:
    try:
        yield
    except error_type:
        return
    raise AssertionError(f"{when} did not raise {error_type.__name__}")


class Stand:
    """`machine` changes the simulated machine; `twin_keys` makes the twin differ from the rig file."""

    def __init__(
        self,
        role: Literal["drive", "scale"],
        type_name: str,
        keys: Mapping[str, object],
        twin_keys: Mapping[str, object] | None = None,
        **machine: Any,
    ) -> None:
        self._driver_class = driver_class(role, type_name)
        self.settings = settings = self._driver_class.Settings(**{"type": type_name, "port": "simulated", **keys})
        self._more = (GEARING,) if role == "drive" else ()
        self._format = SerialFormat(settings.baud, settings.data_bits, settings.parity, settings.stop_bits)
        bits = round(self._format.character_s * settings.baud)
        table = {**settings.model_dump(), **(twin_keys or {})}
        twin = DeviceSpec(role, type_name, settings.port, settings.unit, settings.baud, bits, table)
        self.unconnected = self._driver_class(Bus(settings.port, self._format), settings, *self._more)
        """A driver to ask for what it declares."""
        if role == "drive" and envelope_of(self.unconnected).needs_homing:
            machine = {"start_mm": _NEAR_HOME_MM, **machine}
        self._bench = Bench(replace(_MACHINE, **machine), [twin])
        self.frames_sent = 0
        self.loses_reply_to: Callable[[int], bool] = lambda frame_number: False

    @property
    def machine(self) -> Machine:
        self._bench.machine.sync()
        return self._bench.machine

    @property
    def travel_mm(self) -> float:
        """From where the carriage started, which is the device's zero until it is homed."""
        return self.machine.carriage_mm - self.machine.spec.start_mm

    @contextlib.asynccontextmanager
    async def connected(self) -> AsyncIterator[Any]:
        """A new driver, which knows nothing of earlier ones. Whatever it does, it must keep the rules below."""
        bus = Bus(self.settings.port, self._format, opener=self._open)
        await bus.open()
        try:
            yield self._driver_class(bus, self.settings, *self._more)
        finally:
            await bus.close()
        await asyncio.sleep(0.05)
        truth = self._bench.truth()
        expect(not truth["stored_writes"], f"{truth['stored_writes']} writes went to non-volatile memory")
        expect(not truth["hard_stop_hits"], "the carriage hit a hard stop")
        expect(not truth["collisions"], "a frame came sooner than the device can take it; give ModbusUnit a gap_s")

    async def _open(self, port: str, on_data: OnData, on_lost: OnLost) -> Channel:
        def hear(data: bytes) -> None:
            if not self.loses_reply_to(self.frames_sent):
                on_data(data)

        return _Counted(self, await self._bench.open(port, hear, on_lost))


class _Counted:
    def __init__(self, stand: Stand, channel: Channel) -> None:
        self._stand, self._channel = stand, channel

    def write(self, data: bytes) -> None:
        self._stand.frames_sent += 1
        self._channel.write(data)

    def close(self) -> None:
        self._channel.close()
