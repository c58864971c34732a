"""From a rig file's text and `--set` options to plain data, with errors that name the line and the mend."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from rig.config.secrets import HIDDEN, hidden, is_hidden, may_hold_secret, secrets_in
from rig.errors import InputError

MAX_DEPTH = 8
_HINTS = (
    (r"=\s*[-+]?\d+,\d", "write a decimal point, not a comma"),
    (r"[“”„‘’]", 'use straight quotes: "like this"'),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "write true or false, in lower case"),
    (r"=\s*\".*\\", "put text with backslashes in single quotes"),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-zµ°%]", "give the number alone; the unit is in the key's name"),
    (r"=\s*[A-Za-z/]", "put text in quotes"),
    (r"^\s*(;|//)", "start a comment with #"),
    (r"^\s*[^\s=\[#][^=]*$", "write it as key = value, or start a comment with #"),
)


def parse_toml(text: str) -> dict[str, Any]:
    """Keys are read in any letter case."""
    try:
        data: dict[str, Any] = _lower_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None
    except (RecursionError, ValueError) as error:
        raise InputError(str(error) if isinstance(error, InputError) else "a value is too long or too deep") from None
    return data


def apply_overrides(data: dict[str, Any], overrides: Iterable[str]) -> None:
    for override in overrides:
        path, value = split_override(override)
        table = data
        for name in path[:-1]:
            entry = list_entry(table, name)
            table = table.setdefault(name, {}) if entry is None else entry
            if not isinstance(table, dict):
                raise InputError(f"--set {_shown(override)}: {name} is not a table; give its whole value")
        if not (is_hidden(value) and path[-1] in table):  # a stored override no longer knows its secret
            table[path[-1]] = value


def list_entry(table: Mapping[str, Any], name: str) -> Any:
    """What a name such as channels[2] stands for, counted from 1. None for a plain name."""
    if not (found := re.fullmatch(r"(.+)\[(\d{1,9})\]", name)):
        return None
    entries = next((value for key, value in table.items() if key.lower() == found[1]), None)
    if not isinstance(entries, list) or not 1 <= int(found[2]) <= len(entries):
        raise InputError(f"--set names {name}, and the file has no such entry; entries are counted from 1")
    return entries[int(found[2]) - 1]


def split_override(override: str) -> tuple[list[str], Any]:
    dotted, equals, text = override.partition("=")
    path = [name.strip().lower() for name in dotted.split(".")]
    if not (equals and all(path) and text.strip()):
        raise InputError(f"--set {_shown(override)}: write KEY=VALUE, such as axis.payload_kg=5")
    try:
        return path, parse_toml(f"value = {text}")["value"]
    except InputError:
        if text.lstrip().startswith(("[", "{", '"', "'")):
            problem = 'not a TOML value; a list reads [{ kind = "jam" }]'
            raise InputError(f"--set {_shown(override)}: {problem}") from None
        return path, text.strip()  # the shell has taken the quotes


def override_secrets(overrides: Iterable[str]) -> list[str]:
    return [secret for path, value in map(split_override, overrides) for secret in secrets_in(value, ".".join(path))]


def hidden_override(override: str) -> str:
    if not override_secrets([override]):
        return override
    path, value = split_override(override)
    return f"{'.'.join(path)}={inline(hidden(value, '.'.join(path))).as_string()}"


def inline(value: Any) -> Any:
    """A value that stays on its key's line, where a table of its own would swallow the keys below it."""
    import tomlkit  # slow to import, and only needed for writing

    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(map(inline, value))
        return items
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: inline(item) for name, item in value.items()})
        return table
    return tomlkit.item(value)


def _lower_keys(value: Any, depth: int = 0) -> Any:
    if depth > MAX_DEPTH:
        raise InputError("tables or lists are nested too deeply; check the brackets")
    if isinstance(value, list):
        return [_lower_keys(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for name, item in value.items():
        if name.lower() in lowered:
            raise InputError(f"{name} is given twice, in different letter case; remove one")
        lowered[name.lower()] = _lower_keys(item, depth + 1)
    return lowered


def _explain(message: str, text: str) -> str:
    cause, _, place = message.partition(" (at ")
    lines = text.split("\n")
    number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(text.rstrip().split("\n"))
    line = lines[min(number, len(lines)) - 1].strip()
    if "overwrite" in cause or "twice" in cause:
        hint = "it is given twice; remove one"
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "check its quotes and brackets")
    return f"line {number} is not valid TOML ({cause.lower()}): {_shown(line)[:80]}\n  {hint}"


def _shown(setting: str) -> str:
    """Messages end up in logs."""
    key = re.match(r"[\w.]*", setting)
    return f"{key[0] if key else ''} = {HIDDEN}" if may_hold_secret(setting) else setting
