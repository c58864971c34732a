"""Grbl 1.1 and grblHAL, which make the pulses for any step/direction drive, and know nothing of its motor.

A move is a jog, which has a cancel of its own and leaves the G-code modes alone. Every change of a setting would be
stored, so none is written. A hold is never resumed, as a line that waits in it would then run.
"""

import math
import re
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Envelope, Gearing, Move, Ramps, SettingMismatch
from drivers.drives.grbl_link import CANCEL_JOG, HOLD, GrblLink, Report
from drivers.drives.readiness import to_the_end
from drivers.drives.rounding import require_sound, round_down, round_up
from drivers.errors import DeviceError, Refusal, SettingError, StillHolding, UnansweredTrigger
from drivers.links.bus import Bus, Kind, overtaken_by_stop
from drivers.settings import DriveSettings

RELEASE_DELAY, INCHES, SOFT_LIMITS, STEPS_PER_MM, TOP_SPEED, RAMP = 1, 13, 20, 100, 110, 120
NEVER = 255
SLOWEST_STEPS_S, FASTEST_STEPS_S = 30, 30_000  # it runs a slower move at that speed; the limit of an ATmega328P
PRINTED_MM, FARTHEST_MM, DIGITS, MM_PER_INCH = 0.001, 9999.0, 8, 25.4
INPUT_LETTERS = "XYZP"
_SETTING = re.compile(r"\$(\d+)=(-?\d+(?:\.\d*)?)")
_OFFSET_EVERY = 31  # reports
_SPOILT_LINE = (1, 2, 3)
_RESTARTED = "restart (Grbl was reset, as by a power dip or its reset button)"
_ALARMS = {
    1: "a hard limit switch; one that the rig homes on needs $21=0",
    2: "soft limit",
    3: "reset in motion",
    **dict.fromkeys((4, 5), "probing"),
    **dict.fromkeys((6, 7, 8, 9), "its own homing"),
}
_HALTS = {"Hold": "a feed hold", "Door": "its safety door", "Sleep": "$SLP", "Check": "check mode"}


class GrblSettings(DriveSettings):
    baud: int = Field(default=115_200, ge=300, le=4_000_000)
    pulses_per_rev: int = Field(default=3200, ge=1, le=2**24, description="Pulses per motor turn, as set on the drive.")
    axis: Literal["x", "y", "z"] = Field(default="x", description="Which of Grbl's axes makes the pulses.")
    enable_wired: bool = Field(default=True, description="Grbl's enable output goes to the drive, so $1 must be 255.")


