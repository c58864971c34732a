"""Every drive's twin under the faults that all drives share, seen through its own registers."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple

import pytest

from sim.faults import Fault
from tests.sim.devices import test_delta_twin as delta
from tests.sim.devices import test_igus_twin as igus
from tests.sim.devices import test_leadshine_twins as leadshine
from tests.sim.devices import test_oriental_twins as oriental
from tests.sim.wire_host import START_MM, Host, words
from tests.virtual_time import virtual


class Drive(NamedTuple):
    enabled: Callable[..., Awaitable[Host]]
    move_two_turns: Callable[[Host], Awaitable[None]]
    position: Callable[[Host], Awaitable[int]]
    alarm: Callable[[Host], Awaitable[int]]
    holds_at_power_up: bool = False


async def az_move(host):
    await host.write(0x0058, *(word for item in (0, 1, 2000, 10_000, 10**5, 10**5, 1000, 1) for word in words(item)))


async def igus_move(host):
    for index, value in {0x607A: 2000, 0x6081: 10_000, 0x6083: 10**5, 0x6084: 10**5}.items():
        await igus.put(host, index, value)
    await igus.control(host, 0x06, 0x07, 0x0F, 0x1F)


def reads(address, layout="H"):
    return lambda host: host.read(address, layout)


DRIVES = {
    "leadshine-servo": Drive(
        leadshine.servo, lambda host: leadshine.move(host, 20_000), reads(0x602C, "i"), reads(0x0B03)
    ),
    "leadshine-stepper": Drive(
        leadshine.stepper, lambda host: leadshine.move(host, 20_000), reads(0x602C, "i"), reads(0x2203), True
    ),
    "oriental-az": Drive(oriental.az, az_move, reads(0x00CC, "i"), reads(0x0080, "I"), True),
    "oriental-blv": Drive(
        oriental.blv, lambda host: oriental.blv_move(host, 72_000), reads(0x00CC, "i"), reads(0x0080, "I")
    ),
    "delta-asda": Drive(delta.enabled_asda, lambda host: delta.move(host, 200_000), reads(0x0012, "i"), reads(0x0002)),
    "igus-d1": Drive(igus.d1, igus_move, lambda host: igus.get(host, 0x6064), lambda host: igus.get(host, 0x603F)),
}
each_drive = pytest.mark.parametrize("drive", DRIVES.values(), ids=DRIVES)


async def moved(drive, *faults):
    """The move starts within the first 1.1 s, and has ended by 1.7 s. Faults come when they are due."""
    host = await drive.enabled(faults=faults)
    await drive.move_two_turns(host)
    await asyncio.sleep(1.8 - host.truth("time_s"))
    return host


@each_drive
@virtual
async def test_a_lost_trigger_is_acknowledged_and_only_the_next_one_runs(drive):
    host = await moved(drive, Fault("lost-trigger"))
    assert (host.truth("moves_started"), await drive.alarm(host)) == (0, 0)
    await drive.move_two_turns(host)
    await asyncio.sleep(0.5)
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 20, abs=0.005)
    assert (host.truth("moves_started"), host.truth("stored_writes"), host.truth("collisions")) == (1, 0, 0)


@each_drive
@virtual
async def test_an_alarm_shows_and_takes_the_current_away(drive):
    host = await moved(drive, Fault("drive-alarm", 1.7))
    assert await drive.alarm(host)
    assert await drive.position(host)
    assert not host.truth("enabled_at_end")


@each_drive
@virtual
async def test_a_power_dip_zeroes_the_position_with_no_alarm(drive):
    host = await moved(drive, Fault("power-dip", 1.7))
    await asyncio.sleep(0.7)  # it starts up
    assert (await drive.position(host), await drive.alarm(host)) == (0, 0)
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 20, abs=0.005)
    assert host.truth("enabled_at_end") is drive.holds_at_power_up


@each_drive
@virtual
async def test_with_no_watchdog_armed_a_move_outlives_its_link(drive):
    host = await drive.enabled()
    await drive.move_two_turns(host)
    host.channel.close()
    assert host.truth("moving_at_end")
    await asyncio.sleep(30)
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 20, abs=0.005)
    assert host.truth("enabled_at_end")


@pytest.mark.parametrize("name", ["oriental-az", "oriental-blv"])
@virtual
async def test_an_armed_watchdog_ends_the_move_when_the_link_is_lost(name):
    drive = DRIVES[name]
    host = await drive.enabled(faults=(Fault("link-loss", 0.25, duration_s=1),))
    await host.write(0x138A, *words(100))
    await drive.move_two_turns(host)
    await asyncio.sleep(1.3)
    assert START_MM < host.truth("carriage_mm") < START_MM + 15
    assert await drive.alarm(host) == 0x85


@pytest.mark.parametrize(
    ("name", "address", "per_degree"),
    [
        ("leadshine-servo", 0x0B0B, 1),
        ("oriental-az", 0x00F9, 10),
        ("oriental-blv", 0x00FB, 10),
        ("delta-asda", 0x12, 1),
    ],
)
@virtual
async def test_over_temperature_shows_and_is_left_to_the_host(name, address, per_degree):
    host = await DRIVES[name].enabled(faults=(Fault("over-temperature", size=88),))
    if name == "delta-asda":
        await host.write(0x0022, 16)
    assert (await host.read(address), await DRIVES[name].alarm(host)) == (88 * per_degree, 0)
