"""A value against its limit, as a `Check`."""

import math

from rig.verdict import Check

# A plan that runs right at a limit misses it by rounding.
ROUNDING = 1e-9


def at_most(name: str, value: float, limit: float, unit: str, formula: str, mend: str) -> Check:
    return _judged(Check(name, "pass", value, limit, "", unit, limit / value if value else math.inf, formula), mend)


def at_least(name: str, value: float, limit: float, unit: str, formula: str, mend: str) -> Check:
    return _judged(Check(name, "pass", value, limit, "", unit, value / limit, formula), mend)


def info(name: str, value: float, unit: str, formula: str, advice: str = "") -> Check:
    return Check(name, "info", value, None, advice, unit, None, formula)


def skipped(name: str, why: str) -> Check:
    return Check(name, "skipped", None, None, why)


def inconclusive(name: str, why: str) -> Check:
    return Check(name, "inconclusive", None, None, why)


def _judged(check: Check, mend: str) -> Check:
    return check if (check.margin or 0.0) >= 1 - ROUNDING else check._replace(verdict="fail", advice=mend)
