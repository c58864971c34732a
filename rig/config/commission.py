"""What commissioning accepts. The guards only say when to stop the axis."""

from rig.config.table import Table, key


class CommissionTable(Table):
    """The most that each figure may be. One with no limit is measured, and not judged."""

    backlash_um: float | None = key(None, "Default: twice the ± repeatability of a catalog robot.", gt=0, le=1e6)
    homing_repeatability_um: float | None = key(None, "The spread of five homings. Default: about 110.", gt=0, le=1e6)
    friction_n: float | None = key(None, "Dry friction while sliding, at the carriage.", gt=0, le=1e8)
    torque_variation_percent: float | None = key(None, "± along the travel. Default: JIS B 1192's.", gt=0, le=100)
    following_error_mm: float | None = key(None, "At any speed up to the allowed one.", gt=0, le=1e5)
    settling_s: float | None = key(None, "From the planned end of a move until it is in position.", gt=0, le=600)
