import asyncio

import pytest

from drivers.contracts import DriveState, Move
from drivers.errors import DeviceError, SettingError
from tests.drivers.drives.register_maps import GEARING, Zeroed, low_first, writes
from tests.drivers.scripted import Wire, driver_on
from tests.virtual_time import virtual

RAM_ONLY, STOP = "01 06 02 3C 00 05 88 7D", "01 06 05 0E 03 E8 E8 7B"
MOVE = Move(-100, 100, 2500, 1000)


def delta(wire, **keys):
    return driver_on(wire, "drive", "delta-asda", GEARING, unit=1, **keys)


@virtual
async def test_new_host_keeps_its_stop_out_of_the_eeprom():
    wire = Wire(Zeroed())
    async with delta(wire) as drive:
        await drive.stop()
    assert writes(wire) == [RAM_ONLY[:-6], STOP[:-6]]


@virtual
async def test_servo_that_p2_30_forces_on_is_read_and_stopped_and_never_dropped():
    wire = Wire(Zeroed({0x023C: 1, 0x5C: 0x03, 0x0102: 1} | low_first(0x12, *[50_000] * 5)))
    async with delta(wire) as drive:
        assert await drive.read() == DriveState(5, enabled=True)
        assert "P2-30" in [mismatch.name for mismatch in await drive.check_settings()]
        with pytest.raises(DeviceError, match="support the load"):
            await drive.enable()
        await drive.stop()
    assert writes(wire) == [STOP[:-6]]


@pytest.mark.parametrize(("mode", "advice"), [(0x101, []), (0x102, ["set P1-01 to 0x0101 and restart the drive"])])
@virtual
async def test_direction_in_the_upper_digits_of_the_mode_is_kept(mode, advice):
    async with delta(Wire(Zeroed({0x0102: mode, 0x0214: 0x101} | low_first(0x0158, 128, 10)))) as drive:
        assert [mismatch.mend for mismatch in await drive.check_settings()] == advice


@virtual
async def test_ramps_end_at_65500_ms():
    async with delta(Wire()) as drive:
        assert drive.envelope.gentlest_mm_s2 == pytest.approx(500 / 65.5)
        with pytest.raises(SettingError, match="gentlest ramp"):
            drive.as_sent(Move(0, 1, 500 / 65.51, 100))


@virtual
async def test_move_goes_to_ram_low_word_first_with_10_ms_between_frames():
    wire = Wire(Zeroed())
    async with delta(wire) as drive:
        await drive.start_move(MOVE)
    assert writes(wire) == [
        RAM_ONLY[:-6],
        "01 10 05 28 00 04 08 00 C8 00 00 01 F4 00 00",  # 3000 rpm is 500 mm/s: 200 ms and 500 ms
        "01 10 05 78 00 02 04 17 70 00 00",  # 600.0 rpm
        "01 10 06 04 00 04 08 10 02 00 00 BD C0 FF F0",  # -1,000,000
        "01 06 05 0E 00 01",
    ]
    assert min(sent - heard for sent, heard in zip(wire.sent_at[1:], wire.heard_at, strict=False)) > 0.00999


@virtual
async def test_poll_is_two_frames_once_the_monitors_are_chosen():
    wire = Wire(Zeroed({0x5C: 0x03} | low_first(0x12, -990_000, -1_000_000, -6000, -50, 41)))
    async with delta(wire) as drive:
        await drive.read()
        assert writes(wire) == [
            RAM_ONLY[:-6],
            "01 10 00 22 00 0A 14 00 00 00 00 00 01 00 00 00 07 00 00 00 0B 00 00 00 10 00 00",
        ]
        wire.sent.clear()
        assert await drive.read() == DriveState(-99, None, -100, -100, -0.3, 41, True)
    assert [frame[:17] for frame in wire.sent_hex] == ["01 03 00 12 00 0A", "01 03 00 5C 00 01"]


@virtual
async def test_restart_between_polls_is_noticed_although_the_servo_is_wired_on():
    wire = Wire(Zeroed({0x5C: 0x03}))
    async with delta(wire) as drive:
        await drive.read()
        wire.device = Zeroed({0x5C: 0x03})
        await asyncio.sleep(2)
        await drive.read()
    assert (wire.device[0x023C], wire.device[0x2A]) == (5, 16)


@virtual
async def test_stop_is_a_single_frame_while_the_drive_is_watched():
    wire = Wire(Zeroed({0x5C: 0x03}))
    async with delta(wire) as drive:
        await drive.read()
        wire.sent.clear()
        await drive.stop()
    assert wire.sent_hex == [STOP]


@virtual
async def test_stop_goes_out_although_the_frame_before_it_fails():
    wire = Wire(lambda frame: None if frame == bytes.fromhex(RAM_ONLY) else Zeroed()(frame))
    async with delta(wire) as drive:
        await drive.stop()
    assert STOP in wire.sent_hex


@virtual
async def test_factory_gear_is_100000_pulses_and_factory_mode_is_not_pr():
    async with delta(Wire(Zeroed({0x0214: 0x101} | low_first(0x0158, 128, 10)))) as drive:
        assert [mismatch.name for mismatch in await drive.check_settings()] == ["control mode"]


@virtual
async def test_alarm_code_is_read_when_the_status_shows_one():
    async with delta(Wire(Zeroed({0x5C: 0x40, 0x02: 0x13}))) as drive:
        assert (await drive.read()).alarm.startswith("0x013")
