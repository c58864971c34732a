"""An accuracy test that creeps, so that another process can catch it in the middle of a move."""

import time

import pytest

from rig.errors import InputError
from rig.runs.record import Record
from tests.running import SHORT

QUICK = (*SHORT, "sim.start_mm=-1.5", "homing.latch_speed_mm_s=2")
CREEP = ("accuracy.speed_mm_s=2", "accuracy.targets=2", "accuracy.dwell_s=0")


def wait_for_mid_move(folder):
    """Until the record shows the axis well on its way to the far target."""
    for _ in range(600):
        time.sleep(0.1)
        try:
            with Record(folder) as record:
                if record.count("readings") and record.query("SELECT max(to_mm) FROM moves")[0][0] > 15:
                    return
        except InputError:
            continue
    pytest.fail("the run never got under way")
