"""Loading the rig file for a command."""

from pathlib import Path

from rig.cli.output import remark
from rig.config.rig import Rig, load_rig


def load_with_warnings(rig_file: Path, overrides: list[str] | None) -> Rig:
    rig = load_rig(rig_file, overrides)
    for warning in rig.warnings:
        remark(f"Note: {warning}.")
    return rig
