import pytest

from drivers.contracts import Ability, DriveState, Gearing, Move
from drivers.errors import DeviceError, Refusal, SettingError
from tests.drivers.drives.register_maps import GEARING, Zeroed, high_first, writes
from tests.drivers.scripted import Wire, driver_on, instead, late, rtu
from tests.virtual_time import virtual

MOVE = Move(1, 10, 100, 100)
MONITORS = (
    high_first(0x80, 0x66)
    | high_first(0xC6, -72_000)
    | high_first(0xCC, -108_000, 0, -36_000, 0, 0x30005, -500)
    | high_first(0xF8, 415, 502)
)


def az(wire, **keys):
    return driver_on(wire, "drive", "oriental-az", GEARING, **keys)


def blv(wire, gearing=GEARING, **keys):
    return driver_on(wire, "drive", "oriental-blv", gearing, **keys)


def changed(printed, changes):
    frame = bytearray.fromhex(printed)
    assert rtu(bytes(frame[:-2])) == frame
    for offset, data in changes.items():
        frame[offset : offset + len(data)] = data
    return rtu(bytes(frame[:-2]))


@virtual
async def test_az_move_is_the_printed_frame_made_absolute():
    wire = Wire(Zeroed())
    async with az(wire, unit=2) as drive:
        await drive.start_move(MOVE)
    assert wire.sent_hex[-2] == "02 06 00 7D 00 00 19 E1"
    async with az(wire) as drive:
        await drive.start_move(Move(85, 20, 15, 15))
    printed = (
        "01 10 00 58 00 10 20 00 00 00 00 00 00 00 02 00 00 21 34 00 00 07 D0 00 00 05 DC 00 00 05 DC 00 00 03 E8 "
        "00 00 00 01 1C 08"
    )
    assert wire.sent[-1] == changed(printed, {14: b"\1"})


@virtual
async def test_az_poll():
    wire = Wire(Zeroed(MONITORS | {0x7F: 0x2000}))
    async with az(wire) as drive:
        state = await drive.read()
    assert state == DriveState(-1080, "0x66 (limit switch)", -720, -360, pytest.approx(-0.9), 50.2, False, True, 5)
    assert len(wire.sent) == 4


@pytest.mark.parametrize(("keys", "bits"), [({}, "20"), ({"allow_free": True}, "60")])
@virtual
async def test_az_opens_its_brake_only_if_allowed(keys, bits):
    wire = Wire(Zeroed())
    async with az(wire, **keys) as drive:
        await drive.disable()
    assert writes(wire) == [f"01 06 00 7D 00 {bits}"]


@virtual
async def test_az_writes_to_no_unconfirmed_address_unless_allowed():
    wire = Wire(Zeroed())
    async with az(wire) as drive:
        await drive.set_watchdog(1)
        assert Ability.WATCHDOG not in drive.abilities
    assert wire.sent == []


@virtual
async def test_az_gear_can_hold_a_move_back_but_is_never_offered_for_the_rig_file():
    async with az(Wire(Zeroed(high_first(0x380, 1, 10)))) as drive:
        assert [(each.found, each.rig_file_key) for each in await drive.check_settings()] == [(10_000, None)]
    for wire in Wire(Zeroed()), Wire(Zeroed(), late(0.004), instead(rtu("01 83 02"))):
        async with az(wire) as drive:
            assert await drive.check_settings() == []


@pytest.mark.parametrize(("drive_on", "registers"), [(az, {0xF8: 350}), (blv, {0x1384: 1})])
@virtual
async def test_other_word_order_is_found(drive_on, registers):
    async with drive_on(Wire(Zeroed(registers))) as drive:
        (mismatch,) = await drive.check_settings()
    assert "word order" in mismatch.name


@virtual
async def test_no_target_is_sent_across_the_wrap():
    wire = Wire(Zeroed(high_first(0xCC, 2**31 - 5)))
    async with az(wire) as drive:
        before_mm = (await drive.read()).position_mm
        wire.device.update(high_first(0xCC, 2**31 + 95))
        assert (await drive.read()).position_mm == pytest.approx(before_mm + 1, abs=1e-6)
        with pytest.raises(DeviceError, match="across the wrap"):
            await drive.start_move(Move(before_mm, 10, 100, 100))
    assert writes(wire) == []


@virtual
async def test_blv_enable_and_move_are_the_printed_frames_made_absolute():
    wire, speed_mm_s = Wire(Zeroed({0x7F: 0x09})), 1000 * 10 / 60
    async with blv(wire, Gearing(10, 0.6, 0.6)) as drive:
        await drive.enable()
        await drive.start_move(Move(-10, speed_mm_s, speed_mm_s / 1.0, speed_mm_s / 2.5))
    printed = (
        "01 10 00 5A 00 0E 1C 00 00 00 30 00 00 00 00 00 00 03 E8 00 00 03 E8 00 00 09 C4 00 00 03 E8 00 00 00 01 87 36"
    )
    assert "01 10 00 7C 00 02 04 00 00 00 01 35 1E" in wire.sent_hex
    assert wire.sent[-1] == changed(printed, {10: b"\1", 11: (-36_000).to_bytes(4, signed=True)})


@virtual
async def test_blv_poll_is_one_frame_on_a_fast_line():
    wire = Wire(Zeroed(MONITORS | {0x7F: 0x01}))
    async with blv(wire) as drive:
        state = await drive.read()
    assert state == DriveState(-30, "0x66 (limit switch)", -20, -10, -0.3, 50.2, True, False)
    assert wire.sent == [rtu("01 03 00 7F 00 7D")]


@pytest.mark.parametrize(("registers", "cause"), [({}, "does not get ready"), ({0x81: 0x25}, "under-voltage")])
@virtual
async def test_blv_that_stays_off_says_why(registers, cause):
    async with blv(Wire(Zeroed(registers))) as drive:
        with pytest.raises(DeviceError, match=cause):
            await drive.enable()


@virtual
async def test_blv_move_that_gets_the_printed_refusal_is_not_repeated():
    wire = Wire(Zeroed(), instead(bytes.fromhex("01 90 04 4D C3")))
    async with blv(wire) as drive:
        with pytest.raises(Refusal):
            await drive.start_move(MOVE)
    assert len(wire.sent) == 1


@virtual
async def test_watchdog_is_rounded_up_and_kept_in_range():
    wire = Wire(Zeroed())
    async with blv(wire) as drive:
        await drive.set_watchdog(0.2501)
        with pytest.raises(SettingError, match="up to 10 s"):
            await drive.set_watchdog(11)
    assert writes(wire) == ["01 10 13 8A 00 02 04 00 00 00 FB"]
