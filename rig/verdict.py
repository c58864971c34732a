"""How a check and a whole run are judged.

Every test judges in three steps:

1. `judged` compares a value with its limit, allowing for its uncertainty.
2. `Check.resting_on` adds the figures that the result depends on, and the part of the axis that was measured. It
   withdraws a pass that these cannot carry.
3. `overall` takes the worst verdict. Its line says what was judged, what was not, and on which assumptions.
"""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Self

Verdict = Literal["pass", "fail", "inconclusive", "fault", "interrupted", "running"]
CheckVerdict = Literal["pass", "fail", "inconclusive", "info", "skipped"]
"""An "info" has a value and nothing to judge it by; a "skipped" check could not be made, and its advice says why."""
Source = Literal[
    "rig file", "option", "parts file", "catalog", "catalog, doubtful", "unconfirmed", "assumed", "example", "measured"
]
Bound = Literal["≤", "≥", ""]

LEAST_COVERAGE = 0.8  # a limit on the whole axis is not shown to be met on less of its travel than this
MOST_NAMED = 6  # beyond this, the verdict's line counts the passed checks
GUARD_KEYS = "guards."
WHOLE_BELOW = 100_000  # a smaller number keeps all its whole digits; a larger one is rounded, and gets separators
MOST_DECIMALS = {"µm": 1, "%": 3}


class Outcome(NamedTuple):
    verdict: Verdict
    reason: str


class Ground(NamedTuple):
    """A figure that a verdict depends on."""

    key: str
    value: float | str | None
    source: Source
    caveat: str = ""
    """What the verdict's line must say about it. A certain figure has none."""
    needs: str = ""
    """What the user must do before a pass may rest on it. If this is empty, one may."""

    @property
    def setting(self) -> str:
        return f"{self.key} = {quantity(self.value)}"


class Coverage(NamedTuple):
    """The part of the travel that was measured, for a limit that is meant for all of it."""

    from_mm: float
    to_mm: float
    travel_mm: float

    @property
    def share(self) -> float:
        return (self.to_mm - self.from_mm) / self.travel_mm

    @property
    def is_partial(self) -> bool:
        return self.share < 0.999

    def in_words(self) -> str:
        return f"{self.from_mm:z.0f} to {self.to_mm:z.0f} mm of the {self.travel_mm:g} mm of travel"


class Basis(NamedTuple):
    grounds: tuple[Ground, ...] = ()
    covers: Coverage | None = None
    withheld: bool = False
    """The value is within its limit, and only this basis keeps the check from passing."""

    @property
    def obstacle(self) -> str:
        """What forbids a pass, whatever the value, and how to remove it."""
        return _obstacle(self.grounds, [self.covers] if self.covers else [])

    def __conform__(self, protocol: object) -> str:
        """How SQLite stores it."""
        return json.dumps(self.as_json())

    def as_json(self) -> dict[str, Any]:
        grounds = [each._asdict() for each in self.grounds]
        return {"rests_on": grounds, "covers": self.covers and self.covers._asdict(), "withheld": self.withheld}

    @classmethod
    def from_json(cls, found: dict[str, Any]) -> Self:
        covers = Coverage(**found["covers"]) if found["covers"] else None
        return cls(tuple(Ground(**each) for each in found["rests_on"]), covers, found["withheld"])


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
    bound: Bound = ""
    """The side of its limit on which the value must lie. An "info" with one lacks its limit, and was not judged."""
    uncertainty: float | None = None
    basis: Basis = Basis()

    def resting_on(self, *grounds: Ground, covers: Coverage | None = None) -> "Check":
        """A fail stays one: a part of the axis is enough to show it, and its line still gives the assumptions."""
        known = {each.key: each for each in (*self.basis.grounds, *grounds)}
        basis = self.basis._replace(grounds=tuple(known.values()), covers=covers or self.basis.covers)
        if self.verdict != "pass" or not basis.obstacle:
            return self._replace(basis=basis)
        advice = f"{self.advice or 'it is within its limit'}, but {basis.obstacle}"
        return self._replace(verdict="inconclusive", advice=advice, basis=basis._replace(withheld=True))

    @property
    def is_unjudged(self) -> bool:
        return self.verdict == "skipped" or (self.verdict == "info" and (self.limit is not None or bool(self.bound)))

    def as_json(self) -> dict[str, Any]:
        """As a summary holds it."""
        return {name: value for name, value in self._asdict().items() if name != "basis"} | self.basis.as_json()

    @classmethod
    def from_stored(cls, **columns: Any) -> Self:
        """A record of version 0.1.0 has no basis."""
        if "basis" in columns:
            columns["basis"] = Basis.from_json(json.loads(columns["basis"]))
        return cls(**columns)


