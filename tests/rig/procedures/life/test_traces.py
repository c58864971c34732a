import pytest

from rig.axis.rows import Event, Sample
from rig.procedures.life.torque import TorqueMeter
from rig.procedures.life.traces import TraceKeeper


def sample(time_s, torque_nm=0.0):
    return Sample(time_s, 0.0, None, None, torque_nm, None, None, None, None)


def kept_of(cycles, per_cycle, *, fault=False, interval=None):
    """Each cycle takes a second."""
    kept = []
    keeper = TraceKeeper(lambda table, row: kept.append((table, row)), lambda table, row: None, interval)
    for cycle in range(1, cycles + 1):
        keeper.begin(cycle, cycle - 1)
        for index in range(1, per_cycle + 1):
            keeper("samples", sample(cycle - 1 + index / per_cycle))
        keeper.end(cycle, cycle)
    if fault:
        keeper("events", Event(cycles, "fault", "jam"))
        keeper("samples", sample(cycles + 5))
    keeper.close(faulted=False)
    traced = [row.cycle for table, row in kept if table == "traces"]
    return traced, [row.time_s for table, row in kept if table == "samples"]


def test_the_first_cycles_are_traced_and_then_one_in_a_thousand():
    traced, times_s = kept_of(2500, 2)
    assert traced == [1, 2, 3, 1000, 2000]
    assert times_s == [0.5, 1, 1.5, 2, 2.5, 3, 999, 999.5, 1000, 1999, 1999.5, 2000]


def test_a_fault_keeps_ten_seconds_in_order_even_just_after_a_traced_cycle():
    traced, times_s = kept_of(52, 1, fault=True, interval=50)
    assert traced == [1, 2, 3, 50]
    assert times_s == [1, 2, 3, *range(42, 53), 57]


def test_a_long_cycle_is_traced_less_often():
    kept = []
    keeper = TraceKeeper(lambda table, row: kept.append((table, row)), lambda table, row: None, None)
    for cycle in range(1, 6001):
        keeper.begin(cycle, 0.0)
        for _ in range(5000 if cycle in (3, 3000) else 0):
            keeper("samples", sample(0.0))
        keeper.end(cycle, 0.0)
    keeper.close(faulted=False)
    assert [row.cycle for table, row in kept if table == "traces"] == [1, 2, 3, 3000, 6000]


def test_rms_torque_is_weighted_by_time_and_not_by_samples():
    meter = TorqueMeter()
    for time_s, torque_nm in [(index / 100, -2.0) for index in range(101)] + [
        (1 + index / 4, 0.0) for index in range(13)
    ]:
        meter.add(sample(time_s, torque_nm))
    assert (meter.peak_nm, meter.rms_nm) == (2.0, pytest.approx(1.0))
