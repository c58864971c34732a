"""Delta's ASDA-A2 and B3 in PR mode.

The drive stores every write in its EEPROM unless P2-30 is 5, and forgets that, along with our choice of
monitors, when it loses power. So each group of writes starts with a look at P2-30, and the monitors are trusted only
while poll after poll finds the servo on. Any other value of P2-30 than 0 may be what holds the motor on: it is left
alone, and nothing but a stop is written.
"""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import from_words, to_words
from drivers.drives.readiness import SERVO_READINGS, gearing_mismatches, to_the_end, wait_until, watchdog_ticks
from drivers.drives.steps import StepCounter, whole_ramp_ms, whole_rate
from drivers.errors import DeviceError
from drivers.links.bus import Bus, Kind
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

ALARM, MONITORS, MONITOR_CODES, STATUS = 0x0002, 0x0012, 0x0022, 0x005C
CONTROL_MODE, GEAR, INPUT_1_FUNCTION, STORAGE = 0x0102, 0x0158, 0x0214, 0x023C
ON_LINK_FAULT, WATCHDOG, INPUTS_FROM_BUS, BUS_INPUTS = 0x0306, 0x0308, 0x030C, 0x040E
COMMAND, RAMPS, SPEEDS, PATH_1 = 0x050E, 0x0528, 0x0578, 0x0604

RAM_ONLY, PR_MODE, SERVO_ON_WHILE_CLOSED, INPUT_1, STOP_ON_LINK_FAULT = 5, 1, 0x101, 1, 1
RUN_PATH_1, STOP = 1, 1000
ON_BIT, ALARM_BIT = 1 << 1, 1 << 6
ABSOLUTE_WITH_SECOND_RAMP_DOWN = 2 | 1 << 12
ACTUAL_POSITION = 0
# Actual and commanded position, speed, torque, temperature: five values fill the ten registers of one read.
CHOSEN_MONITORS = [ACTUAL_POSITION, 1, 7, 11, 16]
RAMP_RPM, MAX_RAMP_MS, MAX_TENTHS_RPM, MAX_WATCHDOG_S = 3000, 65_500, 60_000, 20
GAP_S = 0.01
_OTHER_STORAGE = "another value may force the servo on; support the load, and set P2-30 to 0"
_TRUST_S = 0.5  # taken to be less than a restart of the drive


class DeltaAsdaSettings(DriveSettings):
    unit: int = Field(default=127, ge=0, le=255, description="The device's address on its bus.")
    baud: int = Field(default=38400, ge=300, le=4_000_000)
    stop_bits: Literal[1, 2] = 2
    pulses_per_rev: int = Field(default=100_000, ge=1, le=2**24, description="Target steps per motor turn.")
    encoder_pulses_per_rev: int = Field(default=1_280_000, ge=1, le=2**31, description="The default is the A2's.")
    allow_unconfirmed: bool = Field(default=False, description="Has no effect on this drive.")