class Grbl:
    Settings: ClassVar[type[DriveSettings]] = GrblSettings
    evidence: ClassVar[str] = "observed on Grbl 1.1h and grblHAL, both without a board"
    protocol: ClassVar[str] = "grbl"
    abilities = frozenset({Ability.OPEN_LOOP, Ability.INPUTS})

    def __init__(self, bus: Bus, settings: GrblSettings, gearing: Gearing) -> None:
        self._settings, self._lead_mm = settings, gearing.lead_mm
        self._link = GrblLink(bus, settings)
        self._index = "xyz".index(settings.axis)
        self._pulse_mm = gearing.lead_mm / settings.pulses_per_rev
        self._its_mm = 1.0
        """A millimetre in Grbl's, which differ a little where $100 is a rounded number."""
        self._offset: float | None = None
        self._mismatches: list[SettingMismatch] | None = None
        self._may_reset = False
        """Its start-up lines, which run at a reset, are known to be empty."""
        self._stops, self._cancelling = 0, False
        self.step_mm = self._pulse_mm * round_up(PRINTED_MM / self._pulse_mm)
        self.min_speed_mm_s = SLOWEST_STEPS_S * self._pulse_mm
        self.envelope = Envelope(lowest_mm=-FARTHEST_MM, highest_mm=FARTHEST_MM, ramps=Ramps.FIXED)

    def as_sent(self, move: Move) -> Move:
        require_sound(move)
        asked_mm_s2, stored_mm_s2 = min(move.accel_mm_s2, move.decel_mm_s2), self.envelope.steepest_mm_s2
        if abs(move.target_mm) > FARTHEST_MM:
            raise SettingError(f"target {move.target_mm:g} mm is beyond the {FARTHEST_MM:g} mm that Grbl's digits hold")
        if asked_mm_s2 * (1 + 1e-9) < stored_mm_s2 < math.inf:
            raise SettingError(
                f"Grbl's one ramp, ${RAMP + self._index}, is {stored_mm_s2:g} mm/s², and this move allows "
                f"{asked_mm_s2:.4g}; lower that setting"
            )
        steps_s = round_down(min(move.speed_mm_s, self.envelope.fastest_mm_s) / self._pulse_mm)
        if steps_s < SLOWEST_STEPS_S:
            raise SettingError(f"{move.speed_mm_s:g} mm/s is too slow for Grbl; ask for {self.min_speed_mm_s:.4g} mm/s")
        ramp_mm_s2 = stored_mm_s2 if stored_mm_s2 < math.inf else asked_mm_s2
        target_mm = round(move.target_mm / self.step_mm) * self.step_mm
        return Move(target_mm, steps_s * self._pulse_mm, ramp_mm_s2, ramp_mm_s2)

    async def check_settings(self) -> list[SettingMismatch]:
        """It lists its settings only at rest, and answers no line in a hold."""
        link, state = self._link, (await self._report()).state
        if state in ("Idle", "Alarm"):
            self._mismatches = await self._read_settings()
        elif self._mismatches is None and (halt := _HALTS.get(state.partition(":")[0])):
            raise DeviceError(
                f"{link.name} is in state {state}, from {halt}, and shows no settings; reset it. "
                "Do not resume it, as a move may be waiting"
            )
        elif self._mismatches is None:
            raise DeviceError(f"{link.name} is moving (state {state}), and shows no settings; stop it with rig stop")
        return self._mismatches

    async def read(self) -> DriveState:
        report = await self._report()
        for _ in range(_OFFSET_EVERY):
            if report.in_work_frame and self._offset is None:
                report = await self._report()
        state, pins = report.state.partition(":")[0], report.fields.get("Pn", "")
        return DriveState(
            position_mm=self._position_mm(report),
            alarm=self._alarm(report.state),
            running=state in ("Jog", "Run", "Home") or report.state == "Hold:1",
            inputs=sum(1 << bit for bit, letter in enumerate(INPUT_LETTERS) if letter in pins),
            emergency_stop=state == "Door" or (state in ("Hold", "Alarm") and ("H" in pins or "R" in pins)),
        )

    async def enable(self) -> None:
        """Grbl has no such command. Its enable output comes on with the first move."""
        if self._mismatches is None:
            await self.check_settings()
        self._link.restarted = False
        if (state := await self.read()).running:
            await self.stop()
        elif state.alarm:
            raise DeviceError(f"{self._link.name} has alarm {state.alarm}; remove its cause and clear it")

    async def disable(self) -> None:
        raise StillHolding(f"{self._link.name} has no command for that; switch off the drive that it feeds")

    async def start_move(self, move: Move) -> None:
        link, stops, sent = self._link, self._stops, self.as_sent(move)
        if self.envelope.steepest_mm_s2 == math.inf:
            raise DeviceError(f"{link.name}: its settings have not been read, so the move was not sent")
        # In a hold the line would wait, and run whenever someone resumes. During a jog it would be queued.
        if (state := (await self._report()).state) != "Idle" or link.restarted:
            raise DeviceError(f"{link.name} has {self._alarm(state) or 'a move under way'}, so the move was not sent")
        if self._stops != stops:
            raise overtaken_by_stop(link.station)
        target, feed = _number(sent.target_mm * self._its_mm), _number(60 * sent.speed_mm_s * self._its_mm)
        self._cancelling = False
        try:
            await link.send_line(f"$J=G21G90G53{self._settings.axis.upper()}{target}F{feed}", Kind.TRIGGER)
        except Refusal as refusal:
            if refusal.code in _SPOILT_LINE:  # grblHAL repeats an error until it gets an empty line
                await link.send_line("")
                raise UnansweredTrigger(f"{refusal}, as after noise on its cable") from None
            raise

    async def stop(self) -> None:
        self._stops += 1
        self._cancelling = True
        await to_the_end(self._stop())

    async def clear_alarm(self) -> None:
        link = self._link
        if link.needs_reset or (await self._report()).state in ("Hold:0", "Sleep", "Check"):
            await self._reset()
        if (await self._report()).state == "Alarm":
            await link.send_line("$X")
        link.alarm_number, link.restarted = None, False

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """It has none."""

    async def _stop(self) -> None:
        link = self._link
        if link.needs_reset:  # its pulses have ended, and it would not tell where
            await self._reset()
            return
        state = (await link.report(CANCEL_JOG, Kind.STOP)).state
        if state in ("Jog", "Run"):  # a cancel right behind its jog is lost; only a hold stops another host's G1
            await link.report(CANCEL_JOG if state == "Jog" else HOLD, Kind.STOP)
        elif state == "Hold:0" and link.line_is_unanswered:
            await self._reset()

    async def _reset(self) -> None:
        if not self._may_reset:
            raise DeviceError(f"{self._link.name} needs a reset, which could run its start-up lines; reset it yourself")
        await self._link.reset()

    async def _report(self) -> Report:
        """After a stop, each poll repeats the cancel until the jog has ended."""
        link, stops = self._link, self._stops
        try:
            report = await link.report(CANCEL_JOG if self._cancelling else b"")
        except DeviceError:
            if not link.needs_reset:
                raise
            raise DeviceError(f"{link.name} has alarm {self._alarm('Alarm')}, and is silent until a reset") from None
        if report.state != "Jog" and stops == self._stops:
            self._cancelling = False
        if "WCO" in report.fields:
            self._offset = _own(report.fields["WCO"].split(","), self._index, self._offset)
        return report

    def _position_mm(self, report: Report) -> float:
        position = _own(report.positions, self._index, None)
        offset = self._offset if report.in_work_frame else 0.0
        if position is None or offset is None:
            raise DeviceError(f"{self._link.name} reports no machine position of axis {self._settings.axis}; set $10=1")
        return (position + offset) / self._its_mm

    def _alarm(self, state: str) -> str | None:
        number = self._link.alarm_number
        if state == "Alarm" and number:
            return f"ALARM:{number} ({_ALARMS.get(number, 'its manual names it')})"
        if self._link.restarted:
            return _RESTARTED
        if state == "Alarm":
            return "Alarm (it is locked, as it is at start-up with $22=1)"
        return f"{state} ({halt})" if (halt := _HALTS.get(state.partition(":")[0])) else None

    async def _read_settings(self) -> list[SettingMismatch]:
        link = self._link
        steps, top_speed, ramp = (first + self._index for first in (STEPS_PER_MM, TOP_SPEED, RAMP))
        build = "".join(await link.listing("$I")).lower()
        is_classic = "grblhal" not in build and "fluidnc" not in build
        lines = await link.listing("$$", *(f"${number}=" for number in (steps, top_speed, ramp)))
        found = {int(match[1]): float(match[2]) for line in lines if (match := _SETTING.fullmatch(line))}
        if min(found.get(number, 0.0) for number in (steps, top_speed, ramp)) <= 0:
            raise DeviceError(f"{link.name} needs a number above 0 in each of ${steps}, ${top_speed} and ${ramp}")
        mismatches = self._compare_steps(steps, found[steps])
        self.envelope = Envelope(
            lowest_mm=-FARTHEST_MM,
            highest_mm=FARTHEST_MM,
            fastest_mm_s=min(found[top_speed] / 60, FASTEST_STEPS_S * self._pulse_mm if is_classic else math.inf),
            steepest_mm_s2=found[ramp],
            gentlest_mm_s2=found[ramp],
            ramps=Ramps.FIXED,
        )
        wanted = {
            INCHES: (0, "send it $13=0, so that it reports millimetres"),
            SOFT_LIMITS: (0, "send it $20=0, as its soft limits count from a homing that the rig does not use"),
        }
        if self._settings.enable_wired:
            mend = "it releases the motor after each move; send it $1=255, or set drive.enable_wired = false"
            wanted[RELEASE_DELAY] = NEVER, mend
        for number, (value, mend) in wanted.items():
            if found.get(number, value) != value:
                mismatches.append(SettingMismatch(f"${number}", found[number], value, mend))
        return mismatches + await self._check_start_up_lines(is_classic=is_classic)

    def _compare_steps(self, number: int, steps_per_mm: float) -> list[SettingMismatch]:
        if abs(steps_per_mm - 1 / self._pulse_mm) <= PRINTED_MM:
            self._its_mm = 1 / self._pulse_mm / steps_per_mm
            return []
        expected, pulses = self._settings.pulses_per_rev, steps_per_mm * self._lead_mm
        is_whole = abs(pulses - round(pulses)) <= PRINTED_MM * self._lead_mm
        mend = (
            f"that is ${number} times the lead; send it ${number}={1 / self._pulse_mm:.3f}, or correct "
            "drive.pulses_per_rev or the lead"
        )
        found, key = (round(pulses), "drive.pulses_per_rev") if is_whole else (pulses, None)
        return [SettingMismatch("pulses per revolution", found, expected, mend, key)]

    async def _check_start_up_lines(self, *, is_classic: bool) -> list[SettingMismatch]:
        try:
            lines = await self._link.listing("$N", *(["$N"] if is_classic else []))
        except Refusal:
            if is_classic:
                raise
            return []
        used = [line for line in lines if re.fullmatch(r"\$N\d+=.+", line)]
        self._may_reset = not used
        mend = f"they run at every reset, and may move the axis ({', '.join(used)}); send it $N0= and $N1="
        return [SettingMismatch("number of start-up lines", len(used), 0, mend)] if used else []


def _own(numbers: list[str], index: int, otherwise: float | None) -> float | None:
    """Only the fourth decimal shows that a report is in inches."""
    if index >= len(numbers) or not (match := re.fullmatch(r"-?\d+\.(\d+)", numbers[index])):
        return otherwise
    return float(match[0]) * (MM_PER_INCH if len(match[1]) == 4 else 1.0)


def _number(value: float) -> str:
    """Grbl takes no exponent, and heeds only the first digits."""
    decimals = min(4, DIGITS - len(str(round(abs(value)))))
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:.0f}"
