"""docs/simulator.md says what the code does."""

import re
from pathlib import Path
from typing import get_args

from drivers.channels import CHANNEL_DRIVERS
from drivers.registry import driver_names
from drivers.relays import RELAY_DRIVERS
from rig.config.sim import FaultEntry, SimTable
from sim.devices import BUILT_IN
from sim.faults import FaultKind
from tests.sim.wire_host import Host, device
from tests.virtual_time import virtual

PAGE = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")
SECOND_CELLS = dict(re.findall(r"^\| `([\w-]+)` \|([^|]*)\|", PAGE, re.MULTILINE))


def test_every_key_and_fault_has_a_row():
    assert {*SimTable.model_fields, *FaultEntry.model_fields, *get_args(FaultKind)} <= SECOND_CELLS.keys()


def test_the_defaults_are_the_rig_files():
    defaults = {name: value for name, value in SimTable() if type(value) in (int, float)}
    assert {name: float(SECOND_CELLS[name]) for name in defaults} == defaults


def test_every_built_in_driver_has_a_twin():
    names = {name for role in ("drive", "scale", "switches", "temperature") for name in driver_names(role)}
    assert names - {"modem-lines"} | {*CHANNEL_DRIVERS, *RELAY_DRIVERS} == BUILT_IN.keys()


@virtual
async def test_every_key_of_the_truth_is_explained():
    host = await Host.of(device("drive", "leadshine-servo"))
    assert set(re.findall(r"`(\w+)`", PAGE.partition("## The truth")[2])) - {"sim"} == host.bench.truth().keys()
