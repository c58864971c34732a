"""The igus dryve D1 in CiA 402 profile position mode.

A stop sets the halt bit. It is lifted only in the very frame that starts the next move, since under CiA 402
lifting it alone lets the halted move go on.

An absolute target needs a drive that has homed itself, and has to lie within its stroke. Any other move, as when
the rig homes on its own switches, is sent as a distance.
"""

import math
from functools import partial
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from drivers.contracts import Ability, DriveState, Envelope, Gearing, Move, SettingMismatch
from drivers.drives.igus_gateway import CanObject, Gateway
from drivers.drives.readiness import comes_true, gearing_mismatches, to_the_end, wait_until
from drivers.drives.steps import StepCounter, in_steps
from drivers.errors import DeviceError
from drivers.links.bus import Bus, Kind
from drivers.settings import DriveSettings

CONTROL, STATUS, ERROR_CODE = CanObject(0x6040, 2), CanObject(0x6041, 2), CanObject(0x603F, 2)
MODE_REQUEST, MODE_IN_FORCE, INPUTS = CanObject(0x6060, 1), CanObject(0x6061, 1), CanObject(0x60FD, 4)
POSITION, SPEED = CanObject(0x6064, 4, signed=True), CanObject(0x606C, 4, signed=True)
PROFILE = (CanObject(0x607A, 4, signed=True), CanObject(0x6081, 4), CanObject(0x6083, 4), CanObject(0x6084, 4))
FEED, FEED_TURNS = CanObject(0x6092, 4, sub=1), CanObject(0x6092, 4, sub=2)
MOTOR_TURNS, OUTPUT_TURNS = CanObject(0x6091, 4, sub=1), CanObject(0x6091, 4, sub=2)
LOWEST, HIGHEST = CanObject(0x607B, 4, sub=1, signed=True), CanObject(0x607B, 4, sub=2, signed=True)
HOMED, HOMING_METHOD = CanObject(0x2014, 2), CanObject(0x6098, 1)
# The two search speeds and the ramp, in mm/s and mm/s², for a drive that holds none.
HOMING_RATES = {CanObject(0x6099, 4, sub=1): 10.0, CanObject(0x6099, 4, sub=2): 2.0, CanObject(0x609A, 4): 200.0}

SHUT_DOWN, SWITCH_ON, OPERATE, START, RESET_FAULT, HALT = 0x06, 0x07, 0x0F, 1 << 4, 1 << 7, 1 << 8
READY, SWITCHED_ON, ENABLED, FAULT, REMOTE, TARGET_REACHED = 1 << 0, 1 << 1, 1 << 2, 1 << 3, 1 << 9, 1 << 10
RELATIVE, HOMING_DONE, HOMING_ERROR = 1 << 6, 1 << 12, 1 << 13
PROFILE_POSITION, HOMING = 1, 6
_FIRST_INPUT_BIT, _TEN_INPUTS = 16, 0x3FF
_METHODS_OF_NO_END = {33: "at the next index", 34: "at the next index", 37: "where it stands"}
_HUNTING_STEPS, _CLOSING_IN_S, _HOMING_SHOWS_S = 3, 0.5, 0.5
_NOT_YET = -1  # no count of stops
_ERRORS = {
    0x2311: "encoder over-current",
    0x2312: "10 V output",
    0x2320: "motor over-current",
    0x3112: "logic supply high",
    0x3211: "load supply high",
    0x3221: "load supply low",
    0x3222: "logic supply low",
    0x4310: "temperature",
    0x5114: "I/O supply low",
    0x6320: "configuration",
    0x7110: "braking resistor",
    0x7305: "encoder",
    0x7306: "Hall sensor",
    0x8611: "following error",
    0xFF00: "limit switch",
    0xFF01: "encoder channel A",
    0xFF02: "encoder channel B",
    0xFF03: "encoder channel I",
}


class IgusD1Settings(DriveSettings):
    homing_method: Literal[17, 18, 33, 34, 37, 255] | None = Field(
        default=None, description="For its own homing (6098h); 17 is the negative limit switch. Default: the drive's."
    )

    @field_validator("port")
    @classmethod
    def _on_a_network(cls, port: str) -> str:
        if not port.lower().startswith("tcp://"):
            raise ValueError("a dryve D1 speaks only Modbus TCP; write tcp://HOST:502")
        return port


