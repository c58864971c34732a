"""The plan of an accuracy test."""

from rig.config.table import Table, key


class AccuracyTable(Table):
    targets: int | None = key(None, "How many. Default: 5 a metre, and at least 8.", ge=2, le=500)
    runs: int | None = key(None, "Approaches from each side. Default: 5.", ge=1, le=100)
    speed_mm_s: float = key(100.0, "Between targets, if the limits allow it.", ge=0.01)
    dwell_s: float = key(0.4, "Rest at a target before it is read.", ge=0, le=600)
    overrun_mm: float = key(2.0, "Beyond the end targets, so that they have a true approach.", ge=0.05, le=100)
    seed: int = key(1, "Chooses the targets' random offsets.")
