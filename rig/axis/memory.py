"""What one command leaves for the next about a real axis: its datum, and a request to stop."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from drivers.contracts import Ability
from rig.axis.axis import Axis
from rig.config.rig import Rig

CLEAR_OF_ZERO_MM = 1.0  # a count near 0 looks just like one that a power cycle has reset


class DriveFolder:
    """One for each drive of each user. Nothing here is needed: a folder that cannot be written costs a homing."""

    def __init__(self, rig: Rig) -> None:
        drive = rig.devices.drive
        port = "" if drive is None else drive.port if "://" in drive.port else Path(drive.port).resolve()
        self._folder = platformdirs.user_state_path("axisrig") / _digest((str(port), drive and drive.unit))
        self._datum_file = self._folder / "datum.json"
        self.stop_file = self._folder / "stop"
        self._set_up = _digest((rig.axis.drivetrain.lead_mm, rig.switches, drive, rig.devices.scale))

    @contextlib.contextmanager
    def requesting_stop(self) -> Iterator[Path | None]:
        """Gives the request's file, which whoever heeds it takes away; None if it cannot be made."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self.stop_file.touch()
        except OSError:
            yield None
            return
        try:
            yield self.stop_file
        finally:
            self.stop_file.unlink(missing_ok=True)

    def recall_datum(self, axis: Axis) -> None:
        """Adopt the last datum if motor and scale still show the counts that they were left with."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads(self._datum_file.read_text(encoding="utf-8"))
            self._datum_file.unlink()  # if this process is killed, the next one knows nothing
            if kept["set_up"] == self._set_up and axis.shows(kept["counts_mm"]):
                axis.adopt_datum(*map(float, kept["datum_mm"]))

    def remember_datum(self, axis: Axis) -> None:
        # A motor without an encoder can be pushed along unseen.
        sees_carriage = axis.devices.scale is not None or axis.can(Ability.TORQUE)
        if axis.homed and sees_carriage and abs(axis.counts_mm[0]) > CLEAR_OF_ZERO_MM:
            datum = axis.datum
            kept = {"set_up": self._set_up, "counts_mm": axis.counts_mm, "datum_mm": datum[1:]}
            with contextlib.suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                self._datum_file.write_text(json.dumps(kept), encoding="utf-8")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
