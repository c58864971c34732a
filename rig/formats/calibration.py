"""A scale's calibration: its own error at several positions of the axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rig.analysis import DataError
from rig.analysis.compensation import Compensation, Point
from rig.errors import InputError
from rig.formats.cells import UM_PER_UNIT, parse_heading
from rig.formats.tables import Table, read_named_table

_NAMES = {
    "position": {"position", "pos", "nominal", "target", "位置"},
    "error": {"error", "deviation", "abweichung", "误差", "偏差"},
    "correction": {"correction", "korrektur", "修正值"},
}
_VOCABULARY = frozenset({"scale"}.union(*_NAMES.values()))
_WANTED = "the columns position_mm and error_um (the scale's reading minus the true position)"


@dataclass(frozen=True)
class Calibration:
    """`corrections` are added to the scale's readings. `notes` tell what the reader assumed or left out."""

    corrections: Compensation
    notes: tuple[str, ...]

    @property
    def span_mm(self) -> tuple[float, float]:
        return self.corrections.points[0].position_mm, self.corrections.points[-1].position_mm

    def correction_um(self, position_mm: float) -> float:
        """Homing zeroes the scale at position 0, and with it the error that it has there."""
        return self.corrections.correction_um(position_mm, "up") - self.corrections.correction_um(0.0, "up")


def read_calibration(path: Path) -> Calibration:
    table = read_named_table(path, _is_header, _WANTED)
    roles = _roles(table.names)
    if roles.count("position") > 1 or len(roles) - roles.count(None) > 2:
        raise InputError(f"{table.source} has several columns of positions or of errors; keep one of each")
    sign, value_role = (-1, "error") if "error" in roles else (1, "correction")
    columns = [roles.index("position"), roles.index(value_role)]
    position_um, value_um = (_um_per_unit(table, column) for column in columns)
    mark, notes = table.decimal_mark(columns, None, small=columns[1:])
    pairs = sorted((table.number(row, columns[0], mark), table.number(row, columns[1], mark)) for row in table.rows)
    points = (Point(at * position_um / 1000, *[sign * value * value_um] * 2) for at, value in pairs)
    try:
        return Calibration(Compensation(tuple(points)), (*table.notes, *notes, *table.unused(columns)))
    except DataError as error:
        raise InputError(f"{table.source}, read as a scale's calibration: {error}") from None


def _roles(names: Sequence[str]) -> list[str | None]:
    said = (set(parse_heading(name, _VOCABULARY).words) - {"scale"} for name in names)
    return [
        next((role for role in reversed(_NAMES) if words & _NAMES[role]), None) if words <= _VOCABULARY else None
        for words in said
    ]


def _is_header(names: Sequence[str]) -> bool:
    roles = _roles(names)
    return "position" in roles and ("error" in roles or "correction" in roles)


def _um_per_unit(table: Table, column: int) -> float:
    if (unit := parse_heading(table.names[column], _VOCABULARY).unit) is None:
        raise InputError(
            f"{table.source}: the column {table.names[column]!r} names no unit; add um, mm or inch to its name"
        )
    return UM_PER_UNIT[unit]
