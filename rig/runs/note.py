"""A note is one typed value under a name in a record. Its writer and its readers share one declaration.

A stored note must open in every later release, so a field is never renamed or removed, and a new one has a default.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from pydantic import TypeAdapter, ValidationError

from rig.errors import InputError

Value = TypeVar("Value")


class Writer(Protocol):
    def note(self, name: str, value: Any) -> None: ...


class Holder(Protocol):
    folder: Path
    notes: Mapping[str, Any]


@dataclass(frozen=True)
class Note(Generic[Value]):
    name: str
    model: Any
    """The type of its value: a frozen dataclass, a named tuple, or what JSON has."""

    def write(self, recorder: Writer, value: Value | None) -> None:
        """In place of any earlier value. None takes it back."""
        recorder.note(self.name, plain(value))

    def entry(self, value: Value) -> dict[str, Any]:
        """For `RunOptions.notes`."""
        return {self.name: plain(value)}

    def read(self, record: Holder) -> Value | None:
        """None where the run has not come this far."""
        try:
            return self._typed(record.notes.get(self.name))
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, (self.name, *first["loc"])))
            raise InputError(
                f"{record.folder} has a damaged note ({place}: {first['msg'].lower()}); restore the folder from a copy"
            ) from None

    def need(self, record: Holder) -> Value:
        if (value := self.read(record)) is None:
            raise InputError(f"{record.folder} lacks its note {self.name!r}; restore the folder from a copy")
        return value

    def heard(self, table: str, row: Any) -> Value | None:
        """For a recorder's listener: the new value, if this is what was written."""
        return self._typed(row[1]) if table == "notes" and row[0] == self.name else None

    def _typed(self, stored: Any) -> Value | None:
        return None if stored is None else _adapter(self.model).validate_python(stored)


def plain(value: Any) -> Any:
    """As JSON holds it. A dataclass or a named tuple becomes an object."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


@functools.cache
def _adapter(model: Any) -> TypeAdapter[Any]:
    return TypeAdapter(model)
