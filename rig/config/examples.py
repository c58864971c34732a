"""The values that `rig init` made up, for as long as the user has neither changed nor confirmed them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from rig.config.toml_text import parse_toml, split_override
from rig.errors import InputError

ROOM = "accuracy.thermal.room_c"
"""It has no example, as any value would correct the readings. It is listed bare, and any [accuracy.thermal] ends it."""
_EXPLANATION = """\
# These values are made up. On a real axis, no test passes while it rests on one of them.
# Put your own values into the tables below. If an example is right for your axis, delete its line here.
"""


def unconfirmed_examples(entries: Sequence[str], data: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """By key. `data` is the whole rig file. A value from --set is the user's own, even if it is the same."""
    given = [split_override(override)[0] for override in overrides]
    found: dict[str, Any] = {}
    for entry in entries:
        if entry == ROOM:
            if _at(data, ROOM.split(".")[:-1]) is None:
                found[ROOM] = None
            continue
        try:
            path, value = split_override(entry)
        except InputError:
            raise InputError(f"examples: {entry[:60]!r} is not KEY=VALUE; delete it to confirm that key") from None
        if _at(data, path) == value and not any(path[: len(each)] == each for each in given):
            found[".".join(path)] = value
    return found


def with_examples_listed(text: str) -> str:
    """Adds the list to a new rig file. It holds each key whose comment begins with "an example"."""
    head, first, tables = text.partition("\n[")
    examples: dict[str, Any] = {}
    table = ""
    for line in f"[{tables}".splitlines():
        table = line.strip("[]") if line.startswith("[") else table
        if not line.startswith("#") and "# an example" in line:
            examples |= {f"{table}.{name}": value for name, value in parse_toml(line).items()}
    entries = "".join(f"  {json.dumps(entry)},\n" for entry in entries_of(examples | {ROOM: None}))
    return f"{head}\n{_EXPLANATION}examples = [\n{entries}]\n{first}{tables}"


def entries_of(examples: Mapping[str, Any]) -> list[str]:
    return [key if value is None else f"{key}={value}" for key, value in examples.items()]


def _at(data: Any, path: Sequence[str]) -> Any:
    for name in path:
        data = data.get(name) if isinstance(data, Mapping) else None
    return data
