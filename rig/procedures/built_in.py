"""The tests that a script can ask for by name."""

from typing import Any

from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.commission import commission
from rig.procedures.inspection.procedure import Inspection
from rig.procedures.lead import LeadTest
from rig.procedures.life.plan import Goal
from rig.procedures.life.procedure import LifeTest
from rig.procedures.run import Procedure
from rig.procedures.settle import SettleTest

NAMES = ("commission", "accuracy", "lead", "inspect", "settle", "life")


def built_in(
    rig: Rig, kind: str, cycles: int | None, km: float | None, hours: float | None
) -> tuple[Procedure, dict[str, Any]]:
    """With the notes that its run begins with. The plan is checked, and nothing moves."""
    if kind not in NAMES:
        raise InputError(f"there is no test {kind!r}; give one of {', '.join(NAMES)}")
    if (kind == "life") == (cycles is None and km is None and hours is None):
        raise InputError("a life test, and no other, has a goal; give it cycles, km or hours")
    if kind == "life":
        return (life := LifeTest(rig, Goal(cycles, km, hours))), life.notes
    if kind == "inspect":
        return (inspection := Inspection(rig)), inspection.notes(None, None)
    if kind == "commission":
        rig.plan(0.0, rig.axis.travel_mm)
        return commission, {}
    test: Procedure = {"accuracy": AccuracyTest, "lead": LeadTest, "settle": SettleTest}[kind](rig)
    return test, {}
