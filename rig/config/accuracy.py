"""The plan of an accuracy test, what it is measured with, and what it is judged by."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from profiles.catalog.parts.jis import GRADES
from rig.config.table import Table, key

STEEL_UM_PER_M_K = 11.7


class TolerancesTable(Table):
    """The most that each figure of ISO 230-2 may be."""

    a_um: float | None = key(None, "Accuracy, both ways.", gt=0, le=1e6)
    a_up_um: float | None = key(None, "Accuracy, going up.", gt=0, le=1e6)
    a_down_um: float | None = key(None, "Accuracy, going down.", gt=0, le=1e6)
    r_um: float | None = key(None, "Repeatability, both ways.", gt=0, le=1e6)
    r_up_um: float | None = key(None, "Repeatability, going up.", gt=0, le=1e6)
    r_down_um: float | None = key(None, "Repeatability, going down.", gt=0, le=1e6)
    e_um: float | None = key(None, "Systematic error, both ways.", gt=0, le=1e6)
    e_up_um: float | None = key(None, "Systematic error, going up.", gt=0, le=1e6)
    e_down_um: float | None = key(None, "Systematic error, going down.", gt=0, le=1e6)
    m_um: float | None = key(None, "Mean error of both ways.", gt=0, le=1e6)
    b_um: float | None = key(None, "Reversal.", gt=0, le=1e6)

    @property
    def by_figure(self) -> dict[str, float]:
        """Those that are given, under the keys of the figures: "A_um"."""
        return {name.capitalize(): limit_um for name, limit_um in self.model_dump(exclude_none=True).items()}


class InstrumentTable(Table):
    """The dial gauge or laser whose readings are typed in. Its name may also be that of the scale."""

    name: str = key("an instrument read by the operator", "Shown on the report.", min_length=1, max_length=200)
    accuracy_um: float | None = key(None, "± over the tested length, as calibrated.", ge=0, le=1e4)
    accuracy_kind: Literal["distance", "grade"] | None = key(None, "As for the scale.")
    resolution_um: float | None = key(None, "The smallest step that is read.", gt=0, le=1000)
    repeatability_um: float | None = key(None, "± scatter of its readings.", ge=0, le=1e4)


class ThermalTable(Table):
    """Corrects every reading to 20 °C."""

    room_c: float | None = key(None, "Of screw and reference where they have no probe.", ge=-40, le=60)
    screw_probes: list[int] = key([], "Channels of the probes on the screw.", max_length=64)
    screw_um_per_m_k: float = key(STEEL_UM_PER_M_K, "The screw's expansion; the default is steel's.", ge=-50, le=500)
    reference_um_per_m_k: float | None = key(
        None, "The scale's; 0 for a laser. With room_c alone, steel's.", ge=-50, le=500
    )
    reference_probes: list[int] = key([], "Channels of the probes on the scale.", max_length=64)
    probe_accuracy_k: float = key(0.5, "± of probe or thermometer, and of how well it follows the part.", ge=0, le=50)

    @model_validator(mode="after")
    def _temperatures_are_known(self) -> Self:
        if self.room_c is None and not self.screw_probes:
            raise ValueError("the screw's temperature is missing; give room_c, or screw_probes")
        if self.reference_um_per_m_k is None and (self.screw_probes or self.reference_probes):
            raise ValueError("reference_um_per_m_k is missing; give the scale's expansion, or 0 for a laser")
        if self.room_c is None and self.reference_um_per_m_k and not self.reference_probes:
            raise ValueError("a reference that expands needs a temperature; give reference_probes, or room_c")
        return self


class AccuracyTable(Table):
    targets: int | None = key(None, "How many. Default: 5 a metre, at least 8; over 2 m, 4 a metre.", ge=2, le=500)
    runs: int | None = key(None, "Approaches from each side. Default: 5; over 2 m, 1; for --lead, 2.", ge=1, le=100)
    cycle: Literal["standard", "step"] = key("standard", "A step cycle finishes each target before the next.")
    from_mm: float = key(0.0, "Where the tested stretch begins.", ge=0)
    to_mm: float | None = key(None, "Where it ends. Default: at the end of the travel.", gt=0)
    speed_mm_s: float = key(100.0, "Between targets, if the limits allow it.", ge=0.01)
    creep_mm: float = key(0.3, "The end of each approach is this long and gentle; 0 for none.", ge=0, le=100)
    dwell_s: float = key(0.4, "Rest at a target before it is read.", ge=0, le=600)
    overrun_mm: float = key(2.0, "Beyond the end targets, so that they have a true approach.", ge=0.05, le=100)
    warm_up_s: float = key(0.0, "First move from end to end for this long.", ge=0, le=86_400)
    drift_s: float = key(0.0, "Then watch the scale at rest for this long, for the uncertainty.", ge=0, le=86_400)
    seed: int = key(1, "Chooses the targets' random offsets.")

    calibration_file: str | None = key(None, "A table of the scale's own errors, taken off every reading.")
    misalignment_mm: float = key(0.0, "How far the reference runs out of parallel over the test.", ge=0, le=100)
    setup_um: float = key(0.0, "What mounting the reference anew could change: Abbe offset × tilt.", ge=0, le=1e4)
    thermal: ThermalTable | None = key(None, "Correct the readings to 20 °C.")
    instrument: InstrumentTable = key(InstrumentTable(), "The reference for --typed.")
    tolerances: TolerancesTable = key(TolerancesTable(), "Your own limits on the ISO figures.")

    lead_grade: str | None = key(None, "For --lead: the JIS B 1192 grade that the screw must meet, C0 to C10.")
    lead_offset_um_per_m: float = key(0.0, "For --lead: the travel compensation it was made with.", ge=-1e4, le=1e4)

    @field_validator("lead_grade")
    @classmethod
    def _is_a_grade(cls, grade: str | None) -> str | None:
        if grade is not None and (grade := grade.strip().upper()) not in GRADES:
            raise ValueError(f"it should be one of {', '.join(GRADES)}")
        return grade
