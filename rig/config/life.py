"""The plan of a life test, and how the simulated axis wears in one."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from profiles.mechanics.life import GREASE_EVERY_H, GREASE_EVERY_KM
from rig.config.table import Table, key


class LifeTable(Table):
    checkpoint_cycles: int | None = key(
        None, "Cycles between checkpoints. Default: by the length of the test.", ge=1, le=10**9
    )
    approaches: int = key(5, "From each side, at a checkpoint.", ge=3, le=100)
    warm_up_s: float = key(1800.0, "Friction is judged only after this much unbroken cycling.", ge=0, le=86_400)
    backlash_growth_um: float | None = key(None, "Ends the life. Default: 10, or its first value.", gt=0, le=1e4)
    repeatability_growth_um: float | None = key(
        None, "Ends the life. Default: 5, or twice its first value.", gt=0, le=1e4
    )
    friction_growth_percent: float | None = key(None, "Ends the life. Default: 50.", gt=0, le=1e4)
    friction_fall_percent: float = key(50.0, "A fall of friction that ends the life.", gt=0, le=100)
    auto_resume: int = key(0, "How often a day the test may go on by itself after a lost link.", ge=0, le=1000)
    greasing: Literal["note", "pause"] = key("note", "What happens when greasing falls due.")
    grease_km: float = key(GREASE_EVERY_KM, "Greasing falls due after this distance.", gt=0, le=1e9)
    grease_days: float = key(GREASE_EVERY_H / 24, "Or after this time, running or not.", gt=0, le=1e5)
    trace_cycles: int | None = key(
        None, "Cycles between full traces. Default: 1000, or more for a long cycle.", ge=1, le=10**9
    )

    @field_validator("greasing", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value


class WearTable(Table):
    """How the simulated axis wears."""

    acceleration: float | None = key(None, "It wears this many times faster than its L10 says.", gt=0, le=1e15)
    life_km: float | None = key(None, "Instead: the acceleration that makes this its L10.", ge=1e-6, le=1e12)
    shape: float = key(1.5, "Weibull shape by which the lives of different seeds scatter.", ge=0.5, le=1000)
    backlash_growth_um: float = key(10.0, "At the end of its life.", ge=0, le=1000)
    scatter_growth_um: float = key(0.5, "Of the standard deviation, at the end of its life.", ge=0, le=100)
    friction_growth_percent: float = key(50.0, "At the end of its life.", ge=0, le=1000)
    friction_percent_per_k: float = key(0.0, "How friction changes as the screw warms.", ge=-20, le=20)

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.acceleration and self.life_km:
            raise ValueError("give acceleration or life_km, not both; each sets the other")
        return self
