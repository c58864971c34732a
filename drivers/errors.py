"""Failures on the far side of a port. Each message names the device, the cause and the mend."""


class DeviceError(Exception):
    """A device refused, or reported something that rules out going on."""


class LinkError(DeviceError):
    """No valid reply came, retries included."""


class PortError(LinkError):
    """The port is absent, busy or lost."""


class UnansweredTrigger(LinkError):
    """A command that starts motion got no valid reply: only reading the state back tells whether it ran."""


class OutOfRange(DeviceError):
    """A gauge answers, and has no position to give, as the carriage is outside its range."""


class StillHolding(DeviceError):
    """The motor stays on, as this drive cannot release it over the link. That is worth a warning, and is no fault."""


class SettingError(ValueError):
    """The caller's fault: a setting or a move that this device cannot take. Nothing was sent."""


class Refusal(DeviceError):
    """The device understood a request and answered with an error code."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code
