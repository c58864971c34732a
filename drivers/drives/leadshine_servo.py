"""Leadshine's current RS servos (iSV2-RS, EL7-RS, StepperOnline T6) in PR mode.

The meaning of the status word at 0x0B05 is unconfirmed, so nothing here uses it and `enabled` stays unknown.
"""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import Unwrapper, from_words, signed
from drivers.drives.leadshine_pr import PrBlock
from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

CONTROL_MODE, PULSES_PER_REV, AUXILIARY, FIRST_INPUT_FUNCTION = 0x0003, 0x0010, 0x0033, 0x0401
ALARM, SPEED, TORQUE, TEMPERATURE, INPUTS = 0x0B03, 0x0B06, 0x0B07, 0x0B0B, 0x0B11
COMMANDED, ACTUAL = 0x0B14, 0x0B16
PR_MODE, RESET_ALARM = 6, 0x1111
# Declaring an unwired servo-on input normally closed is what enables the drive.
UNUSED, SERVO_OFF, SERVO_ON = 0x00, 0x03, 0x83
_REST_CHECKS = 3

# From the manual of the older ELD2; that they carry over is likely but unconfirmed.
_ALARMS = {
    0x0C0: "over-voltage",
    0x0D0: "under-voltage",
    0x0E0: "over-current",
    0x0E1: "over-current",
    0x100: "overload",
    0x150: "encoder cable",
    0x180: "following error",
    0x1A0: "over-speed",
    0x240: "EEPROM",
}


class LeadshineServoSettings(DriveSettings):
    baud: int = Field(default=38400, ge=300, le=4_000_000)
    stop_bits: Literal[1, 2] = 2
    enable_input: int = Field(
        default=1, ge=1, le=10, description="The unwired input that enables: 1 on a T6, 3 on an iSV2-RS."
    )


class LeadshineServo:
    Settings: ClassVar[type[DriveSettings]] = LeadshineServoSettings
    evidence: ClassVar[str] = "moves: manual; telemetry and enable: two sources; position registers: one source"
    protocol: ClassVar[str] = "modbus"
    abilities = frozenset(
        {Ability.COMMANDED_POSITION, Ability.SPEED, Ability.TORQUE, Ability.TEMPERATURE, Ability.INPUTS}
    )

    def __init__(self, bus: Bus, settings: LeadshineServoSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = ModbusUnit(bus, "drive", settings)
        self._pr = PrBlock(self._unit, gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_percent = gearing.rated_torque_nm / 100
        self._enable_register = FIRST_INPUT_FUNCTION + 2 * (settings.enable_input - 1)
        self._pulses = Unwrapper(32)
        self.step_mm = self._pr.step_mm
        self.min_speed_mm_s = self._pr.mm_s_per_rpm

    def as_sent(self, move: Move) -> Move:
        return self._pr.as_sent(move)

    async def check_settings(self) -> list[SettingMismatch]:
        (mode,) = await self._unit.read(CONTROL_MODE)
        pulses = from_words(await self._unit.read(PULSES_PER_REV, 2))
        (function,) = await self._unit.read(self._enable_register)
        mismatches = []
        if mode != PR_MODE:
            mend = "set Pr0.01 to 6 (PR mode), save it and restart the drive"
            mismatches.append(SettingMismatch("control mode", mode, PR_MODE, mend))
        if pulses != (expected := self._settings.pulses_per_rev):
            mend = f"set Pr0.08 to {expected}, or drive.pulses_per_rev to the drive's value"
            key = "drive.pulses_per_rev" if pulses > 0 else None
            mismatches.append(SettingMismatch("pulses per revolution", pulses, expected, mend, key))
        if function not in (UNUSED, SERVO_OFF, SERVO_ON):
            mend = "that input has another job; set drive.enable_input to the drive's servo-on input"
            name = f"function of input {self._settings.enable_input}"
            mismatches.append(SettingMismatch(name, function, SERVO_OFF, mend))
        return mismatches

    async def read(self) -> DriveState:
        words = await self._unit.read(ALARM, ACTUAL + 2 - ALARM)
        actual = self._pulses.follow(words[ACTUAL - ALARM] << 16 | words[ACTUAL + 1 - ALARM])
        commanded = self._pulses.nearest(words[COMMANDED - ALARM] << 16 | words[COMMANDED + 1 - ALARM])
        return DriveState(
            position_mm=actual * self.step_mm,
            alarm=_describe_alarm(words[0]) if words[0] else None,
            commanded_mm=commanded * self.step_mm,
            speed_mm_s=signed(words[SPEED - ALARM], 16) * self._pr.mm_s_per_rpm,
            torque_nm=signed(words[TORQUE - ALARM], 16) * self._nm_per_percent,
            temperature_c=float(signed(words[TEMPERATURE - ALARM], 16)),
            inputs=words[INPUTS - ALARM],
        )

    async def enable(self) -> None:
        await self._pr.forget_target()
        await self._unit.write(self._enable_register, SERVO_ON)
        await self._pr.stop()

    async def disable(self) -> None:
        await self._unit.write(self._enable_register, SERVO_OFF)

    async def start_move(self, move: Move) -> None:
        path, stops = self._pr.to_path(move), self._unit.stops
        commanded, in_pr_frame = await self._read_commanded_in_both_frames()
        await self._pr.run(path, in_pr_frame, path.target_pulses - commanded, stops_before=stops)

    async def stop(self) -> None:
        await self._pr.stop()

    async def clear_alarm(self) -> None:
        await self._unit.write(AUXILIARY, RESET_ALARM)

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this drive."""

    async def _read_commanded_in_both_frames(self) -> tuple[int, int]:
        """Homing by the drive shifts the frame of targets against the polled one, so compare them at rest."""
        before, _ = await self._pr.read_positions()
        for _ in range(_REST_CHECKS):
            commanded = self._pulses.nearest(from_words(await self._unit.read(COMMANDED, 2)))
            after, _ = await self._pr.read_positions()
            if after == before:
                return commanded, after
            before = after
        raise DeviceError(f"{self._unit.name} is still moving, so the move was not sent; stop it first")


def _describe_alarm(code: int) -> str:
    name = _ALARMS.get(code & 0xFFF)
    return f"0x{code:03X} (probably {name})" if name else f"0x{code:03X}"
