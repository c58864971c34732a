"""Ball screw tolerances of JIS B 1192, as the catalogs print them. None where the table gives no figure."""

import math
from dataclasses import dataclass
from functools import cache

from profiles.catalog.parts.rows import packaged_rows
from profiles.catalog.tables import Row, figure, quoted, squeeze
from profiles.errors import CatalogError

GRADES = ("C0", "C1", "C2", "C3", "C5", "C7", "C10")


@dataclass(frozen=True)
class LeadLimits:
    """What one grade allows over one thread length."""

    # Plus or minus E: how far the mean travel may be off over the whole thread.
    mean_travel_um: float | None
    # The band about the mean travel: e over the whole thread, e300 over any 300 mm, e2π over one turn.
    variation_um: float | None
    variation_300_um: float
    variation_turn_um: float | None


def lead_limits(grade: str, thread_length_mm: float, *, rolled: bool = False) -> LeadLimits:
    """The lead accuracy limits. C7, C10 and rolled C5 are bounded per 300 mm only."""
    grade, finish = _known_grade(grade), "rolled" if rolled else "ground"
    _require_positive(thread_length_mm=thread_length_mm)
    short = [row for row in packaged_rows("jis_variation") if row["finish"] == finish]
    row = next((row for row in short if row["grade"] == grade), None)
    if row is None:
        grades = ", ".join(row["grade"] for row in short)
        raise CatalogError(f"no {finish} screw is made in grade {grade}; use one of {grades}")
    travel = (
        band
        for band in packaged_rows("jis_travel")
        if not rolled and band["grade"] == grade and _within(band, "length_mm", thread_length_mm)
    )
    band: Row = next(travel, {})
    return LeadLimits(
        mean_travel_um=figure(band, "mean_travel_um"),
        variation_um=figure(band, "variation_um"),
        variation_300_um=float(row["variation_300_um"]),
        variation_turn_um=figure(row, "variation_turn_um"),
    )


def worst_error_um(grade: str, thread_length_mm: float, *, rolled: bool) -> float | None:
    """The largest error from the datum that a grade allows; None where it is not made this long.

    It is E + e, since the datum may lie at one edge of the band. Without those, it is e300 for each 300 mm.
    """
    limits = lead_limits(grade, thread_length_mm, rolled=rolled)
    if limits.mean_travel_um and limits.variation_um:
        return limits.mean_travel_um + limits.variation_um
    return limits.variation_300_um * max(1.0, thread_length_mm / 300) if rolled or grade in ("C7", "C10") else None


@cache
def loosest_grade(error_um: float, thread_length_mm: float, *, rolled: bool) -> tuple[str, float]:
    """The cheapest grade whose worst error from the datum is within `error_um`, or else the best; and that error."""
    finish = "rolled" if rolled else "ground"
    grades = (row["grade"] for row in packaged_rows("jis_variation") if row["finish"] == finish)
    errors_um = {grade: um for grade in grades if (um := worst_error_um(grade, thread_length_mm, rolled=rolled))}
    within = [grade for grade in GRADES if errors_um.get(grade, math.inf) <= error_um]
    grade = within[-1] if within else min(errors_um, key=errors_um.__getitem__)
    return grade, errors_um[grade]


def torque_variation_percent(
    grade: str,
    reference_torque_nm: float,
    thread_length_mm: float,
    slenderness: float,
    vendor: str | None = None,
) -> float | None:
    """How far the preload torque may stray either side of its reference.

    Slenderness is thread length over shaft diameter. A vendor with figures of its own gets those.
    """
    grade = _known_grade(grade)
    _require_positive(
        reference_torque_nm=reference_torque_nm, thread_length_mm=thread_length_mm, slenderness=slenderness
    )
    rows = [
        row
        for row in packaged_rows("jis_torque")
        if row["grade"] == grade
        and _within(row, "torque_nm", reference_torque_nm)
        and _within(row, "length_mm", thread_length_mm)
        and _within(row, "slenderness", slenderness)
    ]
    own = [row for row in rows if squeeze(row["vendor"]) == squeeze(vendor or "")]
    # The common table comes first in the file.
    return float((own or rows)[0]["variation_percent"]) if rows else None


def _within(row: Row, quantity: str, value: float) -> bool:
    """A band holds its upper bound and not its lower. An empty bound is open."""
    return float(row[f"over_{quantity}"] or 0) < value <= float(row[f"up_to_{quantity}"] or math.inf)


def _known_grade(grade: str) -> str:
    name = squeeze(grade)
    if name not in GRADES:
        raise CatalogError(f"{quoted(grade)} is not a lead accuracy grade; use one of {', '.join(GRADES)}")
    return name


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise CatalogError(f"{name} is {value:g}; give a finite number above zero")
