"""The kinds of run. A new test brings its procedure, its report and its command, and one line here."""

import importlib
from typing import Any, NamedTuple

from rig.errors import InputError


class Kind(NamedTuple):
    """Its parts are named and not imported, so that a command loads only the kind at hand."""

    report: str
    """A module that is a `rig.reports.summary.Report`."""
    again: str | None = None
    """MODULE:FUNCTION of a rig and its record. It gives a `Rerun` for each sitting, or none if a person steered."""
    has_readings: bool = False
    """Whether it holds a positioning test, from which a compensation table can be made."""


KINDS = {
    "accuracy": Kind("rig.reports.accuracy", "rig.procedures.accuracy:reruns", has_readings=True),
    "commission": Kind("rig.reports.commission", "rig.procedures.commission.plan:reruns"),
    "comparison": Kind("rig.reports.comparison"),
    "inspect": Kind("rig.reports.inspection", "rig.procedures.inspection.procedure:reruns", has_readings=True),
    "lead": Kind("rig.reports.lead", "rig.procedures.lead:reruns", has_readings=True),
    "life": Kind("rig.reports.life", "rig.procedures.life.resume:reruns"),
    "log": Kind("rig.reports.log"),
    "replay": Kind("rig.reports.replay"),
    "settle": Kind("rig.reports.settle", "rig.procedures.settle:reruns"),
    "test": Kind("rig.reports.measurements"),
}


def kind_of(name: str) -> Kind:
    if name not in KINDS:
        raise InputError(f"a run of kind {name!r} comes from a later axisrig; upgrade to read it")
    return KINDS[name]


def load(part: str) -> Any:
    module, _, name = part.partition(":")
    loaded = importlib.import_module(module)
    return getattr(loaded, name) if name else loaded
