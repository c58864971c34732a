"""A calculated value against its limit, as a `Check` with its margin and its formula."""

import math

from rig.verdict import Bound, Check, Ground, decide

# A plan that runs right at a limit misses it by rounding.
ROUNDING = 1e-9


def at_most(name: str, value: float, limit: float, unit: str, formula: str, fix: str) -> Check:
    return _judged(Check(name, "pass", value, limit, "", unit, limit / value if value else math.inf, formula, "≤"), fix)


def at_least(name: str, value: float, limit: float, unit: str, formula: str, fix: str) -> Check:
    return _judged(Check(name, "pass", value, limit, "", unit, value / limit, formula, "≥"), fix)


def info(name: str, value: float, unit: str, formula: str, advice: str = "", bound: Bound = "") -> Check:
    """With a bound, it lacks a limit that the user could give."""
    return Check(name, "info", value, None, advice, unit, None, formula, bound)


def skipped(name: str, why: str, bound: Bound = "") -> Check:
    """With a bound, it is a limit that this axis has, and the verdict's line names it as not judged."""
    return Check(name, "skipped", None, None, why, bound=bound)


def inconclusive(name: str, why: str) -> Check:
    return Check(name, "inconclusive", None, None, why)


def unsure_if_missed(check: Check, ask: str) -> Check:
    """For a check that rests on a cautious guess, which can carry a pass but not a fail."""
    if check.verdict != "fail":
        return check
    return check._replace(verdict="inconclusive", advice=f"{ask}, or {check.advice}")


def assumption(key: str, value: float | None, caveat: str, needs: str = "") -> Ground:
    return Ground(key, value, "assumed", caveat, needs)


def _judged(check: Check, fix: str) -> Check:
    verdict = decide(check.margin or 0.0, 1 - ROUNDING, bound="≥")
    return check._replace(verdict=verdict, advice=fix if verdict == "fail" else "")
