"""Reads every device in turn, and shows each reading to the guards the moment that it arrives."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import replace

from drivers.contracts import DriveState
from drivers.devices import Devices
from drivers.errors import DeviceError, LinkError
from rig.axis.guards import Guards
from rig.axis.rows import SWITCH_BITS, Datum, ProbeReading, Sample, Sink
from rig.config.rig import Rig
from rig.errors import AxisFault

PROBE_EVERY_S = 1.0
KEPT_READINGS = 64
TIMED_READS = 8
MISTIMED_S = 0.1  # a retry holds a read up for longer, and a move's frames in between for less

Track = deque[tuple[float, float, bool]]
"""Recent readings of one position: time, millimetres, and whether the device itself tells of motion."""


class Poller:
    def __init__(
        self, rig: Rig, devices: Devices, guards: Guards, now_s: Callable[[], float], trip: Callable[[Exception], None]
    ) -> None:
        self._devices, self._guards, self._now_s, self._trip = devices, guards, now_s, trip
        self.drive_sign = -1 if rig.devices.drive and rig.devices.drive.reversed else 1
        self._scale_sign = -1 if rig.devices.scale and rig.devices.scale.reversed else 1
        self._switches = rig.switches
        self._channels = rig.devices.probes.channels if rig.devices.probes else []
        self.sink: Sink = lambda table, row: None
        self.datum = Datum(0.0, 0.0, 0.0)
        self.state = DriveState(0.0)
        """The drive's last reading, in the axis's direction and from the drive's own zero."""
        self.probes_c: dict[int, float] = {}
        self.errors: dict[str, DeviceError] = {}
        """By role, for each device whose last read failed."""
        self.motor_track: Track = deque(maxlen=KEPT_READINGS)
        self.scale_track: Track = deque(maxlen=KEPT_READINGS)
        self.stopping = False
        """While set, a silent sensor is left alone, since waiting for it would delay the drive's readings."""
        self._drive_s = self._late_s = self._probes_due_s = 0.0
        self._read_times_s: deque[float] = deque(maxlen=TIMED_READS)
        self._scale_mm: float | None = None
        self._scale_s: float | None = None
        self._engaged: int | None = None
        readers = (
            ("drive", devices.drive, self._read_drive),
            ("scale", devices.scale, self._read_scale),
            ("switches", devices.inputs, self._read_inputs),
            ("temperature", devices.thermometer, self._read_probes),
        )
        self._readers: list[tuple[str, Callable[[], Awaitable[None]]]] = [
            (role, read) for role, device, read in readers if device is not None
        ]

    def read_drive_only(self) -> None:
        del self._readers[1:]

    async def poll(self) -> Sample | None:
        """One round. The sample is recorded if the drive answered in time, and returned if every device did."""
        self._scale_mm = self._scale_s = self._engaged = None
        for role, read in self._readers:
            if self.stopping and role != "drive" and role in self.errors:
                continue
            try:
                await read()
            except LinkError as error:
                self.errors[role] = error
                await asyncio.sleep(0.01)  # a closed port fails at once, and must not starve the loop
                continue
            except DeviceError as error:
                self.errors[role] = error
                await self._tripped(error)
                continue
            except AxisFault as fault:
                await self._tripped(fault)
            self.errors.pop(role, None)
        if "drive" in self.errors:
            return None
        sample = self._sample()
        if self._late_s < MISTIMED_S:
            self.sink("samples", sample)
        return None if self.errors else sample

    async def _tripped(self, error: Exception) -> None:
        self._trip(error)
        await asyncio.sleep(0)  # so that the stop goes out before the next read

    async def _read_drive(self) -> None:
        asked_s = self._now_s()
        state = await self._devices.drive.read()
        self._drive_s = time_s = self._now_s()
        # A read may take several frames, and the position may have come before the one that had to be sent again.
        self._read_times_s.append(time_s - asked_s)
        self._late_s = time_s - asked_s - min(self._read_times_s)
        if self.drive_sign < 0:
            state = _mirrored(state)
        busy = bool(state.running) or abs((state.commanded_mm or 0.0) - (self.state.commanded_mm or 0.0)) > 0
        self.state = state
        self.motor_track.append((time_s, state.position_mm, busy and state.alarm is None))
        on_drive = self._switches and self._devices.inputs is None and state.inputs is not None
        if on_drive:
            self._engaged = self._engaged_by(state.inputs or 0)
        if self._guards.armed:
            self._guards.check_drive(time_s, state, self._late_s)
            if self._engaged is not None:
                self._guards.check_switches(self._engaged, state.position_mm)

    async def _read_scale(self) -> None:
        if (scale := self._devices.scale) is not None:
            asked_s = self._now_s()
            self._scale_mm = scale_mm = self._scale_sign * await scale.read_position_mm()
            self._scale_s = time_s = self._now_s()
            self.scale_track.append((time_s, scale_mm, False))
            self._guards.note_scale(asked_s, scale_mm)

    async def _read_inputs(self) -> None:
        if (inputs := self._devices.inputs) is not None:
            self._engaged = self._engaged_by(await inputs.read_inputs())
            if self._guards.armed:
                self._guards.check_switches(self._engaged, self.state.position_mm)

    async def _read_probes(self) -> None:
        thermometer = self._devices.thermometer
        if thermometer is None or self._now_s() < self._probes_due_s:
            return
        found = dict(enumerate(await thermometer.read_temperatures_c(), start=1))
        time_s = self._now_s()
        for channel in self._channels:
            if (temperature_c := found.get(channel)) is None:
                raise DeviceError(
                    f"temperature: no probe answers on channel {channel}; check its cable and temperature.channels"
                )
            self.probes_c[channel] = temperature_c
            self.sink("probes", ProbeReading(time_s, channel, temperature_c))
        self._probes_due_s = time_s + PROBE_EVERY_S
        if self._guards.armed:
            for channel, temperature_c in self.probes_c.items():
                self._guards.check_temperature(f"probe {channel}", temperature_c)

    def _engaged_by(self, inputs: int) -> int:
        engaged = 0
        for switch in self._switches:
            if (inputs >> (switch.input - 1) & 1) != switch.normally_closed:
                engaged |= SWITCH_BITS[switch.name]
        return engaged

    def _sample(self) -> Sample:
        state, (_, zero_mm, scale_zero_mm) = self.state, self.datum
        return Sample(
            self._drive_s,
            state.position_mm - zero_mm,
            None if state.commanded_mm is None else state.commanded_mm - zero_mm,
            state.speed_mm_s,
            state.torque_nm,
            None if self._scale_mm is None else self._scale_mm - scale_zero_mm,
            self._scale_s,
            self._engaged,
            state.temperature_c,
        )


def _mirrored(state: DriveState) -> DriveState:
    def negated(value: float | None) -> float | None:
        return None if value is None else -value

    return replace(
        state,
        position_mm=-state.position_mm,
        commanded_mm=negated(state.commanded_mm),
        speed_mm_s=negated(state.speed_mm_s),
        torque_nm=negated(state.torque_nm),
    )
