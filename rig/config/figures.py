"""Where each figure comes from, so that every output can tell."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType
from typing import NamedTuple

from drivers.errors import SettingError
from profiles.errors import ProfileError
from rig.errors import InputError
from rig.verdict import Ground, quantity
from rig.verdict import Source as Source

LOAD = ("axis.model", "motor.model", "axis.payload_kg", "axis.incline_deg", "axis.stroke_mm")
"""What drives and loads the axis, and how long it is. Every test's result holds only for these."""
_CAVEATS = {
    "assumed": "{key} = {value} is assumed",
    "catalog, doubtful": "provisional: the catalog's {key} is doubtful",
    "unconfirmed": "{key} is unconfirmed",
}
_FROM_DATA_SHEET = "give it from the motor's data sheet"
CONFIRM = "put your own values into the rig file, or delete a line of its list of examples to confirm that one"


class Figure(NamedTuple):
    value: float
    source: Source


class Figures(dict[str, Figure]):
    """By dotted key. The user's value comes first, then the catalog's, then an assumption."""

    examples: Mapping[str, float | str | None] = MappingProxyType({})
    """The values from `rig init` that the user has neither changed nor confirmed."""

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

    def grounds(self, *keys: str, on_hardware: bool = False) -> list[Ground]:
        """Those of these figures that are known, for `Check.resting_on`.

        An example is true of the simulator, which is built from it. It says nothing about a real axis.
        """
        grounds = []
        for key in keys:
            if key in self.examples or key in self:
                source: Source = "example" if key in self.examples else self[key].source
                value = self.examples[key] if key in self.examples else self[key].value
                caveat = _CAVEATS.get(source, "").format(key=key, value=quantity(value))
                needs = {"unconfirmed": _FROM_DATA_SHEET, "example": CONFIRM if on_hardware else ""}.get(source, "")
                grounds.append(Ground(key, value, source, caveat, needs))
        return grounds

    def limit(self, key: str, factor: float = 1.0) -> Ground | None:
        """A figure as the limit of `verdict.judged`. `factor` turns it into the unit of the check."""
        return next((each._replace(value=round(factor * self[key].value, 6)) for each in self.grounds(key)), None)


@contextmanager
def in_key(key: str) -> Iterator[None]:
    """Say which key a refusal is about."""
    try:
        yield
    except (ProfileError, SettingError) as error:
        raise InputError(f"{key}: {error}") from None
