import contextlib

import pytest
from pydantic import ValidationError

from drivers.contracts import DriveState, Move
from drivers.drives.igus_d1 import STATUS, IgusD1
from drivers.drives.igus_gateway import CanObject, Gateway
from drivers.errors import DeviceError, Refusal
from tests.drivers.drives.register_maps import GEARING
from tests.drivers.scripted import Wire, bus_on, settings_of
from tests.virtual_time import virtual

PORT = "tcp://127.0.0.1:502"
SETTINGS = settings_of("drive", "igus-d1", PORT)
MOVE = Move(1, 10, 100, 50)


class Objects(dict):
    """Answers the gateway's telegrams. Bytes are sent as they are, numbers in the size asked for."""

    def __init__(self, *values):
        super().__init__(*values)
        self.written = []

    def __call__(self, frame):
        number, size, data = int.from_bytes(frame[12:14]), frame[18], b""
        if frame[9]:
            self.written.append((number, int.from_bytes(frame[19:], "little", signed=True)))
        else:
            value = self.get((number, frame[14]), self.get(number, 0))
            data = value if isinstance(value, bytes) else (value % 256**size).to_bytes(size, "little")
        return frame[:5] + bytes([13 + len(data)]) + frame[6:18] + bytes([len(data)]) + data


@contextlib.asynccontextmanager
async def dryve(device):
    async with bus_on(Wire(device), PORT) as bus:
        yield IgusD1(bus, SETTINGS, GEARING)


@virtual
async def test_telegrams_are_those_of_the_manual_after_the_transaction_number():
    printed = {
        "00 00 00 0D 00 2B 0D 00 00 00 60 41 00 00 00 00 02": (
            "00 00 00 0F 00 2B 0D 00 00 00 60 41 00 00 00 00 02 40 04"
        ),
        "00 00 00 0E 00 2B 0D 01 00 00 60 40 00 00 00 00 01 0F": "00 00 00 0D 00 2B 0D 01 00 00 60 40 00 00 00 00 00",
    }
    wire = Wire(lambda frame: frame[:2] + bytes.fromhex(printed[frame[2:].hex(" ").upper()]))
    async with bus_on(wire, PORT) as bus:
        gateway = Gateway(bus, SETTINGS)
        assert await gateway.read(STATUS) == 0x0440
        await gateway.write(CanObject(0x6040, 1), 0x0F)
        wire.device = Objects()
        await gateway.write(CanObject(0x6099, 2, sub=1), 6000)
    assert wire.sent_hex[-1][6:] == "00 00 00 0F 00 2B 0D 01 00 00 60 99 01 00 00 00 02 70 17"


@virtual
async def test_poll():
    async with dryve(Objects({0x6041: 0x0227, 0x6064: -99_000, 0x606C: -5000, 0x60FD: 0x41000B})) as drive:
        assert await drive.read() == DriveState(
            -99, speed_mm_s=-5, enabled=True, running=True, inputs=0x41, homed=False
        )


@virtual
async def test_short_reply_is_taken_for_a_code_but_not_for_a_position():
    objects = Objects({0x6041: 0x0208, 0x603F: b"\x12"})
    async with dryve(objects) as drive:
        assert (await drive.read()).alarm.startswith("0x0012")
        objects[0x6064] = b"\xff\xff"
        with pytest.raises(DeviceError, match="2 of the 4 bytes of object 6064h"):
            await drive.read()


@virtual
async def test_enabled_drive_is_never_released_and_its_halt_is_lifted_only_by_the_trigger():
    objects = Objects({0x6041: 0x1627, 0x6061: 1, 0x2014: 1})
    async with dryve(objects) as drive:
        await drive.enable()
        await drive.start_move(MOVE)
    profile = [(0x607A, 1000), (0x6081, 10_000), (0x6083, 100_000), (0x6084, 50_000)]
    assert objects.written == [(0x6040, 0x10F), (0x6040, 0x10F), *profile, (0x6040, 0x1F)]


@pytest.mark.parametrize(("homed", "target_mm"), [(0, 50), (0, -1), (1, -1), (1, 301)])
@virtual
async def test_move_is_a_distance_unless_the_drive_is_homed_and_the_target_within_its_stroke(homed, target_mm):
    objects = Objects({0x6041: 0x1627, 0x6061: 1, 0x2014: homed, 0x6064: 7000, (0x607B, 2): 300_000})
    async with dryve(objects) as drive:
        await drive.check_settings()
        assert (drive.envelope.lowest_mm, drive.envelope.highest_mm) == (0, 300)
        await drive.enable()
        await drive.start_move(Move(target_mm, 10, 100, 50))
    assert (objects.written[-5], objects.written[-1]) == ((0x607A, 1000 * target_mm - 7000), (0x6040, 0x5F))


@virtual
async def test_stop_does_not_energise_a_drive_that_is_ready_to_switch_on():
    objects = Objects({0x6041: 0x0621})
    async with dryve(objects) as drive:
        await drive.stop()
    assert objects.written == []


@virtual
async def test_fault_is_named_and_its_reset_is_followed_by_halt():
    objects = Objects({0x6041: 0x0608, 0x603F: 0x8611})
    async with dryve(objects) as drive:
        assert (await drive.read()).alarm == "0x8611 (following error)"
        await drive.clear_alarm()
    assert [word for _, word in objects.written] == [0x06, 0x86, 0x100, 0x06]


@virtual
async def test_homing_that_would_take_any_place_for_the_end_is_refused():
    objects = Objects({0x6098: 37})
    async with dryve(objects) as drive:
        with pytest.raises(DeviceError, match="where it stands"):
            await drive.start_homing()
    assert objects.written == []


@virtual
async def test_move_does_not_energise_a_disabled_drive():
    objects = Objects()
    async with dryve(objects) as drive:
        await drive.disable()
        with pytest.raises(DeviceError, match="is disabled"):
            await drive.start_move(MOVE)
    assert objects.written == [(0x6040, 6)]


@pytest.mark.parametrize(("status", "cause"), [(0x0440, "DI7"), (0x0608, "has alarm"), (0x0640, "control word 0x06")])
@virtual
async def test_drive_that_cannot_be_enabled_says_why(status, cause):
    async with dryve(Objects({0x6041: status})) as drive:
        with pytest.raises(DeviceError, match=cause):
            await drive.enable()


@virtual
async def test_gear_ratio_counts_towards_the_units_per_motor_turn():
    async with dryve(Objects({(0x6092, 1): 5400, (0x6092, 2): 1, (0x6091, 1): 3, (0x6091, 2): 1})) as drive:
        assert [mismatch.found for mismatch in await drive.check_settings()] == [1800]


@virtual
async def test_error_telegram_is_a_refusal():
    async with dryve(lambda frame: frame[:4] + bytes.fromhex("00 03 00 AB 02")) as drive:
        with pytest.raises(Refusal, match="code 2"):
            await drive.read()


def test_serial_port_is_refused():
    with pytest.raises(ValidationError, match="only Modbus TCP"):
        settings_of("drive", "igus-d1", "COM3")
