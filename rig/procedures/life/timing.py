"""What a move costs beyond its planned time. It is an estimate, until the test has measured its own pace."""

from drivers.settings import DeviceSettings
from rig.config.rig import Rig

SHORT_CHARACTERS, TELEMETRY_CHARACTERS = 16, 60  # a request and its reply
NETWORK_S = 0.002
SETTLING_S, CONFIRMING_S = 0.11, 0.04  # a usual servo after its planned end, and the wait to see it stay
STARTING_FRAMES = 4


class Overheads:
    def __init__(self, rig: Rig) -> None:
        drive, others = rig.devices.drive, (rig.devices.scale, rig.devices.switches)
        self._tables = [table for table in (drive, *others) if table is not None]
        self.round_s = self._frame_s(drive, TELEMETRY_CHARACTERS) + sum(map(self._frame_s, others))
        starting_s = STARTING_FRAMES * self._frame_s(drive)
        self.running_on_s = 0.65 * starting_s + 1.85 * self.round_s
        self.settling_s = SETTLING_S + CONFIRMING_S
        self.settled_s = 2 * starting_s + 2.5 * self.round_s + self.settling_s
        self.measuring_s = 6 * self.round_s

    def _frame_s(self, table: DeviceSettings | None, characters: int = SHORT_CHARACTERS) -> float:
        if table is None or table.port.startswith("tcp://"):
            return NETWORK_S * (table is not None)
        sharers = [each for each in self._tables if each.port == table.port]
        character_s = 10 / next((each for each in sharers if "baud" in each.model_fields_set), sharers[0]).baud
        return characters * character_s + 2 * max(3.5 * character_s, 0.00175)
