"""Life tables: how long each unit lasted, and whether it failed or was still running."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rig.analysis.weibull import Life
from rig.formats.cells import Mark, fold, is_number, parse_number
from rig.formats.layout import Row
from rig.formats.life_columns import LifeColumns, LifeOptions, choose_columns, is_upper
from rig.formats.life_words import WORDS, Ending, ending_of, is_blank, role_of, unit_of
from rig.formats.tables import Table, brief, listed, read_table

_WANTED = "a column of lives, such as: life_km, failed, count"
_NO_MODE = ("0", "none", "no", "unknown", "other", "removed", "withdrawn", "end", "passed", "pass", "good")


@dataclass(frozen=True)
class LifeTable:
    """`unit` is as the header gives it, such as "km" or "million rev", and empty if it gives none."""

    lives: tuple[Life, ...]
    unit: str
    notes: tuple[str, ...]
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading of each column that was read, by its role."""


def read_life_table(
    path: Path,
    *,
    column: str | None = None,
    count: str | None = None,
    ignore: Sequence[str] | None = None,
    all_failed: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeTable:
    """`column` names the column of lives, where the header has several or an unusual one."""

    def is_header(names: Sequence[str]) -> bool:
        return any(
            role_of(name) == "life" or (fold(name) == fold(column or "?") and not is_number(name)) for name in names
        )

    table = read_table(path, is_header, _WANTED, sheet=sheet, encoding=encoding, any_header=True)
    found = choose_columns(table, LifeOptions(column, count, ignore or (), bool(all_failed)))
    bounds = [found.roles[role] for role in ("life", "lower") if role in found.roles]
    mark, notes = table.decimal_mark(bounds, decimal)
    rows = _Rows(table, found, mark)
    lives = tuple(entry for row in table.rows for entry in rows.lives(row))
    return LifeTable(
        lives,
        next(filter(None, (unit_of(table.names[each]) for each in bounds)), ""),
        (*table.notes, *notes, *rows.notes(), *found.notes, *table.unused(found.roles.values())),
        {role: table.names[each] or str(each + 1) for role, each in sorted(found.roles.items(), key=lambda x: x[1])},
    )


class _Rows:
    def __init__(self, table: Table, found: LifeColumns, mark: Mark) -> None:
        self._table, self._roles, self._tallied, self._mark = table, found.roles, found.tallied, mark
        self._ending = next((role for role in ("failed", "running", "status", "mode") if role in found.roles), None)
        self._modes: dict[str, None] = {}

    def lives(self, row: Row) -> list[Life]:
        if not self._tallied:
            groups = [(self._ending_of(row), self._count(row, "count", 1))]
        else:
            groups = [(Ending.FAILED, self._tally(row, "failed")), (Ending.RUNNING, self._tally(row, "running"))]
            if self._count(row, "count", total := groups[0][1] + groups[1][1]) != total:
                problem = "is not the sum of the failed and the running units; correct it"
                raise self._table.error(row, self._roles["count"], problem)
        return [self._life(row, ending, count) for ending, count in groups if count]

    def notes(self) -> list[str]:
        if self._modes:
            return [f"these modes all count as failures: {listed([brief(mode) for mode in self._modes], most=12)}"]
        if self._tallied and "running" not in self._roles:
            return ["the table counts only failures; if other units survived, add a column 'survivors'"]
        if self._ending is None and "lower" not in self._roles:
            return ["there is no column that says which units failed, so all were taken as failed"]
        return []

    def _count(self, row: Row, role: str, otherwise: int) -> int:
        if role not in self._roles:
            return otherwise
        return self._table.whole_number(row, self._roles[role], self._mark)

    def _tally(self, row: Row, role: str) -> int:
        """Where failures and survivors stand side by side, an empty cell beside a filled one is none."""
        cells = {each: row.cell(column) for each, column in self._roles.items() if each in ("failed", "running")}
        return 0 if not cells.get(role) and any(cells.values()) else self._count(row, role, 0)

    def _life(self, row: Row, ending: Ending | None, count: int) -> Life:
        if "lower" in self._roles:
            return self._bounded(row, ending, count)
        if ending is Ending.INTERVAL:
            problem = "needs two columns of lives; name them such as 'hours lower' and 'hours upper'"
            raise self._table.error(row, self._roles[self._ending or "life"], problem)
        life = self._above_zero(row, "life")
        return Life(life, ending is not Ending.RUNNING, count, 0.0 if ending is Ending.LEFT else None)

    def _bounded(self, row: Row, ending: Ending | None, count: int) -> Life:
        table, roles = self._table, self._roles
        lower = None if is_blank(row.cell(roles["lower"])) else table.number(row, roles["lower"], self._mark)
        if is_blank(row.cell(roles["life"])):
            if ending is Ending.INTERVAL:
                raise table.error(row, roles["life"], "leaves the interval without an end; correct it")
            life = self._above_zero(row, "lower")
            return Life(life, ending not in (None, Ending.RUNNING), count, 0.0 if ending is Ending.LEFT else None)
        if ending is Ending.RUNNING:
            # "End time" beside "last inspected" is a survivor's life, but an "upper" bound is not.
            in_lower = lower and is_upper(table.names[roles["life"]]) and not self._tallied
            return Life(self._above_zero(row, "lower" if in_lower else "life"), False, count)
        upper = self._above_zero(row, "life")
        if lower is not None and not 0 <= lower <= upper:
            raise table.error(row, roles["lower"], f"is not between 0 and the upper bound, {upper:g}; correct it")
        if ending is Ending.LEFT and lower not in (None, 0, upper):
            raise table.error(row, roles["lower"], "is a lower bound, but the row says 'left'; correct one of them")
        if ending is Ending.LEFT or (lower is None and ending is not Ending.FAILED):
            lower = 0.0
        return Life(upper, True, count, None if lower == upper else lower)

    def _above_zero(self, row: Row, role: str) -> float:
        value = self._table.number(row, self._roles[role], self._mark)
        if value <= 0:
            raise self._table.error(row, self._roles[role], "is not a life above zero; correct it or remove the row")
        return value

    def _ending_of(self, row: Row) -> Ending | None:
        if (role := self._ending) is None:
            return None
        table, column = self._table, self._roles[role]
        said = fold(row.cell(column))
        if role == "mode":
            return self._mode_of(row, column)
        if (number := parse_number(said.replace(",", "."), ".")) in (0, 1):
            said = "yes" if number else "no"
        if said == "f" and role == "failed":
            raise table.error(row, column, "could mean failed or false; write 1 or 0, or name the column 'status'")
        if ending := ending_of(said):
            return ending
        if said not in WORDS["yes"] | WORDS["no"]:
            raise table.error(row, column, "does not say whether the unit failed; write failed or running")
        if role == "status":
            raise table.error(
                row, column, "could mean either; name the column 'failed' or 'censored', whichever 1 means"
            )
        return Ending.FAILED if (said in WORDS["yes"]) == (role == "failed") else Ending.RUNNING

    def _mode_of(self, row: Row, column: int) -> Ending:
        """A mode's name marks a failure. "Left" and "right" may be such names, and so may a letter."""
        said = fold(row.cell(column))
        survives = ending_of(said) is Ending.RUNNING
        hints = any(stem in said for stem in ("censor", "suspen", "surviv", "running"))
        is_side = said == "right" and any(fold(each.cell(column)) == "left" for each in self._table.rows)
        if is_blank(said) or said in _NO_MODE or (len(said) == 1 or is_side if survives else hints):
            problem = "may be a failure mode or a survivor; write 'censored', or a longer name for the mode"
            raise self._table.error(row, column, problem)
        if not survives:
            self._modes[row.cell(column)] = None
        return Ending.RUNNING if survives else Ending.FAILED
