"""What the installed axisrig offers to programs, as plain data. This must run under every release."""

import enum
import importlib
import importlib.resources
import inspect
import json

import typer

import rig
from rig.cli.app import app

OURS = ("rig", "drivers", "profiles", "sim")


def commands():
    """By command, each option under every spelling, and each argument under its place."""
    found, waiting = {}, [("rig", typer.main.get_command(app))]
    while waiting:
        name, command = waiting.pop(0)
        waiting += [(f"{name} {part}", leaf) for part, leaf in getattr(command, "commands", {}).items()]
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            spelling: {
                "required": each.required,
                "flag": getattr(each, "is_flag", False),
                "many": each.multiple or each.nargs == -1,
                "choices": [str(choice) for choice in getattr(each.type, "choices", ())],
            }
            for each in command.params
            for spelling in ([f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts)
        }
    return found


def public_names():
    """The parameters of each function, class and method; None for any other name."""
    contract = importlib.import_module("rig.testing.contract")
    found = {}
    for module, names in (
        (rig, rig.__all__),
        (devkit := importlib.import_module("rig.devkit"), devkit.__all__),
        (contract, ("DriveContract", "ScaleContract")),
    ):
        for name in names:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _parameters(thing)
            for member in _members(thing):
                found[f"{module.__name__}.{name}.{member}"] = _parameters(getattr(thing, member, None))
    return found


def _members(thing):
    if not inspect.isclass(thing):
        return []
    ours = [each for each in thing.__mro__ if each.__module__.partition(".")[0] in OURS]
    names = {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _parameters(thing):
    """Each as NAME, *NAME (by keyword only) or ...NAME (any number), with a closing ? if it may be left out."""
    plain_class = inspect.isclass(thing) and not issubclass(thing, enum.Enum | BaseException)
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or plain_class) or getattr(
        thing, "_is_protocol", False
    ):
        return None
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "*..."}
    return [
        marks.get(each.kind.name, "") + name + "?" * (each.default is not each.empty or "VAR_" in each.kind.name)
        for name, each in inspect.signature(thing).parameters.items()
    ]


def rig_file_keys():
    """By dotted key: whether it must be there, its types, and the words that it takes."""
    schema = importlib.resources.files("rig") / "rig-file.schema.json"
    found = {}
    _collect_keys(json.loads(schema.read_text(encoding="utf-8")), "", found)
    return found


def _collect_keys(node, path, found):
    for choice in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
        _collect_keys(choice, path, found)
    if path:
        types = [node["type"]] if "type" in node else []
        found[path]["types"] = sorted({*found[path]["types"], *types})
        words = [*node.get("enum", ()), *([node["const"]] if "const" in node else ())]
        found[path]["choices"] += [*words, *(node.get("examples", ()) if path.endswith(".type") else ())]
    if isinstance(node.get("items"), dict):
        _collect_keys(node["items"], path, found)
    for key, described in node.get("properties", {}).items():
        inner = f"{path}.{key}".lstrip(".")
        found.setdefault(inner, {"required": key in node.get("required", ()), "types": [], "choices": []})
        _collect_keys(described, inner, found)
