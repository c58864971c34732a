"""Panasonic's MINAS A6 (A6SF, A6SG) in block operation. Every move is block 0, on entry 0 of speeds and ramps.

Whether a read may span unlisted addresses is not known, so each group of monitors has a frame of its own.
"""

import asyncio
import math
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import from_words, signed, to_words
from drivers.drives.readiness import (
    SERVO_READINGS,
    comes_true,
    confirm_release,
    gearing_mismatches,
    wait_until,
    watchdog_ticks,
)
from drivers.drives.steps import StepCounter, whole_ramp_ms, whole_rate
from drivers.errors import DeviceError, Refusal
from drivers.links.bus import Bus, Kind
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

SERVO_ON, STROBE, RAMP_DOWN = 0x0060, 0x0120, 0x0124  # coils
CONTROL_MODE, UNITS_PER_TURN, GEAR_NUMERATOR, GEAR_DENOMINATOR, ENCODER_USE = 0x3002, 0x3010, 0x3012, 0x3014, 0x301E
WATCHDOG, SPECIAL_FUNCTION, MOVES_UNHOMED = 0x3550, 0x3638, 0x463A
ALARM, TEMPERATURE, SPEED, CLEAR_ALARM, EXECUTION_RIGHT = 0x4001, 0x4012, 0x4025, 0x4102, 0x4300
INPUTS, STATUS, BLOCK_INPUTS, BLOCK_STATUS, BLOCK_NUMBER = 0x4400, 0x440A, 0x4411, 0x4413, 0x4414
SPEED_0, ACCEL_0, DECEL_0, BLOCK_0 = 0x4600, 0x4610, 0x4620, 0x4800
ENCODER_RESOLUTION, TORQUE, POSITIONS = 0x4D02, 0x4D08, 0x600B

POSITION_MODE, INCREMENTAL, BLOCK_OPERATION, ABSOLUTE_MOVE = 0, 1, 1, 0x0200_0000
CLEAR, TAKE, GIVE_BACK = 0x7274, 0x55, 0xAA
ALARM_BIT, UNPOWERED_BIT, BUSY_BIT, HOMED_BIT, TEN_INPUTS = 1 << 1, 1 << 15, 1 << 0, 1 << 1, 0x3FF
RAMP_RPM, MAX_RPM, MAX_RAMP_MS, MAX_WATCHDOG_MS, MAX_UNITS_S2 = 3000, 20_000, 10_000, 10_000, 2**32 - 1
BEFORE_STROBE_S = 0.01
_TEMPERATURE_EVERY_S, _BLOCK_ENDS_S = 1.0, 0.3
_TELLING_UNITS, _GEAR_SHARE = 500, 0.05
_RESTART = "save it and restart the drive"
_NO_BLOCKS = f"set Pr6.28 to 1 (block operation), {_RESTART}; an A6SE cannot move over Modbus"
_ALARMS = {
    (29, 1): "counter overflow",
    (29, 2): "counter overflow",
    (80, 0): "link timeout",
    (93, 0): "bad settings: the gear ratio, or Pr6.28 with Pr5.37",
    (93, 1): "bad block",
    (94, 0): "a move was started while another ran, or with the servo off, as after a wired stop",
    (94, 2): "homing",
    (97, 0): "wrong control mode",
}


class PanasonicA6Settings(DriveSettings):
    unit: int = Field(default=1, ge=1, le=127, description="The device's address on its bus.")
    parity: Literal["none", "even", "odd"] = "even"


