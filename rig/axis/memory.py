"""What one command leaves for the next about a real axis: its datum."""

import contextlib
import json
from typing import Any

from drivers.contracts import Ability
from rig.axis.axis import Axis
from rig.config.rig import Rig
from rig.ownership import DriveNames, digest

DATUM = "datum.json"
CLEAR_OF_ZERO_MM = 1.0  # a count near 0 looks just like one that a power cycle has reset


class DriveFolder:
    """One for each drive of each user. Nothing here is needed: a folder that cannot be written costs a homing."""

    def __init__(self, rig: Rig) -> None:
        drive = rig.devices.drive
        self.names = DriveNames(drive.port, drive.unit) if drive else DriveNames("", None)
        self._set_up = digest((rig.axis.drivetrain.lead_mm, rig.switches, drive, rig.devices.scale))
        self._kept: Any = None

    def load(self) -> None:
        """Take the last datum off the disk: if this process is killed, the next one knows nothing."""
        with contextlib.suppress(OSError, ValueError):
            file = self.names.folder() / DATUM
            kept = json.loads(file.read_text(encoding="utf-8"))
            file.unlink()
            self._kept = kept

    def save(self) -> None:
        if self._kept is not None:
            with contextlib.suppress(OSError):
                (folder := self.names.folder()).mkdir(parents=True, exist_ok=True)
                (folder / DATUM).write_text(json.dumps(self._kept), encoding="utf-8")

    def recall_datum(self, axis: Axis) -> None:
        """Adopt the last datum if motor and scale still show the counts that they were left with."""
        kept, self._kept = self._kept, None
        with contextlib.suppress(ValueError, KeyError, TypeError):
            if kept["set_up"] == self._set_up and axis.shows(kept["counts_mm"]):
                axis.adopt_datum(*map(float, kept["datum_mm"]))

    def remember_datum(self, axis: Axis) -> None:
        # A motor without an encoder can be pushed along unseen.
        sees_carriage = axis.devices.scale is not None or axis.can(Ability.TORQUE)
        if axis.homed and sees_carriage and abs(axis.counts_mm[0]) > CLEAR_OF_ZERO_MM:
            self._kept = {"set_up": self._set_up, "counts_mm": axis.counts_mm, "datum_mm": axis.datum[1:]}
