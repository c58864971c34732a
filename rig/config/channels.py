"""Further measured values, and what each may do before it stops the axis or ends a life."""

from typing import Self

from pydantic import model_validator

from drivers.channels import ChannelSettings
from rig.config.table import key

MOST_CHANNELS = 16
BUILT_IN_CHECKS = ("backlash", "repeatability", "friction", "load", "datum")


class ChannelEntry(ChannelSettings):
    factor: float = key(1.0, "The value is the reading times this, plus the offset.", ge=-1e12, le=1e12)
    offset: float = key(0.0, "Added after the factor.", ge=-1e12, le=1e12)
    every_s: float | None = key(None, "Time between readings. Default: 0.5, or 0.1 for a force.", ge=0.02, le=60)
    stop_above: float | None = key(None, "A confirmed value above this stops the axis.")
    stop_below: float | None = key(None, "A confirmed value below this stops the axis.")
    growth: float | None = key(None, "Growth of its mean size that ends the life, in its own unit.", gt=0)
    growth_percent: float | None = key(None, "The same as a share of its first value.", gt=0, le=1e6)
    axial_force: bool | None = key(
        None, "It is the outside force along the axis, in N. Default: true for a simbatouch-sbt."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.name.strip() or not self.name.isprintable():
            raise ValueError("name has to be visible text on one line")
        if self.name.lower() in BUILT_IN_CHECKS and (self.growth or self.growth_percent):
            raise ValueError(f"a life test has a check of its own named {self.name}; choose another name")
        if self.factor == 0:
            raise ValueError("factor is 0, which would hide every reading; give the size of one count")
        if self.stop_above is not None and self.stop_below is not None and self.stop_below >= self.stop_above:
            raise ValueError("stop_below has to be less than stop_above")
        if self.is_axial_force and self.symbol not in ("N", ""):
            raise ValueError(
                f"an axial force has to be in N, not {self.symbol}; convert it, or set axial_force = false"
            )
        return self

    @property
    def is_axial_force(self) -> bool:
        return self.type == "simbatouch-sbt" if self.axial_force is None else self.axial_force

    @property
    def interval_s(self) -> float:
        return self.every_s or (0.1 if self.is_axial_force else 0.5)

    @property
    def has_stop_limit(self) -> bool:
        return self.stop_above is not None or self.stop_below is not None

    @property
    def is_needed(self) -> bool:
        """A run cannot go on without it."""
        return self.has_stop_limit or self.is_axial_force or bool(self.growth or self.growth_percent)

    def scaled(self, reading: float) -> float:
        return reading * self.factor + self.offset

    def allows(self, value: float) -> bool:
        too_high = self.stop_above is not None and value > self.stop_above
        return not too_high and (self.stop_below is None or value >= self.stop_below)


def check_channels(channels: list[ChannelEntry]) -> list[ChannelEntry]:
    names = [each.name for each in channels]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two channels are named {twice[0]}; give each a name of its own")
    if len(forces := [each.name for each in channels if each.is_axial_force]) > 1:
        raise ValueError(f"{forces[0]} and {forces[1]} both claim to be the axial force; give one axial_force = false")
    return channels
