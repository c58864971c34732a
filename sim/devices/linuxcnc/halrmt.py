"""halrmt: HAL pins and signals, by the beginning of their names and with seven digits."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from sim.devices.linuxcnc.controller import Controller
from sim.devices.linuxcnc.ini import AXES
from sim.devices.linuxcnc.server import TextServer
from sim.machine import Machine
from sim.wire.twin import DeviceSpec

Pins = dict[str, Callable[[], float]]

KEPT_PREFIXES = 1000
_BITS = {"1": True, "TRUE": True, "0": False, "FALSE": False}


class Halrmt(TextServer):
    """As a scale beside another drive, it has that one pin."""

    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self._controller: Controller | None = None
        self._pins: Pins = {spec.settings["pin"]: self._scale_reading} if "pin" in spec.settings else {}
        self._signals: dict[str, float] = {}
        self._names_by_prefix: dict[str, list[str]] = {}

    def show(self, controller: Controller, drive_keys: Mapping[str, Any]) -> None:
        self._controller, machine = controller, self.machine
        self.passwords = (
            drive_keys.get("hal_password") or drive_keys.get("password", "EMC"),
            drive_keys.get("hal_enable_password") or drive_keys.get("enable_password", "EMCTOO"),
        )
        if pin := drive_keys.get("torque_pin"):
            self._pins[pin] = lambda: machine.servo.torque_nm / drive_keys.get("torque_factor_nm", 1.0)
        for bit, pin in enumerate(drive_keys.get("input_pins") or ()):
            self._pins[pin] = partial(lambda bit: bool(machine.inputs >> bit & 1), bit)
        self._pins |= _machine_pins(controller)

    def request_length(self, heard: bytes) -> int:
        return len(heard) if b"\r" in heard else 0

    def catch_up(self) -> None:
        if self._controller is not None:
            self._controller.catch_up()

    def get(self, subject: str, words: list[str]) -> str | None:
        if not words or subject not in ("PINVAL", "SIGVAL"):
            return None
        if subject == "SIGVAL":
            names = sorted(name for name in self._signals if name.startswith(words[0]))
            return "".join(f"SIGNALVAL {name} {_shown(self._signals[name]):>12}\r\n" for name in names)
        return "".join(f"PINVAL {name} {_shown(self._pins[name]())}\r\n" for name in self._names(words[0]))

    def set(self, subject: str, words: list[str]) -> str | None:
        try:
            return self._change(subject, *words)
        except (LookupError, ValueError, TypeError):
            return f"SET {subject} NAK HAL:0: ERROR: {' '.join(words[:1])!r} not found, or a bad value\r\n"

    def _change(self, subject: str, name: str, value: str = "") -> str | None:
        controller = self._controller
        if subject == "NEWSIG" and name not in self._signals:
            self._signals[name] = 0.0
        elif subject == "SETS" and name in self._signals:
            self._signals[name] = float(value)
        elif subject == "DELSIG":
            del self._signals[name]
        elif subject == "SETP" and controller is not None:
            is_bit = isinstance(controller.inputs[name], bool)
            controller.inputs[name] = _BITS[value.upper()] if is_bit else float(value)
            controller.catch_up()
        elif subject == "UNLINKP" and controller is not None and name in self._pins:
            if name == f"joint.{controller.ini.joint}.motor-pos-fb":
                controller.frozen_feedback_mm = controller.feedback_mm
        elif subject in ("NEWSIG", "SETS", "SETP", "UNLINKP"):
            raise KeyError(name)
        else:
            return None
        return ""

    def _names(self, prefix: str) -> list[str]:
        if prefix not in self._names_by_prefix:
            if len(self._names_by_prefix) > KEPT_PREFIXES:
                self._names_by_prefix.clear()
            self._names_by_prefix[prefix] = sorted(name for name in self._pins if name.startswith(prefix))
        return self._names_by_prefix[prefix]

    def _scale_reading(self) -> float:
        unit_mm = self.spec.settings.get("factor_mm") or (self._controller.ini.unit_mm if self._controller else 1.0)
        return self.machine.scale.counts() * self.machine.spec.scale.resolution_um / 1000 / unit_mm


def _machine_pins(controller: Controller) -> Pins:
    ini = controller.ini
    of_joint: Pins = {
        "pos-cmd": lambda: controller.commanded_mm / ini.unit_mm,
        "pos-fb": lambda: controller.feedback_mm / ini.unit_mm,
        "motor-pos-fb": lambda: controller.feedback_mm / ini.unit_mm,
        "f-error": lambda: (controller.commanded_mm - controller.feedback_mm) / ini.unit_mm,
        "f-errored": lambda: False,
        "homing": lambda: controller.is_homing,
        "amp-enable-out": lambda: controller.is_on,
        "amp-fault-in": lambda: controller.amplifier_fault,
        "error": lambda: controller.joint_error,
        "neg-lim-sw-in": lambda: controller.on_limit(-1),
        "pos-lim-sw-in": lambda: controller.on_limit(1),
    }
    pins: Pins = {f"ini.{axis}.max_velocity": lambda: 0.0 for axis in AXES}
    pins |= {name: partial(controller.inputs.__getitem__, name) for name in controller.inputs}
    for joint in range(len(ini.axes)):
        pins[f"joint.{joint}.homed"] = partial(lambda joint: controller.homed[joint], joint)
        pins[f"joint.{joint}.pos-cmd"] = lambda: 0.0
    pins |= {f"joint.{ini.joint}.{name}": read for name, read in of_joint.items()}
    return pins | {
        f"axis.{ini.axis}.pos-cmd": of_joint["pos-cmd"],
        "motion.in-position": lambda: controller.in_position,
        "iocontrol.0.emc-enable-in": lambda: not controller.emergency_stop,
        "spindle.0.on": lambda: False,
    }


def _shown(value: float) -> str:
    return str(value).upper() if isinstance(value, bool) else f"{value:.7g}"
