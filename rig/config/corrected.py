"""A copy of a rig file with keys corrected, and its comments and layout kept."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import tomlkit

from rig.config.editing import edited_text
from rig.config.rig import Rig, RigSource, build_rig
from rig.config.secrets import HIDDEN, hidden_text
from rig.config.toml_text import override_secrets
from rig.errors import InputError

COMMENT_WIDTH = 110


class Correction(NamedTuple):
    key: str
    value: bool | int | float | str
    reason: str
    applied: bool = True
    """False where another cause would look the same: `reason` is then the condition under which it is right."""

    @property
    def setting(self) -> str:
        return f"{self.key} = {tomlkit.item(self.value).as_string()}"


def corrected_text(rig: Rig, corrections: Sequence[Correction]) -> str:
    """It stands alone: overrides are written into it, and the files that it names are found from any folder."""
    applied = {each.key: each.value for each in corrections if each.applied}
    body = edited_text(rig, _simulated_machine(rig, corrections) | applied)
    lines = [f"A copy of {rig.source.path.name}, written by rig commission."]
    if (stored := hidden_text(body, override_secrets(rig.source.overrides))) != body:
        lines.append(f'A run keeps no password or token. Put yours in again where a key reads "{HIDDEN}".')
    lines += [f"Changed: {each.setting}, since {each.reason}." for each in corrections if each.applied]
    lines += [f"Not changed: set {each.setting} only if {each.reason}." for each in corrections if not each.applied]
    try:
        build_rig(RigSource(body, (), rig.source.path))
    except InputError as error:
        lines.append(f"Still to mend by hand: {error}")
    wrapped = (part for line in lines for part in textwrap.wrap(_printable(line), COMMENT_WIDTH))
    return "".join(f"# {part}\n" for part in wrapped) + "\n" + stored


def _simulated_machine(rig: Rig, corrections: Sequence[Correction]) -> dict[str, float]:
    """The simulator builds its machine from the rig file, and that machine must not follow a correction."""
    sim, keys = rig.file.sim, {each.key for each in corrections}
    kept = {}
    if sim.faults and "axis.lead_mm" in keys and sim.lead_mm is None:
        kept["sim.lead_mm"] = rig.axis.drivetrain.screw_lead_mm
    if sim.faults and "axis.payload_kg" in keys and sim.payload_kg is None:
        kept["sim.payload_kg"] = rig.file.axis.payload_kg
    return kept


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