class PanasonicA6:
    Settings: ClassVar[type[DriveSettings]] = PanasonicA6Settings
    evidence: ClassVar[str] = "maker; units per turn: one source, and checked against the encoder"
    protocol: ClassVar[str] = "modbus"
    abilities = SERVO_READINGS | {Ability.INPUTS, Ability.WATCHDOG}

    def __init__(self, bus: Bus, settings: PanasonicA6Settings, gearing: Gearing) -> None:
        self._pulses_per_rev = settings.pulses_per_rev
        self._unit = ModbusUnit(bus, "drive", settings)
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_count = gearing.rated_torque_nm / 2000
        self._mm_s_per_rpm = gearing.lead_mm / 60
        self._ramp_mm_s = RAMP_RPM * self._mm_s_per_rpm
        self._least_ramp_ms = math.ceil(1000 * RAMP_RPM / 60 * settings.pulses_per_rev / MAX_UNITS_S2)
        self._temperature_c, self._temperature_due_s = 0.0, -math.inf
        self._users_block: dict[int, tuple[int, ...]] = {}
        self._encoder_resolution = 0
        self._counts_before: tuple[int, int] | None = None
        self._gearing_proved = False
        self.step_mm, self.min_speed_mm_s = self._counter.step_mm, self._mm_s_per_rpm
        self.envelope = replace(
            self._counter.envelope,
            fastest_mm_s=MAX_RPM * self._mm_s_per_rpm,
            steepest_mm_s2=1000 * self._ramp_mm_s / self._least_ramp_ms,
            gentlest_mm_s2=1000 * self._ramp_mm_s / MAX_RAMP_MS,
        )

    def as_sent(self, move: Move) -> Move:
        target, speed_rpm, *ramps_ms = self._in_drive_units(move)
        accel, decel = (1000 * self._ramp_mm_s / ramp_ms for ramp_ms in ramps_ms)
        return Move(target * self.step_mm, speed_rpm * self._mm_s_per_rpm, accel, decel)

    async def check_settings(self) -> list[SettingMismatch]:
        mismatches = await self._check_gearing()
        if (mode := await self._read_long(CONTROL_MODE)) != POSITION_MODE:
            mismatches.append(SettingMismatch("control mode", mode, POSITION_MODE, f"set Pr0.01 to 0, {_RESTART}"))
        if (special := await self._read_long(SPECIAL_FUNCTION)) != BLOCK_OPERATION:
            mismatches.append(SettingMismatch("Pr6.28", special, BLOCK_OPERATION, _NO_BLOCKS))
        elif await self._read_long(ENCODER_USE) == INCREMENTAL:
            (allowed,), (status,) = await self._unit.read(MOVES_UNHOMED), await self._unit.read(BLOCK_STATUS)
            if allowed != 1 and not status & HOMED_BIT:
                mend = f"the rig does the homing, so set Pr60.55 to 1 (moves without homing), {_RESTART}"
                mismatches.append(SettingMismatch("Pr60.55", allowed, 1, mend))
        return mismatches

    async def read(self) -> DriveState:
        if (now_s := asyncio.get_running_loop().time()) >= self._temperature_due_s:
            self._temperature_c = float(from_words(await self._unit.read(TEMPERATURE)))
            self._temperature_due_s = now_s + _TEMPERATURE_EVERY_S
        inputs, speed_rpm = await self._read_long(INPUTS), from_words(await self._unit.read(SPEED))
        torque = await self._read_long(TORQUE)
        commanded, encoder, actual = await self._read_positions()
        status = await self._read_long(STATUS)  # after the positions, so that it explains whatever they show
        if status & (ALARM_BIT | UNPOWERED_BIT):  # a late reply to one of the reads above looks just like it
            status = await self._read_long(STATUS)
        self._prove_gearing(actual, encoder, is_on=not status & UNPOWERED_BIT)
        return DriveState(
            position_mm=self._counter.follow_mm(actual),
            alarm=await self._read_alarm() if status & ALARM_BIT else None,
            commanded_mm=self._counter.nearest_mm(commanded),
            speed_mm_s=speed_rpm * self._mm_s_per_rpm,
            torque_nm=torque * self._nm_per_count,
            temperature_c=self._temperature_c,
            enabled=not status & UNPOWERED_BIT,
            inputs=inputs & TEN_INPUTS,
        )

    async def enable(self) -> None:
        if not self._users_block:
            sizes = {SPEED_0: 1, ACCEL_0: 1, DECEL_0: 1, BLOCK_0: 4}
            self._users_block = {address: await self._unit.read(address, size) for address, size in sizes.items()}
        await self._unit.write(EXECUTION_RIGHT, TAKE)
        await self.stop()
        await self._switch(SERVO_ON, on=True)
        await wait_until(
            self._is_on, f"{self._unit.name} does not switch on; check its main power, and any wired SRV-ON input"
        )

    async def disable(self) -> None:
        await self._unit.write(EXECUTION_RIGHT, TAKE)
        await self._switch(SERVO_ON, on=False)
        await confirm_release(self._is_off, f"{self._unit.name} keeps its motor on; open its wired SRV-ON input")
        await self.set_watchdog(None)
        await self._unit.write(EXECUTION_RIGHT, GIVE_BACK)  # which unlocks its front panel

    async def start_move(self, move: Move) -> None:
        (target, speed_rpm, accel_ms, decel_ms), unit = self._in_drive_units(move), self._unit
        stops = unit.stops
        self._counter.require_reachable(unit.name, target)
        if not await comes_true(self._is_idle, _BLOCK_ENDS_S):  # a strobe would trip it, and release the motor
            raise DeviceError(f"{unit.name} is still running a block, so the move was not sent")
        await unit.write(BLOCK_INPUTS, 0)  # the strobe, and both stops, which hold until they are written off
        await unit.write(BLOCK_NUMBER, 0)
        strobe_s = asyncio.get_running_loop().time() + BEFORE_STROBE_S
        for address, value in (SPEED_0, speed_rpm), (ACCEL_0, accel_ms), (DECEL_0, decel_ms):
            await unit.write(address, value)
        await unit.write(BLOCK_0, (*to_words(ABSOLUTE_MOVE, "low-first"), *to_words(target, "low-first")))
        if (early_s := strobe_s - asyncio.get_running_loop().time()) > 0:
            await asyncio.sleep(early_s)
        unit.require_no_stop(stops)
        await self._switch(STROBE, on=True, kind=Kind.TRIGGER)

    async def stop(self) -> None:
        """It does not take the execution right, which could arm a watchdog. Whoever started a move has done that."""
        await self._switch(RAMP_DOWN, on=True, kind=Kind.STOP)

    async def clear_alarm(self) -> None:
        if await self._read_long(STATUS) & ALARM_BIT:
            await self._unit.write(EXECUTION_RIGHT, TAKE)
            await self._switch(SERVO_ON, on=False)  # or the motor would come on with the reset
            await self._unit.write(CLEAR_ALARM, CLEAR)

    async def set_watchdog(self, timeout_s: float | None) -> None:
        timeout_ms = watchdog_ticks(timeout_s, 0.001, MAX_WATCHDOG_MS)
        if await self._read_long(WATCHDOG) != timeout_ms:
            await self._unit.write(WATCHDOG, to_words(timeout_ms, "low-first"))
            if (found_ms := await self._read_long(WATCHDOG)) != timeout_ms:
                raise DeviceError(f"{self._unit.name} keeps its watchdog (Pr5.40) at {found_ms} ms, not {timeout_ms}")

    async def restore(self) -> None:
        """Blocks are parameters, so the user's next save would store the last move."""
        if self._users_block and await self._is_idle():
            await self._unit.write(BLOCK_INPUTS, 0)
            for address, words in self._users_block.items():
                await self._unit.write(address, words if len(words) > 1 else words[0])

    def _in_drive_units(self, move: Move) -> tuple[int, int, int, int]:
        target = self._counter.target_steps(move)
        accel_ms, decel_ms = (
            max(self._least_ramp_ms, whole_ramp_ms(rate, self._ramp_mm_s, MAX_RAMP_MS))
            for rate in (move.accel_mm_s2, move.decel_mm_s2)
        )
        return target, whole_rate(move.speed_mm_s, self._mm_s_per_rpm, "mm/s", MAX_RPM), accel_ms, decel_ms

    async def _check_gearing(self) -> list[SettingMismatch]:
        self._encoder_resolution = await self._read_long(ENCODER_RESOLUTION)
        units, turns = await self._read_long(UNITS_PER_TURN), 1
        if not units:
            numerator, units = await self._read_long(GEAR_NUMERATOR), await self._read_long(GEAR_DENOMINATOR)
            if numerator:
                units, turns = units * self._encoder_resolution, numerator
        return gearing_mismatches(units, turns, self._pulses_per_rev, "Pr0.08")

    def _prove_gearing(self, actual: int, encoder: int, *, is_on: bool) -> None:
        """The manual does not say what the gear's parameters mean, so the first motion is counted both ways."""
        if self._gearing_proved or not self._encoder_resolution:
            return
        if self._counts_before is None or not is_on:
            self._counts_before = (actual, encoder) if is_on else None
            return
        units, pulses = (
            abs(signed(now - before, 32)) for now, before in zip((actual, encoder), self._counts_before, strict=True)
        )
        if units < _TELLING_UNITS or not pulses:
            return
        self._gearing_proved, found = True, units * self._encoder_resolution / pulses
        if abs(found / self._pulses_per_rev - 1) > _GEAR_SHARE:
            raise DeviceError(
                f"{self._unit.name} counts about {found:.0f} pulses per revolution by its encoder, not "
                f"{self._pulses_per_rev}; set Pr0.08 to drive.pulses_per_rev, {_RESTART}"
            )

    async def _read_positions(self) -> list[int]:
        try:
            words = await self._unit.read(POSITIONS, 6)
        except Refusal:
            if await self._read_long(SPECIAL_FUNCTION) != BLOCK_OPERATION:
                raise DeviceError(f"{self._unit.name} shows no position; {_NO_BLOCKS}") from None
            raise
        return [from_words(words[at : at + 2], "low-first") for at in (0, 2, 4)]

    async def _read_long(self, address: int) -> int:
        return from_words(await self._unit.read(address, 2), "low-first")

    async def _read_alarm(self) -> str:
        main, sub = divmod((await self._unit.read(ALARM))[0], 0x100)
        return f"Err{main}.{sub}" + (f" ({_ALARMS[main, sub]})" if (main, sub) in _ALARMS else "")

    async def _switch(self, coil: int, *, on: bool, kind: Kind = Kind.REPEATABLE) -> None:
        await self._unit.switch(coil, on=on, status_at=ALARM, kind=kind)

    async def _is_on(self) -> bool:
        if (status := await self._read_long(STATUS)) & ALARM_BIT:
            raise DeviceError(f"{self._unit.name} has alarm {await self._read_alarm()}; remove its cause and clear it")
        return not status & UNPOWERED_BIT

    async def _is_off(self) -> bool:
        return bool(await self._read_long(STATUS) & UNPOWERED_BIT)

    async def _is_idle(self) -> bool:
        return not (await self._unit.read(BLOCK_STATUS))[0] & BUSY_BIT
