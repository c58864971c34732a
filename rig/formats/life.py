"""Life tables: how long each unit lasted, and whether it failed or was still running."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rig.analysis.weibull import Life
from rig.errors import InputError
from rig.formats.cells import Mark, fold, parse_number, words
from rig.formats.layout import Row
from rig.formats.tables import Table, listed, read_table

_WANTED = "a column of lives, such as: life_km, failed, count"
_SPELLINGS = {
    "life": "life lives lifetime time times age duration ttf distance mileage travel runtime lebensdauer 寿命",
    "unit": "km m mi miles cycles revolutions rev revs strokes hours hour hrs h minutes days 小时 公里",
    "failed": "failed fail fails failure failures event broken dead ausgefallen 失效 故障",
    "running": (
        "censored suspended suspension suspensions survived survivor survivors running runout 截尾 未失效 未故障"
    ),
    "status": "status state result outcome censor censoring cens 状态",
    "count": "count counts n qty quantity freq frequency units number anzahl 数量",
    "filler": "is has was still right of in to at until the flag indicator code end test",
    "yes": "yes y true t x ja wahr 是",
    "no": "no n false nein falsch 否",
}
_WORDS = {role: frozenset(spellings.split()) for role, spellings in _SPELLINGS.items()}
_FAILED_CELLS = _WORDS["failed"] | {"f"}
_RUNNING_CELLS = _WORDS["running"] | {"s", "c", "still running", "right censored", "run-out", "ok", "unfailed"}


@dataclass(frozen=True)
class LifeTable:
    """`unit` is as the header gives it, such as "km" or "million rev", and empty if it gives none."""

    lives: tuple[Life, ...]
    unit: str
    notes: tuple[str, ...]


def read_life_table(
    path: Path,
    *,
    column: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeTable:
    """`column` names the column of lives, where the header has several or an unusual one."""

    def life_columns(names: Sequence[str]) -> list[int]:
        if column is not None:
            return [index for index, name in enumerate(names) if fold(name) == fold(column)]
        return [index for index, name in enumerate(names) if _role(name) == "life"]

    wanted = f"{_WANTED}, or --by to name it" if column is None else f"the column {column!r}"
    table = read_table(path, lambda names: bool(life_columns(names)), wanted, sheet=sheet, encoding=encoding)
    life, *rivals = life_columns(table.names)
    if rivals:
        names = listed([repr(table.names[index]) for index in (life, *rivals)])
        raise InputError(f"{table.source}: any of {names} could be the life; choose with --by")
    roles = _other_columns(table, life)
    mark, notes = table.decimal_mark([life], decimal)
    if not roles.keys() - {"count"}:
        _check_none_could_be_status(table, [life, *roles.values()])
        notes.append("there is no column that says which units failed, so all were taken as failed")
    lives = [entry for row in table.rows for entry in _lives(table, row, life, roles, mark) if entry.count]
    _check_counts_are_not_serials(table, roles.get("count"), mark)
    meaning = _WORDS["life"] | _WORDS["failed"] | _WORDS["filler"]
    unit = " ".join(dict.fromkeys(word for word in words(table.names[life]) if word not in meaning))
    return LifeTable(tuple(lives), unit, (*table.notes, *notes, *table.unused([life, *roles.values()])))


def _role(name: str) -> str | None:
    said = set(words(name)) - _WORDS["filler"] - {"?"}
    if said & (_WORDS["life"] | _WORDS["unit"]) and not said & {"date", "start", "speed", "per", "s"}:
        return "life"
    if said and said <= _WORDS["count"] | {"state"} and said != {"state"}:
        return "count"
    for role in ("failed", "running", "status"):
        if said & _WORDS[role] and said <= _WORDS[role] | _WORDS["status"] | _WORDS["count"]:
            return role
    return "status" if said in ({"f", "s"}, {"f", "or", "s"}) else None


def _other_columns(table: Table, life: int) -> dict[str, int]:
    roles: dict[str, int] = {}
    for index, name in enumerate(table.names):
        role = _role(name)
        if index != life and role and role != "life" and roles.setdefault(role, index) != index:
            raise InputError(
                f"{table.source}: the columns {table.names[roles[role]]!r} and {name!r} seem to hold the same "
                "thing; keep only one"
            )
    if roles.keys() & {"failed", "running"}:
        roles.pop("status", None)
    return roles


def _check_none_could_be_status(table: Table, used: list[int]) -> None:
    """Survivors taken for failures would shorten the life, so only labels may stand in other columns."""
    for index, name in enumerate(table.names):
        cells = [row.cell(index) for row in table.rows]
        if index not in used and any(cells) and len(set(cells)) < len(cells):
            raise InputError(
                f"{table.source}: cannot tell which units failed; rename the column {name!r} to 'failed' if it "
                "says so, or add that column (1 for a failure, 0 for a unit still running)"
            )


def _check_counts_are_not_serials(table: Table, count: int | None, mark: Mark) -> None:
    if count is None or len(table.rows) < 3 or words(table.names[count]) == ["count"]:
        return
    counts = sorted(table.whole_number(row, count, mark) for row in table.rows)
    if counts == list(range(counts[0], counts[0] + len(counts))):
        raise InputError(
            f"{table.source}: the column {table.names[count]!r} may number the rows or count units; "
            "rename it to 'id' or to 'count'"
        )


def _lives(table: Table, row: Row, life: int, roles: dict[str, int], mark: Mark) -> list[Life]:
    value = table.number(row, life, mark)
    if value <= 0:
        raise table.error(row, life, "is not a life above zero; correct it or remove the row")
    count = table.whole_number(row, roles["count"], mark) if "count" in roles else 1
    if "failed" in roles and "running" in roles:
        failed, running = (table.whole_number(row, roles[role], mark) for role in ("failed", "running"))
        if "count" in roles and failed + running != count:
            raise table.error(row, roles["count"], "is not the sum of the failed and the running units; correct it")
        return [Life(value, True, failed), Life(value, False, running)]
    role = next((role for role in ("failed", "running", "status") if role in roles), None)
    return [Life(value, _has_failed(table, row, roles[role], role) if role else True, count)]


def _has_failed(table: Table, row: Row, column: int, role: str) -> bool:
    said = fold(row.cell(column))
    if (number := parse_number(said.replace(",", "."), ".")) in (0, 1):
        said = "yes" if number else "no"
    if said == "f" and role == "failed":
        raise table.error(row, column, "could mean failed or false; write 1 or 0, or name the column 'status'")
    if said in _FAILED_CELLS or said in _RUNNING_CELLS:
        return said in _FAILED_CELLS
    if said not in _WORDS["yes"] | _WORDS["no"]:
        raise table.error(row, column, "does not say whether the unit failed; write failed or running")
    if role == "status":
        raise table.error(row, column, "could mean either; name the column 'failed' or 'censored', whichever 1 means")
    return (said in _WORDS["yes"]) == (role == "failed")
