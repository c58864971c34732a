"""Where a rig publishes its state."""

import re
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlsplit

from pydantic import model_validator

from rig.config.table import Table, key
from rig.errors import InputError

USERNAME, PASSWORD = "AXISRIG_MQTT_USERNAME", "AXISRIG_MQTT_PASSWORD"
DEFAULT_ROOT = "axisrig"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_NO_SECRETS = f"a user name or password would be seen by others; remove it, and set {USERNAME} and {PASSWORD}"
_FORM = "write it as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool
    root: str
    """The topic under which each rig has its own."""

    @classmethod
    def from_url(cls, url: str) -> Self:
        """No error repeats the URL, as a mistyped one may hold a password."""
        if "@" in url:
            raise InputError(_NO_SECRETS)
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            raise InputError(f"its host or port is not valid; {_FORM}") from None
        if parts.scheme not in _PORTS or not re.fullmatch(r"[\w.:%-]+", host) or port == 0 or set(url) & set("?#"):
            raise InputError(_FORM)
        root = parts.path.strip("/") or DEFAULT_ROOT
        if len(root) > 200 or not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", root):
            raise InputError("its path names the root topic; use up to 200 letters, digits, '.', '_', '-' and '/'")
        return cls(host, port or _PORTS[parts.scheme], parts.scheme == "mqtts", root)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


class MqttTable(Table):
    broker: str = key(..., "mqtt://HOST:PORT, or mqtts:// for TLS. A path after it replaces the root topic, axisrig.")
    telemetry_hz: float = key(10.0, "The most telemetry messages in a second.", ge=1, le=50)

    @model_validator(mode="before")
    @classmethod
    def _check_broker(cls, table: Any) -> Any:
        """A check of the whole table, since the error of a single key would show its value."""
        if isinstance(table, dict):
            if table.keys() & {"user", "username", "password"}:
                raise ValueError(_NO_SECRETS)
            try:
                Broker.from_url(str(table.get("broker", "")))
            except InputError as error:
                raise ValueError(f"broker: {error}") from None
        return table


def refuse_credentials(*texts: str) -> None:
    """For all that a record stores of a rig: a comment, or a value that was overridden, is kept there as well."""
    if any(re.search(r"""(?i)mqtts?://[^\s"']{0,500}@""", text) for text in texts):
        raise InputError(f"in a broker's URL, even one in a comment, {_NO_SECRETS}")
