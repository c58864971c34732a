"""The uncertainty of a positioning test, and its correction to 20 °C, after ISO 230-2 and its Annex A.

The formulas were not checked against the standard's text.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rig.analysis import DataError
from rig.analysis.iso230 import Reading

REFERENCE_C = 20.0
COVERAGE_FACTOR = 2.0
_PLAUSIBLE_C = (-60.0, 200.0)  # outside it, the probe is broken or reads kelvin


@dataclass(frozen=True)
class Expansion:
    """A part that sets a length: the screw, or a scale. Each tolerance is a ± limit."""

    temperature_c: float
    coefficient_um_per_m_k: float
    temperature_tolerance_k: float = 0.0
    coefficient_tolerance_um_per_m_k: float = 0.0

    def __post_init__(self) -> None:
        if not _PLAUSIBLE_C[0] <= self.temperature_c <= _PLAUSIBLE_C[1]:
            raise DataError(f"{self.temperature_c:g} °C is not a plausible temperature; check the probe")
        if not math.isfinite(self.coefficient_um_per_m_k):
            raise DataError("the expansion coefficient must be a finite number")
        _check_sizes(
            temperature_tolerance_k=self.temperature_tolerance_k,
            coefficient_tolerance_um_per_m_k=self.coefficient_tolerance_um_per_m_k,
        )

    @property
    def growth_um_per_m(self) -> float:
        return self.coefficient_um_per_m_k * (self.temperature_c - REFERENCE_C)

    @property
    def uncertainty_um_per_m(self) -> float:
        """The standard uncertainty of the growth."""
        return math.hypot(
            self.coefficient_um_per_m_k * _standard(2 * self.temperature_tolerance_k),
            (self.temperature_c - REFERENCE_C) * _standard(2 * self.coefficient_tolerance_um_per_m_k),
        )


def correct_to_20c(
    readings: Sequence[Reading], axis: Expansion, reference: Expansion | None = None, *, zero_mm: float = 0.0
) -> list[Reading]:
    """The deviations that the axis would show at 20 °C, with the reference zeroed at `zero_mm`.

    Give `reference` for a scale, which reads short when warm; leave it out for one that reads true length.
    """
    growth_um_per_mm = (axis.growth_um_per_m - (reference.growth_um_per_m if reference else 0.0)) / 1000
    return [
        replace(reading, deviation_um=reading.deviation_um - growth_um_per_mm * (reading.target_mm - zero_mm))
        for reading in readings
    ]


@dataclass(frozen=True)
class Budget:
    """Standard uncertainties by source, for a test of `runs` approaches each way."""

    device_um: float
    misalignment_um: float
    temperature_um: float
    drift_um: float
    setup_um: float
    runs: int

    def expanded(self) -> dict[str, float | None]:
        """U (k = 2) of each ISO 230-2 figure, under the figure's own key. One run gives none for R and A."""
        length_um = math.hypot(self.device_um, self.misalignment_um, self.temperature_um, self.setup_um)
        mean_drift_um = self.drift_um / math.sqrt(self.runs)
        e_um = math.hypot(length_um, mean_drift_um)
        b_um = 2 * math.hypot(mean_drift_um, self.setup_um)
        one_way_um = 4 * self.drift_um / math.sqrt(self.runs - 1) if self.runs > 1 else None
        a_um = None if one_way_um is None else math.hypot(e_um, one_way_um)
        standard = {
            **dict.fromkeys(("A_um", "A_up_um", "A_down_um"), a_um),
            "R_um": None if one_way_um is None else math.hypot(b_um, one_way_um),
            **dict.fromkeys(("R_up_um", "R_down_um"), one_way_um),
            **dict.fromkeys(("E_um", "E_up_um", "E_down_um"), e_um),
            "M_um": math.hypot(length_um, mean_drift_um / math.sqrt(2)),
            "B_um": b_um,
        }
        return {key: None if u_um is None else COVERAGE_FACTOR * u_um for key, u_um in standard.items()}


def budget(
    *,
    length_mm: float,
    runs: int,
    accuracy_um: float,
    resolution_um: float,
    misalignment_mm: float = 0.0,
    parts: Sequence[Expansion] = (),
    drift_range_um: float = 0.0,
    setup_range_um: float = 0.0,
) -> Budget:
    """Build the budget from limits, each taken as evenly distributed. A source left out counts as zero.

    `accuracy_um` is the reference's ± limit over the length, and `misalignment_mm` how far it runs out of
    parallel over it. `drift_range_um` is the range of its reading at standstill, and `setup_range_um` what
    mounting it anew could change (Abbe offset times pitch or yaw).
    """
    _check_sizes(
        length_mm=length_mm,
        accuracy_um=accuracy_um,
        resolution_um=resolution_um,
        misalignment_mm=misalignment_mm,
        drift_range_um=drift_range_um,
        setup_range_um=setup_range_um,
    )
    if runs < 1:
        raise DataError(f"a test has at least one run, not {runs}")
    if misalignment_mm > length_mm:
        raise DataError(f"a misalignment of {misalignment_mm:g} mm exceeds the measured length; check its unit")
    cosine_error_um = 1000 * (length_mm - math.sqrt(length_mm**2 - misalignment_mm**2))
    return Budget(
        device_um=math.hypot(_standard(2 * accuracy_um), _standard(resolution_um)),
        misalignment_um=_standard(cosine_error_um),
        temperature_um=length_mm / 1000 * math.hypot(*(part.uncertainty_um_per_m for part in parts)),
        drift_um=_standard(drift_range_um),
        setup_um=_standard(setup_range_um),
        runs=runs,
    )


def _standard(full_range: float) -> float:
    return full_range / (2 * math.sqrt(3))


def _check_sizes(**sizes: float) -> None:
    for name, size in sizes.items():
        if not 0 <= size < math.inf:
            raise DataError(f"{name} must be zero or more, not {size:g}")
