"""One poll of the axis. It comes from HAL, as linuxcncrsh is deaf for 0.1 s after each command."""

from dataclasses import dataclass

from drivers.linuxcnc.servers import Hal, Server
from drivers.linuxcnc.settings import LinuxCncSettings

MOST_ERROR_TEXTS = 20


@dataclass(frozen=True, slots=True)
class Status:
    """Lengths are in the machine's units and frame."""

    in_position: bool
    homing: bool
    homed: bool
    commanded: float
    feedback: float
    following_error: float
    enabled: bool
    emergency_stop: bool
    amplifier_fault: bool
    joint_error: bool
    """It stays set from any fault of the joint until the machine is switched on."""
    negative_limit: bool
    positive_limit: bool
    torque_nm: float | None
    inputs: int | None

    @property
    def running(self) -> bool:
        return self.enabled and (self.homing or not self.in_position)


async def read_status(hal: Hal, joint: int, settings: LinuxCncSettings) -> Status:
    """The pins are read one after another, so a flag that tells of an end comes before the positions, and a flag
    that tells of a fault after them."""
    named = [*filter(None, [settings.torque_pin]), *(settings.input_pins or ())]
    before = ("homing", "homed", "pos-cmd", "pos-fb", "f-error")
    after = ("amp-enable-out", "amp-fault-in", "error", "neg-lim-sw-in", "pos-lim-sw-in")
    pins = ["motion.in-position", *(f"joint.{joint}.{name}" for name in before + after), "iocontrol.0.emc-enable-in"]
    values = await hal.read(pins + named)
    in_position, homing, homed, commanded, feedback, lag, enabled, fault, error, negative, positive, may_run = values[
        : len(pins)
    ]
    value_of = dict(zip(named, values[len(pins) :], strict=True))
    inputs = sum(bool(value_of[pin]) << bit for bit, pin in enumerate(settings.input_pins or ()))
    return Status(
        in_position=bool(in_position),
        homing=bool(homing),
        homed=bool(homed),
        commanded=commanded,
        feedback=feedback,
        following_error=lag,
        enabled=bool(enabled),
        emergency_stop=not may_run,
        amplifier_fault=bool(fault),
        joint_error=bool(error),
        negative_limit=bool(negative),
        positive_limit=bool(positive),
        torque_nm=value_of[settings.torque_pin] * settings.torque_factor_nm if settings.torque_pin else None,
        inputs=inputs if settings.input_pins else None,
    )


async def take_errors(rsh: Server) -> str:
    """Empty LinuxCNC's queue of messages. A screen takes from the same queue, so silence proves nothing."""
    texts: list[str] = []
    for _ in range(MOST_ERROR_TEXTS):
        reply = " ".join(await rsh.ask("get error"))
        if reply == "ERROR OK" or not reply.startswith("ERROR "):
            break
        texts.append(reply.removeprefix("ERROR "))
    return "; ".join(dict.fromkeys(texts))
