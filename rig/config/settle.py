"""The move that `rig settle` repeats, and what it may show."""

from rig.config.table import Table, key


class SettleTable(Table):
    """A figure with no limit is measured, and not judged."""

    distance_mm: float | None = key(None, "Negative goes down. Default: at most 60 % of the travel.", ge=-1e6, le=1e6)
    from_mm: float | None = key(None, "Default: the move lies in the middle of the travel.", ge=0, le=1e6)
    speed_mm_s: float | None = key(None, "Default: as fast as leaves half the move at constant speed.", gt=0, le=1e5)
    accel_mm_s2: float | None = key(None, "Default: the axis's limit.", gt=0, le=1e7)
    repeats: int = key(10, "More give a finer time step.", ge=1, le=100)
    window_um: float | None = key(None, "± about the target. Default: guards.in_position_um.", gt=0, le=1e5)
    rest_s: float = key(0.5, "How long the axis has to stay in the window.", ge=0.1, le=60)
    overshoot_um: float | None = key(None, "The most beyond the target.", gt=0, le=1e6)
    settling_s: float | None = key(None, "The longest time from the planned end into the window.", gt=0, le=600)
    following_error_mm: float | None = key(None, "The most between command and position.", gt=0, le=1e5)
    speed_ripple_percent: float | None = key(None, "The most, ±, at constant speed.", gt=0, le=100)
    jitter_um: float | None = key(None, "The most, ±, at rest.", gt=0, le=1e5)
