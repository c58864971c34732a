"""A copy of a rig file with some keys changed, and its comments kept."""

from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit

from rig.config.examples import entries_of
from rig.config.rig import Rig
from rig.config.toml_text import inline, list_entry, split_override


def edited_text(rig: Rig, changes: Mapping[str, Any]) -> str:
    """`changes` is by dotted key. The copy works from any folder, with the rig's name and overrides written in."""
    document = tomlkit.parse(rig.source.text)
    for override in rig.source.overrides:
        _put(document, *split_override(override))
    anchored = {key: str(path.absolute()) for key, path in rig.named_files.items()}
    left = {"examples": entries_of(rig.figures.examples)} if rig.file.examples else {}
    for key, value in {"name": rig.name, **left, **anchored, **changes}.items():
        _put(document, key.split("."), value)
    return tomlkit.dumps(document)


def _put(table: MutableMapping[str, Any], path: list[str], value: Any, depth: int = 0) -> None:
    name = next((each for each in table if each.lower() == path[0]), path[0])
    if len(path) > 1 and (entry := list_entry(table, path[0])) is not None:
        _put(entry, path[1:], value, depth + 1)
    elif len(path) > 1:
        if name not in table:
            table[name] = tomlkit.inline_table() if depth else tomlkit.table()
        _put(table[name], path[1:], value, depth + 1)
    elif name not in table or table[name] != value:
        table[name] = inline(value)
