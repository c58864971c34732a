"""linuxcncrsh: the machine's state, and commands."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sim.devices.linuxcnc.controller import Controller
from sim.devices.linuxcnc.halrmt import Halrmt
from sim.devices.linuxcnc.interpreter import Interpreter
from sim.devices.linuxcnc.server import TextServer
from sim.machine import Machine
from sim.wire.twin import DeviceSpec, Twin

SLEEP_S = 0.1  # after each command but a jog
_ON = {"ON": True, "OFF": False}


class LinuxCncRsh(TextServer):
    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        self.passwords = spec.settings.get("password", "EMC"), spec.settings.get("enable_password", "EMCTOO")
        self._controller = controller = Controller(machine, spec)
        self._interpreter = Interpreter(controller)
        self._states: dict[str, Callable[[], object]] = {
            "ESTOP": lambda: "ON" if controller.emergency_stop else "OFF",
            "MACHINE": lambda: "ON" if controller.is_on else "OFF",
            "MODE": lambda: controller.mode,
            "TELEOP_ENABLE": lambda: "YES" if controller.teleop else "NO",
            "PROGRAM_STATUS": lambda: "RUNNING" if controller.has_feed else "IDLE",
            "PROGRAM_CODES": lambda: " ".join(self._interpreter.modes.values()),
            "FEED_OVERRIDE": lambda: round(100 * controller.override),
            "USER_LINEAR_UNITS": lambda: "MM" if controller.ini.unit_mm == 1 else "INCH",
            "KINEMATICS_TYPE": lambda: 1,
            "ERROR": lambda: controller.errors.popleft() if controller.errors else "OK",
        }

    def further_twins(self, others: Sequence[Twin]) -> list[Twin]:
        """halrmt, unless a scale has brought it already."""
        settings = self.spec.settings
        port = f"{self.spec.port.rpartition(':')[0]}:{settings.get('hal_port', 5006)}"
        servers = [twin for twin in others if isinstance(twin, Halrmt)]
        is_missing = all(server.spec.port != port for server in servers)
        further = [Halrmt(self.machine, replace(self.spec, port=port))] if is_missing else []
        for server in servers + further:
            server.show(self._controller, settings)
        return list(further)

    def catch_up(self) -> None:
        self._controller.catch_up()

    def get(self, subject: str, words: list[str]) -> str | None:
        controller, ini = self._controller, self._controller.ini
        if subject in self._states:
            return f"{subject} {self._states[subject]()}\r\n"
        if len(words) != 1 or not words[0].isdecimal():
            return None
        number = int(words[0])
        is_ours = number == ("xyzabcuvw".index(ini.axis) if subject.startswith("ABS") else ini.joint)
        at_mm = controller.commanded_mm if subject == "ABS_CMD_POS" else controller.feedback_mm
        limit = "MAXHARD" if controller.on_limit(1) else "MINHARD" if controller.on_limit(-1) else "OK"
        value = {
            **dict.fromkeys(("JOINT_POS", "ABS_ACT_POS", "ABS_CMD_POS"), f"{is_ours * at_mm / ini.unit_mm:.6f}"),
            "JOINT_HOMED": "YES" if any(controller.homed[number : number + 1]) else "NO",
            "JOINT_FAULT": "FAULT" if is_ours and controller.amplifier_fault else "OK",
            "JOINT_LIMIT": limit if is_ours else "OK",
        }.get(subject)
        return value and f"{subject} {number} {value}\r\n"

    def set(self, subject: str, words: list[str]) -> str | None:
        if not self._controller.is_on and subject not in ("ESTOP", "MACHINE"):
            return None
        try:
            if subject.startswith("JOG"):
                return self._jog(subject, words)
            self._command(subject, [word.upper() for word in words])
        except (LookupError, ValueError):
            return None
        self.reply_delay_s += SLEEP_S
        return ""

    def _command(self, subject: str, words: list[str]) -> None:
        controller = self._controller
        match subject:
            case "ESTOP":
                controller.estop = _ON[words[0]]
            case "MACHINE":
                controller.switch(_ON[words[0]])
            case "MODE" if words[0] in ("MANUAL", "MDI", "AUTO"):
                controller.choose_mode(words[0])
            case "TELEOP_ENABLE":
                controller.teleop = _ON[words[0]] and all(controller.homed)
            case "FEED_OVERRIDE":
                controller.override = max(0, int(words[0])) / 100
            case "HOME":
                controller.home(range(len(controller.homed)).index(int(words[0])))
            case "MDI":
                self._interpreter.run(" ".join(words))
            case "ABORT":
                controller.abort()
            case _:
                raise KeyError(subject)
        controller.catch_up()

    def _jog(self, subject: str, words: list[str]) -> str | None:
        controller, ini = self._controller, self._controller.ini
        if words[0].upper() != (ini.axis.upper() if controller.teleop else str(ini.joint)):
            return None
        if subject == "JOG_INCR":
            controller.jog(float(words[2]) * ini.unit_mm, float(words[1]) * ini.unit_mm / 60)
        elif subject != "JOG_STOP":
            return None
        elif controller.mode == "MANUAL":
            controller.abort()
        return ""

    def request_length(self, heard: bytes) -> int:
        return max(heard.rfind(b"\r"), heard.rfind(b"\n")) + 1
