"""The commented rig file that `rig init` writes. It works as it stands with the simulator."""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from typing import Any

from drivers.registry import driver_class
from drivers.settings import DriveSettings, ScaleSettings
from profiles.errors import PlanError
from profiles.planner import MOTOR_TORQUE
from rig.config import starter_linuxcnc
from rig.config.devices import STEPPER_DRIVES
from rig.config.examples import with_examples_listed
from rig.config.rig import RigSource, build_rig
from rig.config.starter_axis import EXAMPLE, Wanted, axis_keys

USUAL_MODEL = "KH6010P-400A1"
MOTORS = ("SGMAH-01A", "SGMAH-02A", "SGMAH-04A", "SGMAH-08A")  # one confirmed series, smallest first
STEPPERS = ((0.45, 0.07), (1.2, 0.3), (2.2, 0.5), (4.5, 1.8), (8.0, 3.6))  # made up: holding torque, rotor inertia
STEPPER_SHARES = ((0, 1.0), (300, 1.0), (600, 0.6), (1200, 0.3))  # made up: rpm, share of the holding torque
EASY_INERTIA_RATIO = 3.0
SHARED_BAUD = 115200
SHARES_ITS_BUS = ("leadshine-servo", "leadshine-stepper")  # the others need a format or pauses of their own
FASTER_THAN_SHIPPED = {"panasonic-a6": "set Pr5.30 = 6 and Pr5.37 = 2 on the drive"}
HOMES_ITSELF = {"iai-robo-cylinder": "# The controller homes the axis and guards its ends, so there are no [switches]."}
SHORT_GAUGES = ("mitutoyo-digimatic", "keyence-dl-rs1a")
GAUGE_RANGE_MM = [10, 20]
NETWORKED = {"igus-d1": "tcp://your-drive.invalid:502"}
EXAMPLES: dict[str, Any] = {"request": "?\r", "pattern": r"X([-+]?[\d.]+)"}
KEY_WIDTH = 30

_TEXT = """\
# Units are in the keys' names. Try this file with --sim, then put in the figures of your own axis.
name = {name}

[axis]
{axis}
incline_deg = 0               # an example; 90 is vertical, and positive travel is uphill
brake = false                 # true if the drive applies a holding brake whenever it is disabled
# Assumed unless given: carriage_kg, efficiency, friction_coefficient, drag_torque_nm, screw_inertia_kg_cm2

[motor]
{motor}

[limits]
# speed_mm_s = 200            # can only lower the speed of catalog and motor
# accel_mm_s2 = 1000          # default: the catalog's design acceleration
torque_fraction = 0.8         # the share of the motor's peak torque that a plan may use

# A port is /dev/ttyUSB0, COM3, tcp://HOST:PORT or rtu+tcp://HOST:PORT. Devices with one port share a bus.
# `rig scan PORT` finds baud rates and units.
[drive]
{drive}

{scale}{switches}

# Your acceptance limits. A figure that has none is measured, and not judged.
# [commission]
# following_error_mm = 12
# settling_s = 0.2

[accuracy]
# targets = 8
# runs = 5
# Read a thermometer before each test. Without it, the figures hold only at the temperature of that test.
# thermal.room_c = 20
# thermal.reference_um_per_m_k = 11   # the scale's expansion, from its data sheet; 0 for a laser

[duty]
settle = false                # in a life test, a step with no dwell runs on without waiting to settle
# steps = [{{ to_mm = 100 }}, {{ to_mm = 10, dwell_s = 0.5 }}]

# [mqtt]
# broker = "mqtt://localhost:1883"

# The simulated axis's true state, which the rig has to find by measuring.
[sim]
seed = 1
backlash_um = 2
lead_error_um_per_m = 10
# faults = [{{ kind = "jam", at_s = 40 }}]
"""
_OR_FIGURES = "\n# Or describe it: rated_torque_nm, peak_torque_nm, max_speed_rpm, inertia_kg_cm2"
_SWITCHES = """\
[switches]
{module}
negative = {{ input = 1{contact} }}
positive = {{ input = 2{contact} }}
# home = {{ input = 3, normally = "open", position_mm = 10 }}"""


def starter_text(
    model: str | Wanted, path: Path, drive: str = "leadshine-servo", scale: str | None = "wayjun-wj150"
) -> str:
    """With the smallest usual motor that drives this axis with ease."""
    drive, ports = drive.strip().lower(), _serial_ports()
    drive_port = NETWORKED.get(drive) or next(ports)
    bus_port = drive_port if drive in SHARES_ITS_BUS else next(ports)
    bus_baud = {} if bus_port == drive_port else {"baud": SHARED_BAUD}
    scale_link = {"port": bus_port, **(bus_baud if drive in HOMES_ITSELF else {}), "unit": 2}
    keys, has_switch_part = axis_keys(Wanted(model) if isinstance(model, str) else model)
    parts = {
        "name": _toml(os.fsencode(path.stem).decode(errors="replace") or "rig"),
        "axis": "\n".join(_line(*key) for key in keys),
        "drive": _drive_lines(drive, drive_port),
        "scale": "" if scale is None else _scale_lines(scale.strip().lower(), scale_link, next(ports)),
        "switches": _SWITCHES.format(
            module=_lines({"type": "waveshare-io", "port": bus_port, **bus_baud, "unit": 3}),
            contact="" if has_switch_part else ', normally = "closed"',
        ),
    }
    if drive == starter_linuxcnc.DRIVE:
        parts |= {"drive": starter_linuxcnc.DRIVE_LINES, "switches": starter_linuxcnc.NO_SWITCHES}
    parts["switches"] = HOMES_ITSELF.get(drive, parts["switches"])
    return with_examples_listed(_with_motor(parts, path, is_stepper=drive in STEPPER_DRIVES))


