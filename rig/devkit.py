"""All that the author of a driver, or of its simulated twin, imports. See docs/own-driver.md."""

from _axisrig.neighbours import require_unhidden

require_unhidden("drivers", "sim")

from drivers.contracts import (
    Ability,
    Drive,
    DriveState,
    Envelope,
    Gearing,
    Inputs,
    Move,
    Ramps,
    Scale,
    SettingMismatch,
    Thermometer,
)
from drivers.counts import Unwrapper, from_words, signed, to_words
from drivers.drives.readiness import gearing_mismatches
from drivers.drives.steps import StepCounter, in_steps, whole_ramp_ms, whole_rate
from drivers.errors import DeviceError, LinkError, OutOfRange, Refusal, SettingError, StillHolding, UnansweredTrigger
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DeviceSettings, DriveSettings, ScaleSettings
from sim.devices.bank import RegisterBank
from sim.devices.drive import DriveTwin
from sim.wire.twin import StreamTwin

__all__ = [
    "Ability",
    "Bus",
    "DeviceError",
    "DeviceSettings",
    "Drive",
    "DriveSettings",
    "DriveState",
    "DriveTwin",
    "Envelope",
    "Gearing",
    "Inputs",
    "LinkError",
    "ModbusUnit",
    "Move",
    "OutOfRange",
    "Ramps",
    "Refusal",
    "RegisterBank",
    "Scale",
    "ScaleSettings",
    "SettingError",
    "SettingMismatch",
    "StepCounter",
    "StillHolding",
    "StreamTwin",
    "Thermometer",
    "UnansweredTrigger",
    "Unwrapper",
    "from_words",
    "gearing_mismatches",
    "in_steps",
    "signed",
    "to_words",
    "whole_ramp_ms",
    "whole_rate",
]