class DeltaAsda:
    Settings: ClassVar[type[DriveSettings]] = DeltaAsdaSettings
    evidence: ClassVar[str] = "link and monitors: maker; moves, stop and enable: two sources"
    protocol: ClassVar[str] = "modbus"
    abilities = SERVO_READINGS | {Ability.WATCHDOG}

    def __init__(self, bus: Bus, settings: DeltaAsdaSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = ModbusUnit(bus, "drive", settings, gap_s=GAP_S)
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_percent = gearing.rated_torque_nm / 100
        self._mm_s_per_count = gearing.lead_mm / 600
        self._ramp_mm_s = RAMP_RPM * gearing.lead_mm / 60
        self._trusted_until = -math.inf
        self.step_mm, self.min_speed_mm_s = self._counter.step_mm, self._mm_s_per_count
        self.envelope = replace(
            self._counter.envelope,
            fastest_mm_s=MAX_TENTHS_RPM * self._mm_s_per_count,
            steepest_mm_s2=1000 * self._ramp_mm_s,
            gentlest_mm_s2=1000 * self._ramp_mm_s / MAX_RAMP_MS,
        )

    def as_sent(self, move: Move) -> Move:
        target, speed, *ramps_ms = self._in_drive_units(move)
        accel, decel = (1000 * self._ramp_mm_s / ramp_ms for ramp_ms in ramps_ms)
        return Move(target * self.step_mm, speed * self._mm_s_per_count, accel, decel)

    async def check_settings(self) -> list[SettingMismatch]:
        (mode,) = await self._unit.read(CONTROL_MODE)
        (function,) = await self._unit.read(INPUT_1_FUNCTION)
        numerator, denominator = await self._read_parameters(GEAR, 2)
        pulses = self._settings.encoder_pulses_per_rev * denominator
        mismatches = gearing_mismatches(pulses, numerator, self._settings.pulses_per_rev, "P1-44 and P1-45")
        if mode & 0xFF != PR_MODE:  # the upper digits hold the direction, among other things
            mend = f"set P1-01 to 0x{mode & 0xFF00 | PR_MODE:04X} and restart the drive"
            mismatches.append(SettingMismatch("control mode", mode & 0xFF, PR_MODE, mend))
        if (storage := (await self._unit.read(STORAGE))[0]) not in (0, RAM_ONLY):
            mismatches.append(SettingMismatch("P2-30", storage, 0, _OTHER_STORAGE))
        if function != SERVO_ON_WHILE_CLOSED:
            mend = "set P2-10 to 0x101 (servo on, normally open)"
            mismatches.append(SettingMismatch("function of input 1", function, SERVO_ON_WHILE_CLOSED, mend))
        return mismatches

    async def read(self) -> DriveState:
        monitors = await self._read_parameters(MONITORS, len(CHOSEN_MONITORS))
        (status,) = await self._unit.read(STATUS)
        if not (status & ON_BIT and self._is_trusted()):
            self._trusted_until = -math.inf
            codes = await self._read_parameters(MONITOR_CODES, len(CHOSEN_MONITORS))
            if not await self._keep_writes_in_ram():
                return await self._read_as_found(status, dict(zip(codes, monitors, strict=True)))
            if codes != CHOSEN_MONITORS:
                await self._unit.write(MONITOR_CODES, _parameters(*CHOSEN_MONITORS))
                monitors = await self._read_parameters(MONITORS, len(CHOSEN_MONITORS))
        if status & ON_BIT:
            self._trusted_until = asyncio.get_running_loop().time() + _TRUST_S
        actual, commanded, speed, torque_percent, temperature_c = monitors
        return DriveState(
            position_mm=self._counter.follow_mm(actual),
            alarm=await self._read_alarm() if status & ALARM_BIT else None,
            commanded_mm=self._counter.nearest_mm(commanded),
            speed_mm_s=speed * self._mm_s_per_count,
            torque_nm=torque_percent * self._nm_per_percent,
            temperature_c=float(temperature_c),
            enabled=bool(status & ON_BIT),
        )

    async def enable(self) -> None:
        self._trusted_until = -math.inf
        await self._write_to_ram((COMMAND, STOP), (INPUTS_FROM_BUS, INPUT_1), (BUS_INPUTS, INPUT_1))
        await wait_until(self._is_on, f"{self._unit.name} does not switch on; check its main power")

    async def disable(self) -> None:
        await self._write_to_ram((INPUTS_FROM_BUS, INPUT_1), (BUS_INPUTS, 0))

    async def start_move(self, move: Move) -> None:
        (target, speed, accel_ms, decel_ms), stops = self._in_drive_units(move), self._unit.stops
        self._counter.require_reachable(self._unit.name, target)
        await self._write_to_ram(
            (RAMPS, _parameters(accel_ms, decel_ms)),
            (SPEEDS, _parameters(speed)),
            (PATH_1, _parameters(ABSOLUTE_WITH_SECOND_RAMP_DOWN, target)),
        )
        await self._unit.trigger(COMMAND, RUN_PATH_1, stops_before=stops)

    async def stop(self) -> None:
        if self._is_trusted():
            await self._unit.stop(COMMAND, STOP)
        else:
            await to_the_end(self._stop_unwatched())

    async def clear_alarm(self) -> None:
        await self._write_to_ram((ALARM, 0))

    async def set_watchdog(self, timeout_s: float | None) -> None:
        seconds = watchdog_ticks(timeout_s, 1.0, MAX_WATCHDOG_S)
        await self._write_to_ram((ON_LINK_FAULT, STOP_ON_LINK_FAULT), (WATCHDOG, seconds))

    def _in_drive_units(self, move: Move) -> tuple[int, int, int, int]:
        return (
            self._counter.target_steps(move),
            whole_rate(move.speed_mm_s, self._mm_s_per_count, "mm/s", MAX_TENTHS_RPM),
            whole_ramp_ms(move.accel_mm_s2, self._ramp_mm_s, MAX_RAMP_MS),
            whole_ramp_ms(move.decel_mm_s2, self._ramp_mm_s, MAX_RAMP_MS),
        )

    def _is_trusted(self) -> bool:
        return asyncio.get_running_loop().time() < self._trusted_until

    async def _stop_unwatched(self) -> None:
        """The stop goes out whatever becomes of the frames before it."""
        try:
            if await self._unit.read(STORAGE, kind=Kind.STOP) == (0,):
                await self._unit.stop(STORAGE, RAM_ONLY)
        except DeviceError:
            pass
        await self._unit.stop(COMMAND, STOP)

    async def _keep_writes_in_ram(self) -> bool:
        (storage,) = await self._unit.read(STORAGE)
        if storage == 0:
            await self._unit.write(STORAGE, RAM_ONLY)
        return storage in (0, RAM_ONLY)

    async def _read_as_found(self, status: int, by_code: dict[int, int]) -> DriveState:
        if ACTUAL_POSITION not in by_code:
            raise DeviceError(f"{self._unit.name} shows no position, and P2-30 is not 0: {_OTHER_STORAGE}")
        alarm = await self._read_alarm() if status & ALARM_BIT else None
        return DriveState(self._counter.follow_mm(by_code[ACTUAL_POSITION]), alarm, enabled=bool(status & ON_BIT))

    async def _is_on(self) -> bool:
        (status,) = await self._unit.read(STATUS)
        if status & ALARM_BIT:
            raise DeviceError(f"{self._unit.name} has alarm {await self._read_alarm()}; remove its cause and clear it")
        return bool(status & ON_BIT)

    async def _read_alarm(self) -> str:
        (code,) = await self._unit.read(ALARM)
        return f"0x{code:03X} (the drive's display shows it too)"

    async def _read_parameters(self, address: int, count: int) -> list[int]:
        words = await self._unit.read(address, 2 * count)
        return [from_words(words[at : at + 2], "low-first") for at in range(0, len(words), 2)]

    async def _write_to_ram(self, *writes: tuple[int, int | Sequence[int]]) -> None:
        if not await self._keep_writes_in_ram():
            raise DeviceError(f"{self._unit.name} has P2-30 at neither 0 nor 5: {_OTHER_STORAGE}")
        for address, values in writes:
            await self._unit.write(address, values)


def _parameters(*values: int) -> list[int]:
    return [word for value in values for word in to_words(value, "low-first")]
