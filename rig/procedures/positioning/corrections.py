"""From a raw deviation to the one that is evaluated: the scale's own error off, and the axis at 20 °C."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from rig.analysis import DataError
from rig.analysis.uncertainty import Expansion, correct_to_20c
from rig.config.accuracy import STEEL_UM_PER_M_K
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError
from rig.formats.calibration import Calibration, read_calibration
from rig.procedures.positioning.route import Stretch
from rig.runs.readings import Measured

COEFFICIENT_TOLERANCE_UM_PER_M_K = 1.0  # assumed: the steels of screws and scales differ by about this


class Corrections:
    """Building one checks what the rig file asks for. A calibration is the scale's, and not an instrument's."""

    def __init__(self, rig: Rig, stretch: Stretch, *, by_scale: bool) -> None:
        self._thermal = thermal = rig.file.accuracy.thermal
        self.calibration = _calibration(rig, stretch) if by_scale else None
        wired = rig.devices.probes.channels if rig.devices.probes else []
        if thermal and (absent := sorted({*thermal.screw_probes, *thermal.reference_probes} - set(wired))):
            raise InputError(
                f"{rig.source.path}: accuracy.thermal names probe {absent[0]}, which is not read; "
                "list it in the channels of a [temperature] table"
            )

    def applied(self, raw: Measured, probes_c: Mapping[int, float]) -> Measured:
        row = raw
        if self.calibration is not None:
            row = row._replace(deviation_um=row.deviation_um + self.calibration.correction_um(row.target_mm))
        if (thermal := self._thermal) is not None:
            screw_c, reference_c = (
                fmean(probes_c[channel] for channel in channels) if channels else thermal.room_c
                for channels in (thermal.screw_probes, thermal.reference_probes)
            )
            row = row._replace(screw_c=screw_c, reference_c=reference_c)
            screw, *reference = self.parts([row])
            (corrected,) = correct_to_20c([row.reading], screw, reference[0] if reference else None)
            row = row._replace(deviation_um=corrected.deviation_um)
        return row

    def parts(self, rows: Sequence[Measured], *, on_hardware: bool = False) -> list[Expansion]:
        """The screw and, if its temperature is known, the reference, at their means over these readings."""
        if (thermal := self._thermal) is None:
            return []
        # The simulator's scale is of steel. A real reference may not expand at all.
        unknown = on_hardware and thermal.reference_um_per_m_k is None
        found = (
            ([row.screw_c for row in rows if row.screw_c is not None], thermal.screw_um_per_m_k, False),
            ([row.reference_c for row in rows if row.reference_c is not None], thermal.reference_um_per_m_k, unknown),
        )
        try:
            return [
                Expansion(
                    fmean(temperatures_c),
                    STEEL_UM_PER_M_K if per_k is None else per_k,
                    thermal.probe_accuracy_k,
                    STEEL_UM_PER_M_K if is_unknown else COEFFICIENT_TOLERANCE_UM_PER_M_K,
                )
                for temperatures_c, per_k, is_unknown in found
                if temperatures_c
            ]
        except DataError as error:
            raise AxisFault(f"temperature: {error}") from None


def _calibration(rig: Rig, stretch: Stretch) -> Calibration | None:
    if (path := rig.named_files.get("accuracy.calibration_file")) is None:
        return None
    calibration = read_calibration(path)
    low_mm, high_mm = calibration.span_mm
    if low_mm > stretch.from_mm + stretch.overrun_mm or high_mm < stretch.to_mm - stretch.overrun_mm:
        raise InputError(
            f"{path} covers {low_mm:g} to {high_mm:g} mm, and the test {stretch.from_mm:g} to {stretch.to_mm:g} mm; "
            "check the table's unit, or narrow the test with accuracy.from_mm and accuracy.to_mm"
        )
    return calibration
