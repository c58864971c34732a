"""Identifies the axis of any run that holds motion."""

import math
from pathlib import Path

from rig.config.model_file import rounded, write_model
from rig.errors import InputError
from rig.replay.findings import Findings
from rig.replay.importing import Progress, silent
from rig.runs.notes import RIG
from rig.runs.record import Record

POOR_SHARE = 0.25


def identify(record: Record, progress: Progress = silent) -> Findings:
    # Here, since scipy's filters take a second to load, and most replays need none.
    from rig.replay.identify_log import identify_log
    from rig.replay.identify_polled import identify_polled

    require_motion(record)
    found = (identify_log if record.kind == "log" else identify_polled)(record, progress)
    if found.model is not None:
        try:
            found.model = rounded(found.model)
        except InputError as error:
            raise InputError(
                f"{record.folder} gives figures that no axis has; check the units of its signals:\n  {error}"
            ) from None
        if (found.residual_n or 0.0) > POOR_SHARE * (found.force_rms_n or math.inf):
            found.warnings.append("the fit leaves over a quarter of the force, so this model describes the axis poorly")
    return found


def holds_motion(record: Record) -> bool:
    return record.kind == "log" or RIG.read(record) is not None


def require_motion(record: Record) -> None:
    if not holds_motion(record):
        raise InputError(
            f"{record.folder} holds no axis's motion; name a run that the rig recorded, or an imported log"
        )


def save_model(path: Path, record: Record, found: Findings) -> None:
    if found.model is not None:
        origin = f"An axis model, identified from {record.name} ({record.folder.name})"
        remarks = [origin + (", a simulated run." if record.simulated else ".")]
        remarks += [f"Not identified: {name}, as {why}." for name, why in found.not_excited.items()]
        write_model(path, found.model, remarks)
