"""The rig file's JSON Schema, for editors. `python -m rig.config.schema` prints the one that is shipped."""

import json
from typing import Any

from pydantic import BaseModel

from drivers.registry import driver_class, driver_names
from rig.config.devices import DRIVE_INPUTS
from rig.config.file import ROLES, WIRING, RigFile


def rig_file_schema() -> dict[str, Any]:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "axisrig rig file", **_of(RigFile)}
    schema["properties"] |= {role: _device(role) for role in ROLES}
    return schema


def _device(role: str) -> dict[str, Any]:
    """One table with the keys of every type. Another package's driver may bring more, so any others are let by."""
    names = driver_names(role)
    keys: dict[str, Any] = {}
    for name in names:
        for key, described in _of(driver_class(role, name).Settings)["properties"].items():
            if keys.setdefault(key, described).get("default") != described.get("default"):
                keys[key] = {part: value for part, value in keys[key].items() if part != "default"}
    if role in WIRING:
        keys |= _of(WIRING[role][1])["properties"]
    keys["type"]["examples"] = names + [DRIVE_INPUTS] * (role == "switches")
    return {"type": "object", "properties": keys, "required": ["type"]}


def _of(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema()
    plain: dict[str, Any] = _for_toml(schema, schema.pop("$defs", {}))
    return plain


def _for_toml(node: Any, definitions: dict[str, Any]) -> Any:
    """Without references, and without null, which TOML does not have."""
    if isinstance(node, list):
        return [_for_toml(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    node = dict(node)
    if len(choices := [each for each in node.get("anyOf", ()) if each != {"type": "null"}]) == 1:
        node = choices[0] | {name: value for name, value in node.items() if name != "anyOf"}
    if "$ref" in node:
        node = definitions[node.pop("$ref").rpartition("/")[2]] | node
    if isinstance(node.get("default"), dict | None):
        node.pop("default", None)
    return {name: _for_toml(value, definitions) for name, value in node.items() if name != "title"}


if __name__ == "__main__":
    print(json.dumps(rig_file_schema(), indent=1))
