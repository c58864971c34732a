"""Which column of a life table is which. Where that is in doubt, the user is asked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rig.errors import InputError
from rig.formats.cells import fold, is_number, parse_number, words
from rig.formats.life_words import WORDS, Ending, ending_of, is_blank, role_of, unit_of
from rig.formats.tables import Table, brief, listed

SMALL_COUNT = 10  # a column of counts has at least one as small as this
_LIFE_WORDS = WORDS["life"] | WORDS["unit"] | WORDS["multiple"] | WORDS["failed"] | WORDS["filler"] | {"state"}


@dataclass(frozen=True)
class LifeOptions:
    by: str | None = None
    count: str | None = None
    ignore: Sequence[str] = ()
    all_failed: bool = False


@dataclass
class LifeColumns:
    """The roles are life, lower, count, failed, running, status and mode. With "lower", "life" is the upper bound."""

    roles: dict[str, int]
    tallied: bool = False
    """The columns "failed" and "running" hold numbers of units."""
    notes: list[str] = field(default_factory=list)


def choose_columns(table: Table, options: LifeOptions) -> LifeColumns:
    return _Chooser(table, options).choose()


def _lower_stem(name: str) -> set[str] | None:
    """The other words of a heading that names the last life at which a unit was seen sound."""
    said = set(words(name))
    rest = said - WORDS["lower"] - {"last", "bound", "limit", "interval"}
    return rest if said & WORDS["lower"] and rest <= _LIFE_WORDS else None


def is_upper(name: str) -> bool:
    said = words(name)
    rest = set(said) - WORDS["upper"] - {"bound", "limit", "interval"}
    inner_to = "to" in said[1:-1] and not set(said) & (WORDS["upper"] - {"to"})  # "time to failure"
    return bool(set(said) & WORDS["upper"]) and rest <= _LIFE_WORDS and not inner_to


class _Chooser:
    def __init__(self, table: Table, options: LifeOptions) -> None:
        self._table, self._options, self._names = table, options, table.names
        self._cells = [[row.cell(column) for row in table.rows] for column in range(len(table.names))]
        ignored = {self._named(name, "--ignore") for name in options.ignore}
        self._free = [column for column, cells in enumerate(self._cells) if column not in ignored]
        self._found = LifeColumns({})

    def choose(self) -> LifeColumns:
        if self._options.count is not None:
            self._take("count", self._named(self._options.count, "--count"))
        by = self._options.by
        if by is not None and not self._is_a_bound(by):
            self._take("life", self._named(by, "--by"))
        self._take_bounds()
        self._take_endings()
        if "life" not in self._found.roles:
            self._take("life", self._life())
        self._check_count()
        self._check_the_rest()
        return self._found

    def _take(self, role: str, column: int) -> None:
        if (other := self._found.roles.setdefault(role, column)) != column:
            raise self._error(
                f"the columns {self._list([other, column])} seem to hold the same thing; leave one out with --ignore"
            )
        if column not in self._free:
            raise self._error(f"the column {self._list([column])} is named by two options; name it once")
        self._free.remove(column)

    def _named(self, name: str, option: str) -> int:
        matches = [column for column, each in enumerate(self._names) if fold(each) == fold(name)]
        if not matches and re.fullmatch(r"[0-9]{1,4}", name) and 1 <= int(name) <= len(self._names):
            matches = [int(name) - 1]
        if len(matches) != 1:
            raise self._error(
                f"{option} {brief(name)!r} names {'several columns' if matches else 'no column'}; give a number from "
                f"1 to {len(self._names)}, or one of {self._list(range(len(self._names)))}"
            )
        return matches[0]

    def _is_a_bound(self, by: str) -> bool:
        """Either bound, or the name that they share, stands for the pair."""
        lower = [name for name in self._names if _lower_stem(name) is not None]
        if any(fold(by) == fold(name) for name in self._names):
            return any(fold(by) == fold(name) for name in lower)
        return any(_lower_stem(name) == set(words(by)) for name in lower)

    def _take_bounds(self) -> None:
        roles = self._found.roles
        for column in [each for each in self._free if _lower_stem(self._names[each]) is not None]:
            other_unit = "life" in roles and not self._share_unit(column, roles["life"])
            if self._holds_numbers(column) and not other_unit:
                self._take("lower", column)
        if "lower" not in roles or "life" in roles:
            return
        uppers = [column for column in self._free if is_upper(self._names[column])]
        self._take("life", uppers[0] if len(uppers) == 1 else self._life())
        if not self._share_unit(roles["lower"], roles["life"]):
            raise self._error(f"{self._list([roles['lower'], roles['life']])} differ in their unit; give both in one")

    def _share_unit(self, one: int, other: int) -> bool:
        return len({unit_of(self._names[one]), unit_of(self._names[other])} - {""}) < 2

    def _take_endings(self) -> None:
        by_role: dict[str, list[int]] = {}
        for column in self._free:
            by_role.setdefault(role_of(self._names[column]) or "", []).append(column)
        failed = by_role.get("failed", [])
        worded = [column for column in by_role.get("", []) if self._says_endings(column)]
        flags = by_role.get("status", []) + worded + [column for column in failed if not self._is_tally(column)]
        for column in [] if "count" in self._found.roles else by_role.get("count", []):
            self._take("count", column)
        for column in failed:
            # Beside a column that says how each row ended, "n_events" counts the row's units.
            counts_rows = flags and column not in flags and "running" not in by_role and self._least(column)
            self._take("count" if counts_rows else "failed", column)
        for column in by_role.get("running", []):
            self._take("running", column)
        roles = self._found.roles
        for role, columns in (("status", by_role.get("status")), ("status", worded), ("mode", by_role.get("mode"))):
            for column in [] if roles.keys() & {"failed", "running", "status"} else columns or []:
                self._take(role, column)
        both = roles.keys() >= {"failed", "running"}
        self._found.tallied = both or ("failed" in roles and self._is_tally(roles["failed"]))
        if self._found.tallied and not both and "count" in roles:
            raise self._error(
                f"{self._list([roles['failed'], roles['count']])} both count units, and it is not clear what became "
                "of those that did not fail; list them in a column 'survivors'"
            )

    def _says_endings(self, column: int) -> bool:
        """Left and right alone may be the sides of a machine, and single letters may be batches."""
        cells = {fold(cell) for cell in self._cells[column] if cell}
        telling = any(len(cell) > 2 and cell not in ("left", "right") for cell in cells)
        return telling and all(isinstance(ending_of(cell), Ending) for cell in cells)

    def _is_tally(self, column: int) -> bool:
        numbers = self._whole_numbers(column)
        if not numbers or max(numbers) < 2:
            return False
        # An "event" of 0, 1 and 2 is a code.
        said = set(words(self._names[column]))
        return bool(said & (WORDS["count"] | {"failures", "fails", "events"}) or (min(numbers) and max(numbers) > 2))

    def _life(self) -> int:
        named = [each for each in self._free if role_of(self._names[each]) == "life"]
        named = [each for each in named if self._holds_numbers(each)] or named
        plain = [each for each in named if all(w in _LIFE_WORDS or w.isdigit() for w in words(self._names[each]))]
        others = [each for each in self._free if self._holds_numbers(each) and not self._is_label(each)]
        with_unit = [each for each in named if unit_of(self._names[each])]
        if len(plain) == 1 and (named == plain or with_unit == plain):
            return plain[0]
        candidates = sorted({*named, *others})
        if len(candidates) == 1 and (named or not set(words(self._names[candidates[0]])) & WORDS["condition"]):
            return candidates[0]
        if not candidates:
            raise self._error(f"no column holds lives among {self._list(range(len(self._names)))}; name one with --by")
        raise self._error(f"it is not clear which of {self._list(candidates)} is the life; choose with --by")

    def _check_count(self) -> None:
        column = self._found.roles.get("count")
        if column is None or self._options.count or words(self._names[column]) == ["count"]:
            return
        if self._is_serial(column):
            name = self._list([column])
            raise self._error(f"the column {name} may number the rows or count units; give --ignore or --count {name}")

    def _check_the_rest(self) -> None:
        """No column that could change the fit is left out unasked."""
        found, rest = self._found, [column for column in self._free if any(self._cells[column])]
        says_endings = found.roles.keys() & {"failed", "running", "status", "mode"}
        if self._options.all_failed and says_endings:
            name = self._list([found.roles[min(says_endings)]])
            raise self._error(f"the column {name} says which units failed; leave out --all-failed, or --ignore {name}")
        for column in rest:
            name, cells = self._list([column]), self._cells[column]
            if self._is_late_start(column):
                raise self._error(
                    f"the column {name} may say when a unit was last seen sound, or when it entered the test. For "
                    f"the first, name it 'lower'. A late entry cannot be fitted; --ignore {name} fits without it"
                )
            repeats = len(set(cells)) < len(cells)
            if repeats and not (says_endings or "lower" in found.roles or self._options.all_failed):
                raise self._error(
                    f"cannot tell which units failed. If all did, give --all-failed. If the column {name} says so, "
                    "name it 'failed', with 1 for a failure and 0 for a unit still running"
                )
            if self._could_count(column):
                raise self._error(
                    f"the column {name} holds only whole numbers, and may count units; give --count {name} if it "
                    f"does, or --ignore {name}"
                )
            if repeats and len(set(cells)) > 1 and not role_of(self._names[column]):
                values = listed([brief(cell) for cell in dict.fromkeys(cells) if cell])
                found.notes.append(f"the units differ in {name} ({values}), and were fitted as one population")

    def _is_late_start(self, column: int) -> bool:
        said = set(words(self._names[column]))
        starts = said & WORDS["start"] and said - WORDS["start"] <= _LIFE_WORDS and self._holds_numbers(column)
        truncated = any(word.startswith("trunc") for word in said)
        return bool(starts or truncated) and any(cell.strip("0.,") for cell in self._cells[column])

    def _could_count(self, column: int) -> bool:
        numbers, said = self._whole_numbers(column), set(words(self._names[column]))
        counted = "count" in self._found.roles or self._found.tallied
        if not numbers or min(numbers) > SMALL_COUNT or set(numbers) == {1} or self._is_label(column):
            return False
        if said & (WORDS["condition"] | WORDS["life"] | WORDS["unit"]) or role_of(self._names[column]) == "mode":
            return False
        # A table that counts only its failures may count its survivors under any name.
        return not counted or (self._found.tallied and "running" not in self._found.roles)

    def _is_label(self, column: int) -> bool:
        said = set(words(self._names[column]))
        return self._is_serial(column) or bool(said & WORDS["label"] and "of" not in said and said - WORDS["count"])

    def _is_serial(self, column: int) -> bool:
        numbers = sorted(self._whole_numbers(column))
        return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))

    def _holds_numbers(self, column: int) -> bool:
        filled = [cell for cell in self._cells[column] if not is_blank(cell)]
        return 2 * sum(map(is_number, filled)) > len(filled)

    def _whole_numbers(self, column: int) -> list[int]:
        """Nothing, unless every cell that is filled holds one."""
        numbers = [parse_number(cell.replace(",", "."), ".") for cell in self._cells[column] if cell]
        whole = [int(number) for number in numbers if number is not None and number >= 0 and number.is_integer()]
        return whole if len(whole) == len(numbers) else []

    def _least(self, column: int) -> int:
        return min(self._whole_numbers(column), default=0)

    def _list(self, columns: Sequence[int]) -> str:
        return listed([repr(brief(self._names[column] or str(column + 1))) for column in columns], most=12)

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._table.source}: {problem}")
