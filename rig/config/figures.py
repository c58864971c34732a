"""Where each figure comes from, so that every output can tell."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from drivers.errors import SettingError
from profiles.errors import ProfileError
from rig.errors import InputError

Source = Literal["rig file", "parts file", "catalog", "catalog, doubtful", "unconfirmed", "assumed"]


class Figure(NamedTuple):
    value: float
    source: Source


class Figures(dict[str, Figure]):
    """By dotted key. The user's value comes first, then the catalog's, then an assumption."""

    def optional(
        self, key: str, given: float | None, catalog: float | None = None, source: Source = "catalog"
    ) -> float | None:
        if given is not None:
            self[key] = Figure(given, "rig file")
        elif catalog is not None:
            self[key] = Figure(catalog, source)
        return self[key].value if key in self else None

    def required(self, key: str, given: float | None, catalog: float | None, source: Source = "catalog") -> float:
        value = self.optional(key, given, catalog, source)
        if value is None:
            raise InputError(f"{key} is not given, and no catalog entry knows it; add it to the rig file")
        return value

    def assumed(self, key: str, given: float | None, assumption: float) -> float:
        return self.required(key, given, float(f"{assumption:.3g}"), "assumed")

    def keys_from(self, source: Source) -> list[str]:
        return [key for key, figure in self.items() if figure.source == source]


@contextmanager
def in_key(key: str) -> Iterator[None]:
    """Say which key a refusal is about."""
    try:
        yield
    except (ProfileError, SettingError) as error:
        raise InputError(f"{key}: {error}") from None
