import json
import tomllib
from importlib import resources
from pathlib import Path

import jsonschema
import pytest

from rig.config.schema import rig_file_schema
from tests.running import BENCH, CONFIG

SHIPPED = json.loads(resources.files("rig").joinpath("rig-file.schema.json").read_text(encoding="utf-8"))


def keys_of(schema, prefix=""):
    for name, described in schema.get("items", schema).get("properties", {}).items():
        yield prefix + name
        yield from keys_of(described, f"{prefix}{name}.")


def test_the_shipped_schema_has_every_key():
    assert list(keys_of(SHIPPED)) == list(keys_of(rig_file_schema())), "python -m rig.config.schema makes it anew"


def test_the_manual_has_every_key():
    manual = "".join(page.read_text(encoding="utf-8") for page in (CONFIG.parent / "docs").glob("*.md"))
    names = {key.rpartition(".")[2] for key in keys_of(SHIPPED)}
    assert {name for name in names if not any(f"{before}{name}" in manual for before in "`.[\n")} == set()


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.toml")), ids=lambda path: path.name)
def test_every_example_fits_it(path: Path):
    assert list(jsonschema.Draft202012Validator(SHIPPED).iter_errors(tomllib.loads(path.read_text("utf-8")))) == []


@pytest.mark.parametrize("mistake", ["[homing]\nspeed = 5", "[guards]\nstale_s = -1", '[[sim.faults]]\nkind = "jm"'])
def test_it_catches_mistakes(mistake):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(BENCH.read_text("utf-8") + mistake), SHIPPED)
