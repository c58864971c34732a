"""The igus dryve D1 in CiA 402 profile position mode.

A stop sets the halt bit. It is lifted only in the very frame that starts the next move, since under CiA 402
lifting it alone lets the halted move go on.
"""

from functools import partial
from typing import ClassVar

from pydantic import field_validator

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.drives.igus_gateway import CanObject, Gateway
from drivers.drives.readiness import gearing_mismatches, wait_until
from drivers.drives.steps import StepCounter, in_steps
from drivers.errors import DeviceError
from drivers.links.bus import Bus, Kind, overtaken_by_stop
from drivers.settings import DriveSettings

CONTROL, STATUS, ERROR_CODE = CanObject(0x6040, 2), CanObject(0x6041, 2), CanObject(0x603F, 2)
MODE_REQUEST, MODE_IN_FORCE, INPUTS = CanObject(0x6060, 1), CanObject(0x6061, 1), CanObject(0x60FD, 4)
POSITION, SPEED = CanObject(0x6064, 4, signed=True), CanObject(0x606C, 4, signed=True)
PROFILE = (CanObject(0x607A, 4, signed=True), CanObject(0x6081, 4), CanObject(0x6083, 4), CanObject(0x6084, 4))
FEED, FEED_TURNS = CanObject(0x6092, 4, sub=1), CanObject(0x6092, 4, sub=2)
MOTOR_TURNS, OUTPUT_TURNS = CanObject(0x6091, 4, sub=1), CanObject(0x6091, 4, sub=2)

SHUT_DOWN, SWITCH_ON, OPERATE, START, RESET_FAULT, HALT = 0x06, 0x07, 0x0F, 1 << 4, 1 << 7, 1 << 8
READY, SWITCHED_ON, ENABLED, FAULT, REMOTE, TARGET_REACHED = 1 << 0, 1 << 1, 1 << 2, 1 << 3, 1 << 9, 1 << 10
PROFILE_POSITION = 1
_FIRST_INPUT_BIT, _TEN_INPUTS = 16, 0x3FF


class IgusD1Settings(DriveSettings):
    @field_validator("port")
    @classmethod
    def _on_a_network(cls, port: str) -> str:
        if not port.lower().startswith("tcp://"):
            raise ValueError("a dryve D1 speaks only Modbus TCP; write tcp://HOST:502")
        return port


class IgusD1:
    Settings: ClassVar[type[DriveSettings]] = IgusD1Settings
    evidence: ClassVar[str] = "telegram: manual; moves, halt and position: two sources; gear and error code: one source"
    protocol: ClassVar[str] = "modbus-tcp"
    abilities = frozenset({Ability.SPEED, Ability.INPUTS})

    def __init__(self, bus: Bus, settings: IgusD1Settings, gearing: Gearing) -> None:
        self._settings = settings
        self._gateway = Gateway(bus, settings)
        self._unit = self._gateway.unit
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._released = False
        self._stops_lifted: int | None = None
        self.step_mm = self.min_speed_mm_s = self._counter.step_mm

    def as_sent(self, move: Move) -> Move:
        return Move(*(steps * self.step_mm for steps in in_steps(self._counter, move)))

    async def check_settings(self) -> list[SettingMismatch]:
        feed, feed_turns, motor_turns, output_turns = [
            await self._gateway.read(entry) for entry in (FEED, FEED_TURNS, MOTOR_TURNS, OUTPUT_TURNS)
        ]
        return gearing_mismatches(
            feed * output_turns, feed_turns * motor_turns, self._settings.pulses_per_rev, "the feed constant (6092h)"
        )

    async def read(self) -> DriveState:
        status = await self._gateway.read(STATUS)
        return DriveState(
            position_mm=self._counter.follow_mm(await self._gateway.read(POSITION)),
            speed_mm_s=await self._gateway.read(SPEED) * self.step_mm,
            inputs=await self._gateway.read(INPUTS) >> _FIRST_INPUT_BIT & _TEN_INPUTS,
            alarm=await self._read_alarm() if status & FAULT else None,
            enabled=bool(status & ENABLED),
            running=status & (ENABLED | TARGET_REACHED) == ENABLED,
        )

    async def enable(self) -> None:
        status = await self._gateway.read(STATUS)
        if status & FAULT:
            raise DeviceError(f"{self._unit.name} has alarm {await self._read_alarm()}; remove its cause and clear it")
        if not status & REMOTE:
            raise DeviceError(f"{self._unit.name} takes no commands while input DI7 is low; switch DI7 on")
        self._released = False
        if status & ENABLED:  # starting over would let go of the load
            await self.stop()
        else:
            await self._energise()
        if not await self._is_positioning():
            await self._gateway.write(MODE_REQUEST, PROFILE_POSITION)
            await wait_until(self._is_positioning, f"{self._unit.name} does not enter profile position mode")

    async def disable(self) -> None:
        await self._gateway.write(CONTROL, SHUT_DOWN)
        self._released = True

    async def start_move(self, move: Move) -> None:
        profile, stops = in_steps(self._counter, move), self._unit.stops
        self._counter.require_reachable(self._unit.name, profile[0])
        if self._released:  # the control word of a move would energise it
            raise DeviceError(f"{self._unit.name} is disabled, so the move was not sent; enable it first")
        await self._gateway.write(CONTROL, OPERATE if self._stops_lifted == stops else OPERATE | HALT)
        for entry, value in zip(PROFILE, profile, strict=True):
            await self._gateway.write(entry, value)
        if self._unit.stops != stops:
            raise overtaken_by_stop(self._unit.station)
        await self._gateway.write(CONTROL, OPERATE | START, Kind.TRIGGER)
        self._stops_lifted = stops

    async def stop(self) -> None:
        await self._gateway.write(CONTROL, (SHUT_DOWN if self._released else OPERATE) | HALT, Kind.STOP)

    async def clear_alarm(self) -> None:
        if await self._gateway.read(STATUS) & FAULT:  # otherwise these words would release the motor
            for word in SHUT_DOWN, SHUT_DOWN | RESET_FAULT:
                await self._gateway.write(CONTROL, word)
            await self.disable()

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this drive."""

    async def _energise(self) -> None:
        stops = self._unit.stops
        for word, bit in (SHUT_DOWN, READY), (SWITCH_ON, SWITCHED_ON), (OPERATE, ENABLED):
            await self._gateway.write(CONTROL, word)
            failure = f"{self._unit.name} does not follow control word 0x{word:02X}; check DI7 and its load supply"
            await wait_until(partial(self._shows, bit), failure)
        self._stops_lifted = stops

    async def _shows(self, status_bit: int) -> bool:
        return bool(await self._gateway.read(STATUS) & status_bit)

    async def _is_positioning(self) -> bool:
        return await self._gateway.read(MODE_IN_FORCE) == PROFILE_POSITION

    async def _read_alarm(self) -> str:
        return f"0x{await self._gateway.read(ERROR_CODE):04X} (the drive's web page names it)"
