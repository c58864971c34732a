"""Delta's ASDA-A2 and B3 in PR mode. Path 1's layout and units are unconfirmed, so motion needs an opt-in.

The drive stores every write in its EEPROM unless P2-30 is 5, and forgets that, along with our choice of
monitors, when it loses power. So each group of writes starts with P2-30, and the monitors are trusted only
while poll after poll finds the servo on.
"""

import asyncio
import math
from collections.abc import Sequence
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import from_words, to_words
from drivers.drives.readiness import SERVO_READINGS, gearing_mismatches, wait_until, watchdog_ticks
from drivers.drives.steps import StepCounter, whole_ramp_ms, whole_rate
from drivers.errors import DeviceError, SettingError
from drivers.links.bus import Bus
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
# Actual and commanded position, speed, torque, temperature: five values fill the ten registers of one read.
CHOSEN_MONITORS = [0, 1, 7, 11, 16]
RAMP_RPM, MAX_RAMP_MS, MAX_TENTHS_RPM, MAX_WATCHDOG_S = 3000, 0xFFFF, 60_000, 20
GAP_S = 0.01
_TRUST_S = 0.5  # taken to be less than a restart of the drive


class DeltaAsdaSettings(DriveSettings):
    unit: int = Field(default=127, ge=1, le=247, description="The device's address on its bus.")
    baud: int = Field(default=38400, ge=300, le=4_000_000)
    stop_bits: Literal[1, 2] = 2
    pulses_per_rev: int = Field(default=100_000, ge=1, le=2**24, description="Target steps per motor turn.")
    encoder_pulses_per_rev: int = Field(default=1_280_000, ge=1, le=2**31, description="The default is the A2's.")
    allow_unconfirmed: bool = Field(default=False, description="Move, although the registers for it are unconfirmed.")


class DeltaAsda:
    Settings: ClassVar[type[DriveSettings]] = DeltaAsdaSettings
    evidence: ClassVar[str] = "link and monitors: manual; enable: two sources; stop: one source; moves: unconfirmed"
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
        if mode != PR_MODE:
            mismatches.append(SettingMismatch("control mode", mode, PR_MODE, "set P1-01 to 1 and restart the drive"))
        if function != SERVO_ON_WHILE_CLOSED:
            mend = "set P2-10 to 0x101 (servo on, normally open)"
            mismatches.append(SettingMismatch("function of input 1", function, SERVO_ON_WHILE_CLOSED, mend))
        return mismatches

    async def read(self) -> DriveState:
        monitors = await self._read_parameters(MONITORS, len(CHOSEN_MONITORS))
        (status,) = await self._unit.read(STATUS)
        if not (status & ON_BIT and self._is_trusted()):
            self._trusted_until = -math.inf
            if await self._choose_monitors():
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
        self.require_opt_in()
        self._trusted_until = -math.inf
        await self._write_to_ram((COMMAND, STOP), (INPUTS_FROM_BUS, INPUT_1), (BUS_INPUTS, INPUT_1))
        await wait_until(self._is_on, f"{self._unit.name} does not switch on; check its main power")

    async def disable(self) -> None:
        await self._write_to_ram((INPUTS_FROM_BUS, INPUT_1), (BUS_INPUTS, 0))

    async def start_move(self, move: Move) -> None:
        self.require_opt_in()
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
            return
        # Both are queued at once, so that the stop goes out whatever becomes of the first frame or of our caller.
        frames = self._unit.stop(STORAGE, RAM_ONLY), self._unit.stop(COMMAND, STOP)
        _, failure = await asyncio.shield(asyncio.gather(*frames, return_exceptions=True))
        if failure is not None:
            raise failure

    async def clear_alarm(self) -> None:
        await self._write_to_ram((ALARM, 0))

    async def set_watchdog(self, timeout_s: float | None) -> None:
        seconds = watchdog_ticks(timeout_s, 1.0, MAX_WATCHDOG_S)
        await self._write_to_ram((ON_LINK_FAULT, STOP_ON_LINK_FAULT), (WATCHDOG, seconds))

    def require_opt_in(self) -> None:
        if not self._settings.allow_unconfirmed:
            raise SettingError(
                "drive delta-asda moves by registers that no manual at hand confirms; check P5-07, P5-20, P5-60 and "
                "P6-02 against yours (see docs/drives.md), then set allow_unconfirmed = true in [drive]"
            )

    def _in_drive_units(self, move: Move) -> tuple[int, int, int, int]:
        return (
            self._counter.target_steps(move),
            whole_rate(move.speed_mm_s, self._mm_s_per_count, "mm/s", MAX_TENTHS_RPM),
            whole_ramp_ms(move.accel_mm_s2, self._ramp_mm_s, MAX_RAMP_MS),
            whole_ramp_ms(move.decel_mm_s2, self._ramp_mm_s, MAX_RAMP_MS),
        )

    def _is_trusted(self) -> bool:
        return asyncio.get_running_loop().time() < self._trusted_until

    async def _choose_monitors(self) -> bool:
        """Whether they had to be chosen anew. Afterwards, writes stay in RAM."""
        if await self._read_parameters(MONITOR_CODES, len(CHOSEN_MONITORS)) == CHOSEN_MONITORS and (
            await self._unit.read(STORAGE) == (RAM_ONLY,)
        ):
            return False
        await self._write_to_ram((MONITOR_CODES, _parameters(*CHOSEN_MONITORS)))
        return True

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
        for address, values in (STORAGE, RAM_ONLY), *writes:
            await self._unit.write(address, values)


def _parameters(*values: int) -> list[int]:
    return [word for value in values for word in to_words(value, "low-first")]
