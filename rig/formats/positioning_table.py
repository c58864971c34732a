"""Positioning readings from a table, long (a row a reading) or wide (a column a run or direction)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rig.analysis.iso230 import Direction, Reading
from rig.errors import InputError
from rig.formats.cells import UM_PER_UNIT, Mark, fold, words
from rig.formats.layout import Row
from rig.formats.measured import Answers, PositioningTable, agreed
from rig.formats.positioning_columns import DOWN, FORWARD, UP, VALUE_ROLES, Column, Role, classify
from rig.formats.tables import Table, brief, listed

WANTED_HEADER = (
    "a target column and a column of deviations or measured positions, such as: target_mm, direction, run, deviation_um"
)
_NO_READING = frozenset({"", "-", "--", "n/a", "na", "#n/a", "nan"})
# No working axis errs by this share of its travel, so more means a wrong unit, sign or kind of value.
_PLAUSIBLE_SHARE = 0.1


@dataclass(frozen=True)
class _Columns:
    target: Column
    direction: Column | None
    run: Column | None
    values: list[Column]


def is_header(names: Sequence[str]) -> bool:
    roles = {column.role for column in classify(names)}
    return "target" in roles and not roles.isdisjoint(VALUE_ROLES)


def to_readings(table: Table, answers: Answers) -> PositioningTable:
    columns = _choose_columns(table)
    um_per_unit = _units(table, columns, answers)
    _check_directions(table, columns, answers)
    mark, notes = table.decimal_mark(um_per_unit, answers.decimal)
    readings, gaps = _collect(table, columns, um_per_unit, mark, answers)
    if gaps:
        notes.append(f"readings are missing on lines {listed(gaps)}")
    kind = _kind_of_values(readings, columns.values[0].role, answers.values, table.source)
    if kind == "positions":
        readings = [
            Reading(r.target_mm, r.direction, r.run, round(r.deviation_um - 1000 * r.target_mm, 6)) for r in readings
        ]
    if columns.values[0].role == "readings" and not answers.values:
        notes.append(f"the values were read as {kind}, which alone fits their size")
    if _says_forward(table, columns):
        notes.append("forward was taken as up, the direction of rising positions")
    used = [column.index for column in (columns.target, columns.direction, columns.run, *columns.values) if column]
    notes = [*table.notes, *notes, *table.unused(used)]
    return PositioningTable(tuple(readings), tuple(notes), table.conditions, _taken(table, columns, um_per_unit, kind))


def _taken(table: Table, columns: _Columns, um_per_unit: dict[int, float], kind: str) -> str:
    def names(some: Sequence[Column]) -> str:
        return listed([repr(brief(table.names[column.index])) for column in some], most=10)

    parts = [
        f"{names(some)} as {role} in {unit.replace('um', 'µm')}"
        for role, these in (("targets", [columns.target]), (kind, columns.values))
        for unit, factor in UM_PER_UNIT.items()
        if (some := [column for column in these if um_per_unit[column.index] == factor])
    ]
    others = {"the direction": columns.direction, "the run": columns.run}
    return "; ".join(parts + [f"{names([column])} as {role}" for role, column in others.items() if column])


def _choose_columns(table: Table) -> _Columns:
    columns = classify(table.names)

    def having(role: Role) -> list[Column]:
        return [column for column in columns if column.role == role]

    def only(rivals: list[Column]) -> Column | None:
        if len(rivals) > 1:
            names = listed([repr(table.names[column.index]) for column in rivals])
            raise InputError(f"{table.source}: the columns {names} seem to hold the same thing; keep or name only one")
        return rivals[0] if rivals else None

    values = next(having(role) for role in VALUE_ROLES if having(role))
    # "Error up 1, Up 2, Up 3": the first name speaks for the rest.
    taken = {(column.direction, column.run) for column in values}
    if (None, None) not in taken:
        values += [c for c in having("readings") if (c.direction or c.run) and (c.direction, c.run) not in taken]
    for value in values:
        only([other for other in values if (other.direction, other.run) == (value.direction, value.run)])
    only(having("target"))
    run = only(having("run"))
    if run and any(column.run is not None for column in values):
        only([run, *values])
    return _Columns(having("target")[0], only(having("direction")), run, values)


def _units(table: Table, columns: _Columns, answers: Answers) -> dict[int, float]:
    """Micrometres per unit, for the target column and each column of values."""
    asked = [(columns.target, answers.target_unit, "--target-unit")]
    asked += [(column, answers.unit, "--unit") for column in columns.values]
    um_per_unit, unknown = {}, {}
    for column, answer, option in asked:
        name = table.names[column.index]
        if unit := agreed(column.unit, answer, option, f"{table.source}, column {name!r},"):
            um_per_unit[column.index] = UM_PER_UNIT[unit]
        elif option not in unknown:
            unknown[option] = repr(name)
    if unknown:
        raise InputError(
            f"{table.source}: cannot tell the unit of {' and '.join(unknown.values())}; name it in the header, "
            f"or give {' and '.join(unknown)} (um, mm or inch)"
        )
    return um_per_unit


def _check_directions(table: Table, columns: _Columns, answers: Answers) -> None:
    named = [column.direction is not None for column in columns.values]
    if any(named) and (columns.direction or not all(named)):
        raise InputError(
            f"{table.source}: give the direction either in a column of its own or in the name of every "
            "column of readings"
        )
    if not (any(named) or columns.direction):
        for row in table.skipped:
            if not (UP | DOWN).isdisjoint(word for word in words(" ".join(row.filled)) if len(word) > 1):
                raise InputError(
                    f"{table.source} seems to hold a table for each direction, as line {row.line} names one; join "
                    "them into one table, with a direction column (up or down)"
                )
    if not (any(named) or columns.direction or answers.direction):
        raise InputError(
            f"{table.source} does not say from which side the targets were approached; add a direction column "
            "(up or down), or give --direction if all went one way"
        )


def _collect(
    table: Table, columns: _Columns, um_per_unit: dict[int, float], mark: Mark, answers: Answers
) -> tuple[list[Reading], list[int]]:
    """The values in µm, whether deviations or positions, and the lines that lack one."""
    readings, gaps = [], []
    visits: Counter[tuple[float, Direction]] = Counter()
    lines: dict[tuple[float, Direction, int], int] = {}
    for row in table.rows:
        target = table.number(row, columns.target.index, mark)
        target_mm = round(target * um_per_unit[columns.target.index] / 1000, 9)
        for column in columns.values:
            direction = _direction(table, row, column, columns.direction, answers)
            visits[target_mm, direction] += 1
            run = table.whole_number(row, columns.run.index, mark) if columns.run else column.run
            run = visits[target_mm, direction] if run is None else run
            if fold(row.cell(column.index)) in _NO_READING:
                gaps.append(row.line)
                continue
            if (first := lines.setdefault((target_mm, direction, run), row.line)) != row.line:
                raise InputError(
                    f"{table.source}, line {row.line}: target {target_mm:.10g} mm, {direction}, run {run} "
                    f"is also on line {first}; remove one or correct its run or direction"
                )
            value_um = table.number(row, column.index, mark) * um_per_unit[column.index]
            readings.append(Reading(target_mm, direction, run, value_um))
    return readings, sorted(set(gaps))


def _direction(table: Table, row: Row, value: Column, column: Column | None, answers: Answers) -> Direction:
    direction = value.direction or answers.direction
    if column:
        said = fold(row.cell(column.index))
        if said in UP or said in ("pos", "1", "+1"):
            direction = "up"
        elif said in DOWN or said == "-1":
            direction = "down"
        else:
            raise table.error(row, column.index, "is not a direction; write up or down, or + or -")
    if direction is None or answers.direction not in (None, direction):
        raise InputError(f"{table.source}, line {row.line} names its own direction; leave out --direction")
    return direction


def _says_forward(table: Table, columns: _Columns) -> bool:
    if columns.direction:
        return any(fold(row.cell(columns.direction.index)) in FORWARD for row in table.rows)
    return any(column.says_forward for column in columns.values)


def _kind_of_values(readings: list[Reading], role: Role, answer: str | None, source: str) -> str:
    """Positions follow the targets and deviations do not. A header that the numbers belie is queried."""
    if answer:
        return answer
    targets_um = [1000 * reading.target_mm for reading in readings]
    values_um = [reading.deviation_um for reading in readings]
    offsets_um = [value - target for value, target in zip(values_um, targets_um, strict=True)]
    limit_um = _PLAUSIBLE_SHARE * _spread(targets_um)
    fits = {"deviations": _spread(values_um) < limit_um, "positions": _spread(offsets_um) < limit_um}
    if role in fits and (fits[role] or not limit_um):
        return role
    if role not in fits and any(fits.values()):
        return "deviations" if fits["deviations"] else "positions"
    doubt = (
        f"as {role}, the values put the axis off by over {_PLAUSIBLE_SHARE:.0%} of its travel"
        if role in fits
        else "cannot tell whether the values are deviations or positions"
    )
    raise InputError(
        f"{source}: {doubt}; check the units and signs, then give --values deviations or --values positions"
    )


def _spread(values: list[float]) -> float:
    return max(values, default=0) - min(values, default=0)
