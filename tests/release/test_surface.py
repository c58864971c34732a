"""Commands, public names and rig-file keys of the first release. If one fails, change the product, never the pin."""

import re

import pytest

import rig
from rig import devkit
from tests.release import surface
from tests.release.pins import RELEASE, pinned


def test_every_command_and_option_is_still_taken():
    offered, broken = surface.commands(), []
    for command, options in pinned("commands").items():
        now = offered[command]
        broken += [f"{command} now needs {name}" for name in now.keys() - options.keys() if now[name]["required"]]
        for name, then in options.items():
            if name not in now or not _takes_as_much(now[name], then):
                broken.append(f"{command} {name}: was {then}, is {now.get(name)}")
    assert broken == []


def _takes_as_much(now, then):
    return (
        now["flag"] == then["flag"]
        and now["many"] >= then["many"]
        and now["required"] <= then["required"]
        and _has_the_choices(now, then)
    )


def _has_the_choices(now, then):
    return not now["choices"] or (bool(then["choices"]) and set(then["choices"]) <= set(now["choices"]))


def test_every_public_name_is_there_and_takes_the_same_calls():
    offered = surface.public_names()
    assert {
        name: (then, offered.get(name, "gone"))
        for name, then in pinned("public-names").items()
        if name not in offered or not (then is None or _takes_the_calls(offered[name] or [], then))
    } == {}


def _takes_the_calls(now, then):
    def by_place(parameters):
        return [each.rstrip("?") for each in parameters if not each.startswith("*")]

    def optional(parameters):
        return {each.strip("*?"): each.endswith("?") for each in parameters}

    was, is_now = optional(then), optional(now)
    return (
        by_place(now)[: len(by_place(then))] == by_place(then)
        and was.keys() <= is_now.keys()
        and all(is_optional or was.get(name) is False for name, is_optional in is_now.items())
    )


@pytest.mark.parametrize(
    ("now", "fits"),
    [("a b? *c?", True), ("a? b? c? d?", True), ("a b *c?", False), ("b? a *c?", False), ("a b? *c? *d", False)],
)
def test_a_signature_may_only_grow(now, fits):
    assert _takes_the_calls(now.split(), ["a", "b?", "*c?"]) == fits


@pytest.mark.parametrize("contract", ["Drive", "Scale", "Inputs", "Thermometer"])
def test_a_contract_asks_nothing_new_of_a_driver(contract):
    def members(names):
        return {name for name in names if re.fullmatch(rf"rig\.{contract}\.\w+", name)}

    assert getattr(rig, contract) is getattr(devkit, contract)
    assert members(surface.public_names()) == members(pinned("public-names"))


def test_every_rig_file_key_is_still_taken():
    offered, keys = surface.rig_file_keys(), pinned("rig-file-keys")
    broken = [
        f"{key} is now needed"
        for key, now in offered.items()
        if now["required"] and key not in keys and key.rpartition(".")[0] in ("", *keys)
    ]
    for key, then in keys.items():
        now = offered.get(key)
        types = now and {*now["types"], *["integer"] * ("number" in now["types"])}
        if not (now and now["required"] <= then["required"] and {*then["types"]} <= types):
            broken.append(f"{key}: was {then}, is {now}")
        elif not _has_the_choices(now, then):
            broken.append(f"{key}: took {then['choices']}, takes {now['choices']}")
    assert broken == []


@pytest.mark.parametrize("path", sorted((RELEASE / "config").glob("*.toml")), ids=lambda path: path.name)
def test_the_example_rig_files_still_load(path):
    assert rig.load_rig(path).plan(0, 10).profile.duration_s > 0
