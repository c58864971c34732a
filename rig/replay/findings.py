"""What an identification found."""

from dataclasses import dataclass, field
from typing import Any

from rig.analysis.regression import Estimate
from rig.analysis.trace import FitStretch
from rig.config.model_file import Model
from rig.verdict import Outcome

MECHANICS = ("mass_kg", "viscous_n_s_m", "coulomb_n", "offset_n")
GAINS = ("kp_1_s", "kv_n_s_m", "ki_n_m", "feedforward")
FIGURES = ("mass_kg", "moving_mass_kg", *MECHANICS[1:], "backlash_um", *GAINS, "lag_s")


@dataclass
class Findings:
    estimates: dict[str, Estimate] = field(default_factory=dict)
    """The mechanics are those of the plain rigid fit, whatever the model holds."""
    not_excited: dict[str, str] = field(default_factory=dict)
    """For each figure that the run cannot give, why not."""
    model: Model | None = None
    residual_n: float | None = None
    force_rms_n: float | None = None
    friction_law: str | None = None
    held_out_n: dict[str, float] = field(default_factory=dict)
    stretches: list[FitStretch] = field(default_factory=list)
    """Some of what was fitted, to show."""
    warnings: list[str] = field(default_factory=list)

    @property
    def outcome(self) -> Outcome:
        if self.model is None:
            return Outcome("inconclusive", f"no model can be made, as {self.not_excited['mass_kg']}")
        return Outcome("pass", "the run gives a model")

    def lack(self, why: str, *names: str) -> None:
        """Of these, the ones with no estimate, and no reason yet."""
        self.not_excited = {name: why for name in names if name not in self.estimates} | self.not_excited

    def figures(self) -> dict[str, Any]:
        values = {name: each.value if (each := self.estimates.get(name)) else None for name in FIGURES}
        has_force = self.residual_n is not None and self.force_rms_n
        return values | {
            "standard_errors": {name: each.standard_error for name in FIGURES if (each := self.estimates.get(name))},
            "not_excited": {name: self.not_excited[name] for name in FIGURES if name in self.not_excited},
            "residual_n": self.residual_n,
            "residual_percent": 100 * (self.residual_n or 0.0) / (self.force_rms_n or 1.0) if has_force else None,
            "friction_law": self.friction_law,
            "held_out_n": self.held_out_n,
            "model": self.model.model_dump(exclude_none=True) if self.model else None,
            "warnings": self.warnings,
            **self.outcome._asdict(),
        }
