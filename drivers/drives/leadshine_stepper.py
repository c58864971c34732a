"""Leadshine's RS steppers (EM2RS, CS2RS, iEM-RS, iCL-RS) in PR mode."""

import asyncio
from typing import ClassVar

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import Unwrapper, WordOrder, from_words
from drivers.drives.leadshine_pr import MAX_RAMP_MS, PATH_0, POSITIONS, PrBlock
from drivers.drives.readiness import confirm_release, gearing_mismatches
from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

PULSES_PER_REV, FORCE_ENABLE, INPUTS = 0x0001, 0x000F, 0x0179
STATUS, AUXILIARY, ALARM, PATH_0_RAMPS = 0x1003, 0x1801, 0x2203, PATH_0 + 4
FAULT, ENABLED, RUNNING = 0x01, 0x02, 0x04
RESET_ALARM = 0x1111
_SEVEN_INPUTS = 0x7F
_PROBE_RAMPS_MS = (1000, 2000)
_IDLE_ALARM_BITS = 0x8200  # an iCL57 shows these with or without a fault
_ALARM_BITS = {
    0x001: "over-current",
    0x002: "over-voltage",
    0x040: "current sensing",
    0x080: "shaft locked",
    0x100: "auto-tuning",
    0x200: "EEPROM",
}


class LeadshineStepperSettings(DriveSettings):
    baud: int = Field(default=38400, ge=300, le=4_000_000)
    pulses_per_rev: int = Field(default=10_000, ge=200, le=51_200, description="Target steps per motor turn.")


class _StepperPrBlock(PrBlock):
    """An iCL57 swaps each pair of registers that is read from this block; other models do not."""

    def __init__(self, unit: ModbusUnit, lead_mm: float, pulses_per_rev: int) -> None:
        super().__init__(unit, lead_mm, pulses_per_rev)
        self._read_order: WordOrder | None = None
        self._probing = asyncio.Lock()

    async def read_positions(self) -> tuple[int, int]:
        async with self._probing:  # a second probe would restore the first one's values
            order = self._read_order = self._read_order or await self._find_read_order()
        words = await self._unit.read(POSITIONS, 4)
        return from_words(words[:2], order), from_words(words[2:], order)

    async def _find_read_order(self) -> WordOrder:
        """Borrow the ramps of path 0, which act only on a trigger."""
        before = await self._unit.read(PATH_0_RAMPS, 2)
        await self._unit.write(PATH_0_RAMPS, _PROBE_RAMPS_MS)
        shown = await self._unit.read(PATH_0_RAMPS, 2)
        if sorted(shown) != sorted(_PROBE_RAMPS_MS):
            raise DeviceError(f"{self._unit.name} does not keep what is written to path 0; check its type and unit")
        swapped = shown != _PROBE_RAMPS_MS
        allowed = [min(max(1, ramp_ms), MAX_RAMP_MS) for ramp_ms in before]
        await self._unit.write(PATH_0_RAMPS, allowed[::-1] if swapped else allowed)
        return "low-first" if swapped else "high-first"


class LeadshineStepper:
    Settings: ClassVar[type[DriveSettings]] = LeadshineStepperSettings
    evidence: ClassVar[str] = "moves and enable: maker; stop, position, status and alarms: two sources"
    protocol: ClassVar[str] = "modbus"
    abilities = frozenset({Ability.COMMANDED_POSITION, Ability.INPUTS})

    def __init__(self, bus: Bus, settings: LeadshineStepperSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = ModbusUnit(bus, "drive", settings)
        self._pr = _StepperPrBlock(self._unit, gearing.lead_mm, settings.pulses_per_rev)
        self._pulses = Unwrapper(32)
        self.step_mm, self.envelope = self._pr.step_mm, self._pr.envelope
        self.min_speed_mm_s = self._pr.mm_s_per_rpm

    def as_sent(self, move: Move) -> Move:
        return self._pr.as_sent(move)

    async def check_settings(self) -> list[SettingMismatch]:
        (pulses,) = await self._unit.read(PULSES_PER_REV)
        return gearing_mismatches(pulses, 1, self._settings.pulses_per_rev, "register 0x0001")

    async def read(self) -> DriveState:
        (status,) = await self._unit.read(STATUS)
        commanded, actual = await self._pr.read_positions()
        position_mm = self._pulses.follow(actual) * self.step_mm
        (inputs,) = await self._unit.read(INPUTS)
        return DriveState(
            position_mm=position_mm,
            alarm=_describe_alarm(*await self._unit.read(ALARM)) if status & FAULT else None,
            commanded_mm=self._pulses.nearest(commanded) * self.step_mm,
            enabled=bool(status & ENABLED),
            running=bool(status & RUNNING),
            inputs=inputs & _SEVEN_INPUTS,
        )

    async def enable(self) -> None:
        if await self._is_off():
            await self._pr.forget_target()
        await self._unit.write(FORCE_ENABLE, 1)
        await self._pr.stop()

    async def disable(self) -> None:
        await self._unit.write(FORCE_ENABLE, 0)
        await confirm_release(
            self._is_off,
            f"{self._unit.name} keeps its motor on, because an input enables it, as DI1 does when shipped; "
            "set the function of DI1 (register 0x0145) to 0x08, save it and restart the drive",
        )

    async def start_move(self, move: Move) -> None:
        path, stops = self._pr.to_path(move), self._unit.stops
        commanded, _ = await self._pr.read_positions()
        await self._pr.run(path, commanded, path.target_pulses - self._pulses.nearest(commanded), stops_before=stops)

    async def stop(self) -> None:
        await self._pr.stop()

    async def clear_alarm(self) -> None:
        await self._unit.write(AUXILIARY, RESET_ALARM)

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this drive."""

    async def _is_off(self) -> bool:
        (status,) = await self._unit.read(STATUS)
        return not status & ENABLED


def _describe_alarm(code: int) -> str:
    telling = code & ~_IDLE_ALARM_BITS if code & _IDLE_ALARM_BITS == _IDLE_ALARM_BITS else code
    names = ", ".join(name for bit, name in _ALARM_BITS.items() if telling & bit)
    return f"0x{code:04X} ({names})" if names else f"0x{code:04X}"
