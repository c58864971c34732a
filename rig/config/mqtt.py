"""Where a rig publishes its state."""

from rig.config.table import Table, key


class MqttTable(Table):
    broker: str = key(..., "mqtt://HOST:PORT, or mqtts:// for TLS.")