def decide(value: float, limit: float, uncertainty: float = 0.0, bound: Bound = "≤") -> CheckVerdict:
    """A figure passes if value + uncertainty ≤ limit, and fails if value − uncertainty > limit."""
    room = value - limit if bound == "≥" else limit - value
    return "pass" if room >= uncertainty else "fail" if room < -uncertainty else "inconclusive"


def judged(
    name: str,
    value: float,
    unit: str,
    limit: Ground | None,
    *,
    uncertainty: float | None = None,
    bound: Bound = "≤",
    fix: str = "",
    finer: str = "measure with a finer reference",
) -> Check:
    """With no limit it is an "info". `fix` is the advice for a fail, and `finer` that for a close call."""
    check = Check(name, "info", value, None, "no limit is known", unit, bound=bound, uncertainty=uncertainty)
    # A guard's limit says when to stop the axis, and nothing about whether it is a good one.
    if limit is None or limit.key.startswith(GUARD_KEYS) or not isinstance(limit.value, int | float):
        return check
    verdict = decide(value, limit.value, uncertainty or 0.0, bound)
    found, edge = quantity(value, unit, uncertainty), quantity(limit.value, unit)
    inside, outside = ("at least", "below") if bound == "≥" else ("within", "beyond")
    advice = {
        "pass": f"{found} is {inside} {edge}",
        "fail": f"{found} is {outside} {edge}" + (f"; {fix}" if fix else ""),
    }.get(verdict, f"{found} may lie on either side of {edge}; {finer}")
    return check._replace(verdict=verdict, limit=limit.value, advice=advice).resting_on(limit)


def overall(
    checks: Iterable[Check], passed: str, grounds: Iterable[Ground] = (), unmeasured: Sequence[str] = ()
) -> Outcome:
    """The worst verdict, and its line. `passed` begins the line if all is well.

    `grounds` are those of the run as a whole, such as the load under which it ran. `unmeasured` names what a reader
    might take this test to cover, though it has no check for it.
    """
    checks = list(checks)
    made = [check for check in checks if check.verdict != "skipped"]
    held = [check for check in made if check.basis.withheld]
    own = list(grounds)
    obstacle = _obstacle(
        [*(each for check in held for each in check.basis.grounds), *own],
        [check.basis.covers for check in held if check.basis.covers],
    )
    failed = [check for check in made if check.verdict == "fail"]
    undecided = [check for check in made if check.verdict == "inconclusive" and not check.basis.withheld]
    verdict: Verdict = "fail" if failed else "inconclusive" if undecided or obstacle else "pass"
    findings = "; ".join(f"{check.name}: {check.advice or check.verdict}" for check in failed or undecided)
    if held or (obstacle and not failed):
        whose = f" for {_names(held, MOST_NAMED)}" if held else ""
        findings += f"{'. No' if findings else 'no'} pass can be given{whose}, because {obstacle}"
    findings = findings or passed
    caveats = _caveats([*(each for check in made for each in check.basis.grounds), *own])
    within = [check for check in made if check.verdict == "pass"]
    sentences = {
        "Undecided": _names(undecided) if failed else "",
        "Within limits": "" if verdict == "pass" else _names(within, MOST_NAMED),
        "Not judged": _listed([*(_unjudged(check) for check in checks if check.is_unjudged), *unmeasured]),
        "Tested": _listed(each.in_words() for check in made if (each := check.basis.covers) and each.is_partial),
        "Assumptions": _listed((caveat for caveat in caveats if caveat not in findings), "; "),
    }
    return Outcome(verdict, ". ".join([findings, *(f"{title}: {text}" for title, text in sentences.items() if text)]))


