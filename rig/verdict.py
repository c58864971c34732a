"""How a check and a whole run are judged."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

Verdict = Literal["pass", "fail", "inconclusive", "fault", "interrupted", "running"]
CheckVerdict = Literal["pass", "fail", "inconclusive", "info", "skipped"]
"""An "info" has a value and nothing to judge it by; a "skipped" check could not be made, and its advice says why."""


class Outcome(NamedTuple):
    verdict: Verdict
    reason: str


class Check(NamedTuple):
    name: str
    verdict: CheckVerdict
    value: float | str | None
    limit: float | str | None
    advice: str = ""
    unit: str = ""
    margin: float | None = None
    """How many times over the limit is met; below 1 it is missed."""
    formula: str = ""


def overall(checks: Iterable[Check], passed: str) -> Outcome:
    """The worst verdict, with the checks that gave it. `passed` is the reason if all is well."""
    checks = list(checks)
    worst: Verdict
    for worst in ("fail", "inconclusive"):
        if found := [check for check in checks if check.verdict == worst]:
            return Outcome(worst, "; ".join(f"{check.name}: {check.advice or worst}" for check in found))
    return Outcome("pass", passed)


def quantity(value: float | str | None, unit: str = "") -> str:
    """A value for people: four significant digits, never an exponent for a large one, a dash for none."""
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    digits = f"{value:.0f}" if abs(value) >= 1000 else f"{value + 0:.4g}"
    return f"{digits} {unit}".rstrip()
