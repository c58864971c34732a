"""The rig in its record: enough to load it again, and to report on it without loading it."""

import contextlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from drivers.channels import CHANNEL_DRIVERS
from drivers.registry import driver_class
from drivers.relays import RELAY_DRIVERS
from rig.config.rig import Rig, RigSource, build_rig
from rig.errors import InputError
from rig.formats.text import read_bytes
from rig.runs.notes import CONDITIONS, RIG, Conditions, StoredRig
from rig.runs.record import Record
from rig.runs.recorder import Recorder

LARGEST_NAMED_FILE_BYTES = 50_000_000


def read_named_files(rig: Rig) -> dict[str, tuple[str, bytes]]:
    return {
        key: (path.name, read_bytes(path, max_bytes=LARGEST_NAMED_FILE_BYTES)) for key, path in rig.named_files.items()
    }


def note_rig(recorder: Recorder, rig: Rig, files: dict[str, tuple[str, bytes]]) -> None:
    source = rig.source.without_secrets()
    RIG.write(recorder, StoredRig(source.text, source.overrides, str(source.path.absolute())))
    figures: dict[str, tuple[float, str]] = {
        key: (each.value, "example" if key in rig.figures.examples else each.source)
        for key, each in rig.figures.items()
    }
    CONDITIONS.write(recorder, Conditions(equipment(rig), figures, list(rig.warnings)))
    for key, (name, content) in files.items():
        recorder.attach(key, name, content)


def equipment(rig: Rig) -> dict[str, str]:
    """What was tested, and with what, in words."""
    train = rig.axis.drivetrain
    lie = "horizontal" if train.incline_deg == 0 else f"inclined by {train.incline_deg:g}°"
    listed = {
        "Axis": rig.axis.parts.name,
        "Mounting": f"{rig.axis.travel_mm:g} mm of travel, {lie}, payload {rig.file.axis.payload_kg:g} kg",
        "Motor": rig.motor.name,
    }
    for role in ("drive", "scale", "switches", "temperature"):
        if settings := getattr(rig.devices, role):
            listed[role.capitalize()] = f"{settings.type} ({driver_class(role, settings.type).evidence})"
    for channel in rig.file.channels:
        listed[f"Channel {channel.name}"] = f"{channel.type} ({CHANNEL_DRIVERS[channel.type].evidence})"
    if outputs := rig.file.outputs:
        listed["Outputs"] = f"{outputs.type} ({RELAY_DRIVERS[outputs.type].evidence}): {', '.join(outputs.wired)}"
    return listed


@contextlib.contextmanager
def recorded_rig(record: Record, overrides: Iterable[str] = ()) -> Iterator[Rig]:
    """The rig of a run, from its record alone. The files that it names last as long as the context."""
    if (noted := RIG.read(record)) is None:
        raise InputError(f"{record.folder} was not recorded by the rig, so it holds no rig file; name another run")
    with tempfile.TemporaryDirectory() as folder:
        moved = []
        for number, (key, content) in enumerate(record.files().items()):
            path = Path(folder, str(number))
            path.write_bytes(content)
            moved.append(f"{key}='{path.as_posix()}'")
        name = PurePath(re.split(r"[\\/]", noted.path)[-1])
        yield build_rig(RigSource(noted.text, (*noted.overrides, *moved, *overrides), Path(name)))