def _obstacle(grounds: Sequence[Ground], coverages: Sequence[Coverage]) -> str:
    open_grounds = [each for each in grounds if each.needs]
    short = [f"only {each.share:.0%} of the travel was tested" for each in coverages if each.share < LEAST_COVERAGE]
    needs = [each.needs for each in open_grounds] + ["test all of the travel"] * bool(short)
    return _listed([*_caveats(open_grounds), *short, *needs], "; ")


def _caveats(grounds: Sequence[Ground]) -> list[str]:
    """The examples share one."""
    examples = list(dict.fromkeys(each.setting for each in grounds if each.source == "example"))
    are = "is an example" if len(examples) == 1 else "are examples"
    return [each.caveat for each in grounds if each.caveat] + [f"{_listed(examples)} {are}"] * bool(examples)


def _unjudged(check: Check) -> str:
    if check.verdict == "skipped" or check.value is None:
        return check.name
    return f"{check.name} ({measurement(check.value, check.unit)}{', no limit' if check.limit is None else ''})"


def _names(checks: Sequence[Check], most: float = math.inf) -> str:
    return f"{len(checks)} checks" if len(checks) > most else _listed(check.name for check in checks)


def _listed(texts: Iterable[str], separator: str = ", ") -> str:
    return separator.join(dict.fromkeys(texts))


def quantity(value: float | str | None, unit: str = "", uncertainty: float | None = None) -> str:
    """A value for people, with no exponent and no more digits than it deserves. None is a dash.

    With an uncertainty, both are rounded to the second digit of that, and micrometres to a tenth. Without one, a
    count or a short number is exact and stays as it is, and any other is rounded to three digits.
    """
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    if uncertainty and math.isfinite(value + uncertainty):
        decimals = _decimals(uncertainty, 2)
        decimals = min(decimals, max(1, _decimals(uncertainty, 1))) if unit == "µm" else decimals
        return f"{_digits(value, decimals)} ± {_digits(uncertainty, decimals)} {unit}".rstrip()
    return f"{_plain(value, unit)} {unit}".rstrip()


def measurement(value: float | str | None, unit: str = "", uncertainty: float | None = None) -> str:
    """As `quantity`, for a value that is not exact, however few digits it happens to have."""
    if isinstance(value, float) and not uncertainty:
        return f"{_plain(value, unit, may_be_exact=False)} {unit}".rstrip()
    return quantity(value, unit, uncertainty)


def _plain(value: float, unit: str, *, may_be_exact: bool = True) -> str:
    if not math.isfinite(value) or value == 0:
        return f"{value:zg}"
    if value == round(value) and abs(value) < 1e15:
        return _digits(value, 0)
    is_short = may_be_exact and math.isclose(value, float(f"{value:.4g}"), rel_tol=1e-9)
    decimals = _decimals(value, 4 if is_short else 3)
    if not is_short and abs(value) < WHOLE_BELOW:
        decimals = max(0, min(decimals, MOST_DECIMALS.get(unit, decimals)))
    if unit == "%" and 0 < value < 0.001:
        return "< 0.001"
    text = _digits(value, min(decimals, 12))
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _decimals(value: float, significant: int) -> int:
    return significant - 1 - math.floor(math.log10(abs(float(f"{value:.{significant}g}"))))


def _digits(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z{',' if abs(value) >= WHOLE_BELOW else ''}.{max(0, decimals)}f}"
