"""A copy of a rig file with keys corrected, and its comments and layout kept."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import InlineTable

from rig.config.rig import Rig, RigSource, build_rig
from rig.config.toml_text import split_override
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
    document = tomlkit.parse(rig.source.text.replace("\r\n", "\n"))
    for override in rig.source.overrides:
        _assign(document, *split_override(override))
    values: dict[str, Any] = {key: str(path.absolute()) for key, path in rig.named_files.items()}
    values |= {} if rig.file.name else {"name": rig.name}
    values |= _simulated_machine(rig, corrections)
    values |= {each.key: each.value for each in corrections if each.applied}
    for key, value in values.items():
        _assign(document, key.split("."), value)
    body = tomlkit.dumps(document)
    lines = [f"A copy of {rig.source.path.name}, written by rig commission."]
    lines += [f"Changed: {each.setting}, since {each.reason}." for each in corrections if each.applied]
    lines += [f"Not changed: set {each.setting} only if {each.reason}." for each in corrections if not each.applied]
    try:
        build_rig(RigSource(body, (), rig.source.path))
    except InputError as error:
        lines.append(f"Still to mend by hand: {error}")
    wrapped = (part for line in lines for part in textwrap.wrap(_printable(line), COMMENT_WIDTH))
    return "".join(f"# {part}\n" for part in wrapped) + "\n" + body


def _simulated_machine(rig: Rig, corrections: Sequence[Correction]) -> dict[str, float]:
    """The simulator builds its machine from the rig file, and that machine must not follow a correction."""
    sim, keys = rig.file.sim, {each.key for each in corrections}
    kept = {}
    if sim.faults and "axis.lead_mm" in keys and sim.lead_mm is None:
        kept["sim.lead_mm"] = rig.axis.drivetrain.lead_mm
    if sim.faults and "axis.payload_kg" in keys and sim.payload_kg is None:
        kept["sim.payload_kg"] = rig.file.axis.payload_kg
    return kept


def _assign(table: Any, path: Sequence[str], value: Any, depth: int = 0) -> None:
    """Keys are matched in any letter case, as when the file is read."""
    name = next((each for each in table if each.lower() == path[0]), path[0])
    if len(path) == 1:
        table[name] = _inline(value)
    elif name in table:
        _assign(table[name], path[1:], value, depth + 1)
    else:
        table[name] = tomlkit.inline_table() if depth else tomlkit.table()
        _assign(table[name], path[1:], value, depth + 1)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table: InlineTable = tomlkit.inline_table()
        table.update({name: _inline(item) for name, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