def _with_motor(parts: dict[str, str], path: Path, *, is_stepper: bool) -> str:
    """Where no usual motor is large enough, the file describes one that is."""
    for motor in starmap(_stepper_lines, STEPPERS) if is_stepper else map(_servo_lines, MOTORS):
        text = _TEXT.format(motor=motor, **parts)
        rig = build_rig(RigSource(text, path=path))
        try:
            brisk = rig.plan(0, rig.axis.travel_mm).limited_by != MOTOR_TORQUE
        except PlanError:
            continue
        if brisk and rig.axis.drivetrain.inertia_ratio <= EASY_INERTIA_RATIO:
            return text
    train = rig.axis.drivetrain
    if rig.axis.parts.robot or rig.axis.parts.belt:
        return text
    train = replace(train, rotor_kg_cm2=train.rotor_kg_cm2 * max(1.0, train.inertia_ratio / EASY_INERTIA_RATIO))
    torque_nm = max(rig.motor.rated_torque_nm, 1.5 * train.torque_nm(1, rig.limits.accel_mm_s2))
    if is_stepper:
        return _TEXT.format(motor=_stepper_lines(torque_nm, train.rotor_kg_cm2), **parts)
    figures = {
        "rated_torque_nm": torque_nm,
        "peak_torque_nm": 3 * torque_nm,
        "max_speed_rpm": 3000,
        "inertia_kg_cm2": train.rotor_kg_cm2,
    }
    lines = (_line(name, _rounded(value), EXAMPLE) for name, value in figures.items())
    return _TEXT.format(motor="\n".join(lines), **parts)


def _servo_lines(model: str) -> str:
    return _line("model", model, "an example: rig catalog list motors shows those known") + _OR_FIGURES


def _stepper_lines(holding_nm: float, inertia_kg_cm2: float) -> str:
    curve = [[rpm, _rounded(share * holding_nm)] for rpm, share in STEPPER_SHARES]
    lines = (
        _line("rated_torque_nm", _rounded(holding_nm), "an example: a stepper's holding torque"),
        _line("peak_torque_nm", _rounded(holding_nm), "an example: the same, as a stepper has no reserve"),
        _line("max_speed_rpm", curve[-1][0], EXAMPLE),
        _line("inertia_kg_cm2", _rounded(inertia_kg_cm2), EXAMPLE),
        _line("torque_curve", curve, "an example: its pull-out torque, as [rpm, N·m]"),
    )
    return "\n".join(lines)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _drive_lines(drive: str, port: str) -> str:
    driver = driver_class("drive", drive)
    fields, lines = driver.Settings.model_fields, [_lines({"type": drive, "port": port})]
    if drive not in NETWORKED:
        is_raised = drive in SHARES_ITS_BUS or drive in FASTER_THAN_SHIPPED
        lines.append(
            _line("baud", SHARED_BAUD if is_raised else fields["baud"].default, FASTER_THAN_SHIPPED.get(drive))
        )
    if drive not in NETWORKED and driver.protocol != "grbl":
        lines.append(_line("unit", fields["unit"].default))
    if drive not in HOMES_ITSELF:
        lines.append(_line("pulses_per_rev", fields["pulses_per_rev"].default, "as set on the drive"))
    return "\n".join(lines + _own_keys(fields, DriveSettings.model_fields))


def _scale_lines(scale: str, on_the_bus: dict[str, Any], own_port: str) -> str:
    if scale == starter_linuxcnc.SCALE:
        return starter_linuxcnc.SCALE_LINES
    driver = driver_class("scale", scale)
    lines = [
        "[scale]",
        _lines({"type": scale} | (on_the_bus if driver.protocol == "modbus" else {"port": own_port})),
        '# A catalog head brings its own figures: head = "PB-standard", in place of the next two lines.',
        _line("resolution_um", 1),
        _line("accuracy_um", 2, "an example: put in the ± error of any distance, from its calibration"),
        _line("# accuracy_kind", "grade", "if it is a data sheet's accuracy grade, a distance can be twice as wrong"),
    ]
    if scale in SHORT_GAUGES:
        lines.append(_line("range_mm", GAUGE_RANGE_MM, "an example: the positions at which it touches the carriage"))
    return "\n".join(lines + _own_keys(driver.Settings.model_fields, ScaleSettings.model_fields)) + "\n\n"


def _own_keys(fields: dict[str, Any], common: dict[str, Any]) -> list[str]:
    """A key that may keep its default is commented out, so that the type can still be changed by `--set`."""
    lines = []
    for name, field in fields.items():
        if name not in common and field.default is not None:
            asked_for = field.is_required() or name == "allow_unconfirmed"
            value = EXAMPLES.get(name, "") if field.is_required() else field.default
            lines.append(_line(name if asked_for else f"# {name}", value, field.description))
    return lines


def _serial_ports() -> Iterator[str]:
    return (f"COM{number + 3}" if sys.platform == "win32" else f"/dev/ttyUSB{number}" for number in range(3))


def _lines(keys: dict[str, Any]) -> str:
    return "\n".join(_line(name, value) for name, value in keys.items())


def _line(name: str, value: Any, comment: str | None = None) -> str:
    line = f"{name} = {_toml(value)}"
    return f"{line:{KEY_WIDTH - 1}} # {comment}" if comment else line


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)  # for texts, numbers and booleans the two agree