class IgusD1:
    Settings: ClassVar[type[DriveSettings]] = IgusD1Settings
    evidence: ClassVar[str] = (
        "telegram: maker; moves, halt and position: two sources; gear, stroke and errors: one source"
    )
    protocol: ClassVar[str] = "modbus-tcp"
    abilities = frozenset({Ability.SPEED, Ability.INPUTS, Ability.HOMING})

    def __init__(self, bus: Bus, settings: IgusD1Settings, gearing: Gearing) -> None:
        self._settings = settings
        self._gateway = Gateway(bus, settings)
        self._unit = self._gateway.unit
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._released = self._holds = self._homed = False
        self._stops_lifted: int | None = None
        self._mode: int | None = None
        self._homing_since: int | None = None
        """The count of stops when a homing began that has not ended well."""
        self._last_target: int | None = None
        self.envelope = Envelope(lowest_mm=0.0)
        self.step_mm = self.min_speed_mm_s = self._counter.step_mm

    def as_sent(self, move: Move) -> Move:
        return Move(*(steps * self.step_mm for steps in in_steps(self._counter, move)))

    async def check_settings(self) -> list[SettingMismatch]:
        feed, feed_turns, motor_turns, output_turns = [
            await self._gateway.read(entry) for entry in (FEED, FEED_TURNS, MOTOR_TURNS, OUTPUT_TURNS)
        ]
        lowest, highest = [await self._gateway.read_if_there(entry) or 0 for entry in (LOWEST, HIGHEST)]
        highest_mm = highest * self.step_mm if highest > lowest else math.inf
        self.envelope = Envelope(lowest_mm=lowest * self.step_mm, highest_mm=highest_mm)
        return gearing_mismatches(
            feed * output_turns, feed_turns * motor_turns, self._settings.pulses_per_rev, "the feed constant (6092h)"
        )

    async def read(self) -> DriveState:
        homing_since = self._homing_since
        status, held = await self._gateway.read(STATUS), self._holds
        self._holds = bool(status & ENABLED) and not self._released
        alarm = await self._read_alarm() if status & FAULT else None
        if self._homing_since is None:
            if not (held and self._holds):  # whatever takes its zero away also switches it off
                self._homed = await self._read_homed(self._homed and self._holds)
        elif homing_since == self._unit.stops and self._mode == HOMING:
            if status & HOMING_ERROR:
                alarm = alarm or "homing error (check its homing method and its switch)"
            elif status & ENABLED and status & TARGET_REACHED and status & HOMING_DONE:
                self._homed, self._homing_since = True, None
        return DriveState(
            position_mm=self._counter.follow_mm(await self._gateway.read(POSITION)),
            speed_mm_s=await self._gateway.read(SPEED) * self.step_mm,
            inputs=await self._gateway.read(INPUTS) >> _FIRST_INPUT_BIT & _TEN_INPUTS,
            alarm=alarm,
            enabled=bool(status & ENABLED),
            running=status & (ENABLED | TARGET_REACHED) == ENABLED,
            homed=self._homed,
        )

    async def enable(self) -> None:
        status = await self._gateway.read(STATUS)
        if status & FAULT:
            raise DeviceError(f"{self._unit.name} has alarm {await self._read_alarm()}; remove its cause and clear it")
        if not status & REMOTE:
            raise DeviceError(f"{self._unit.name} takes no commands while input DI7 is low; switch DI7 on")
        self._released, self._mode, self._last_target = False, None, None
        if status & ENABLED:  # starting over would let go of the load
            self._holds = True
            await self.stop()
        else:
            await self._energise()
        if self._homing_since is None:
            self._homed = await self._read_homed(self._homed)
        await self._enter_mode(PROFILE_POSITION)

    async def disable(self) -> None:
        self._released, self._holds = True, False
        await self._gateway.write(CONTROL, SHUT_DOWN)

    async def start_move(self, move: Move) -> None:
        (target, *rates), stops = in_steps(self._counter, move), self._unit.stops
        self._counter.require_reachable(self._unit.name, target)
        await self._get_set(PROFILE_POSITION, stops)
        envelope, slack_mm = self.envelope, self.step_mm / 2
        in_range = envelope.lowest_mm - slack_mm < target * self.step_mm < envelope.highest_mm + slack_mm
        absolute = self._homed and in_range
        sent = target if absolute else target - await self._commanded_steps(stops)
        for entry, value in zip(PROFILE, (sent, *rates), strict=True):
            await self._gateway.write(entry, value)
        self._last_target = None
        await self._trigger(0 if absolute else RELATIVE, stops)
        self._last_target = target

    async def start_homing(self) -> None:
        stops, gateway = self._unit.stops, self._gateway
        if (method := self._settings.homing_method) is not None:
            await gateway.write(HOMING_METHOD, method)
        elif (method_found := await gateway.read_if_there(HOMING_METHOD)) in _METHODS_OF_NO_END:
            raise DeviceError(
                f"{self._unit.name} is set to home {_METHODS_OF_NO_END[method_found]} (method {method_found}), which "
                "finds no end of the axis; set drive.homing_method = 17 for its negative limit switch, "
                "or add a [switches] table"
            )
        for entry, rate in HOMING_RATES.items():
            if not await gateway.read_if_there(entry):
                await gateway.write(entry, max(1, round(rate / self.step_mm)))
        await self._get_set(HOMING, stops)
        self._homed, self._homing_since, self._last_target = False, _NOT_YET, None
        try:
            await self._trigger(0, stops)
            await comes_true(self._is_under_way, _HOMING_SHOWS_S)  # until then, its status is that of an earlier one
        finally:
            self._homing_since = stops

    async def stop(self) -> None:
        if self._holds:
            await self._gateway.write(CONTROL, OPERATE | HALT, Kind.STOP)
        else:
            await to_the_end(self._stop_if_enabled())

    async def clear_alarm(self) -> None:
        if await self._gateway.read(STATUS) & FAULT:  # otherwise these words would release the motor
            for word in SHUT_DOWN, SHUT_DOWN | RESET_FAULT, HALT:
                await self._gateway.write(CONTROL, word)
            await self.disable()
        if self._homing_since is not None:
            self._homing_since = _NOT_YET

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this drive."""

    async def _stop_if_enabled(self) -> None:
        """The word that halts would also energise a drive that is ready to switch on."""
        if await self._gateway.read(STATUS, Kind.STOP) & ENABLED and not self._released:
            await self._gateway.write(CONTROL, OPERATE | HALT, Kind.STOP)

    async def _energise(self) -> None:
        await self._gateway.write(CONTROL, HALT)  # it asks for this after a fault reset, which may be another's
        stops = self._unit.stops
        for word, bit in (SHUT_DOWN, READY), (SWITCH_ON, SWITCHED_ON), (OPERATE, ENABLED):
            await self._gateway.write(CONTROL, word)
            failure = f"{self._unit.name} does not follow control word 0x{word:02X}; check DI7 and its load supply"
            await wait_until(partial(self._shows, bit), failure)
        self._stops_lifted, self._holds = stops, True

    async def _get_set(self, mode: int, stops: int) -> None:
        if self._released:  # the control word of a move would energise it
            raise DeviceError(f"{self._unit.name} is disabled, so the move was not sent; enable it first")
        await self._gateway.write(CONTROL, OPERATE if self._stops_lifted == stops else OPERATE | HALT)
        await self._enter_mode(mode)

    async def _trigger(self, flags: int, stops: int) -> None:
        self._unit.require_no_stop(stops)
        await self._gateway.write(CONTROL, OPERATE | START | flags, Kind.TRIGGER)
        self._stops_lifted = stops

    async def _commanded_steps(self, stops: int) -> int:
        """What a distance is added to. The drive does not show it, and a motor at rest may hunt around it."""

        async def has_reached(target: int) -> bool:
            return abs(await self._gateway.read(POSITION) - target) <= _HUNTING_STEPS

        last = self._last_target if self._stops_lifted == stops else None
        # A move may follow while the motor is still closing in on the last target.
        if last is not None and await comes_true(partial(has_reached, last), _CLOSING_IN_S):
            return last
        return await self._gateway.read(POSITION)

    async def _enter_mode(self, mode: int) -> None:
        async def is_in_force() -> bool:
            return await self._gateway.read(MODE_IN_FORCE) == mode

        if self._mode != mode and not await is_in_force():
            self._mode = None
            await self._gateway.write(MODE_REQUEST, mode)
            await wait_until(is_in_force, f"{self._unit.name} does not enter its mode {mode} (6060h)")
        self._mode = mode

    async def _shows(self, status_bit: int) -> bool:
        return bool(await self._gateway.read(STATUS) & status_bit)

    async def _is_under_way(self) -> bool:
        return await self._gateway.read(STATUS) & (TARGET_REACHED | HOMING_DONE) != TARGET_REACHED | HOMING_DONE

    async def _read_homed(self, otherwise: bool) -> bool:
        flag = await self._gateway.read_if_there(HOMED)
        return otherwise if flag is None else bool(flag)

    async def _read_alarm(self) -> str:
        code = await self._gateway.read(ERROR_CODE)
        return f"0x{code:04X} ({_ERRORS.get(code, 'the web page of the drive names it')})"
