import pytest

from drivers.errors import DeviceError, SettingError
from tests.drivers.scripted import Registers, Wire, driver_on, printed, rtu
from tests.virtual_time import virtual

READ_COUNT = "01 03 00 10 00 02 C5 CE"
READ_INPUTS = "01 02 00 00 00 08 79 CC"
READ_TEMPERATURES = "01 03 00 00 00 08 44 0C"


def scale(wire, type_name, **keys):
    return driver_on(wire, "scale", type_name, **{"resolution_um": 1} | keys)


@pytest.mark.parametrize("model", ["wayjun-wj150", "wayjun-wj153", "wayjun-wj66"])
@pytest.mark.parametrize(("reply", "mm"), [("01 03 04 CA 90 FF FF C4 76", -13.68), ("01 03 04 86 A0 00 01 12 99", 100)])
@virtual
async def test_wayjun_count_is_one_frame_with_the_low_word_first(model, reply, mm):
    wire = Wire(printed({READ_COUNT: reply}))
    async with scale(wire, model) as counter:
        assert await counter.read_position_mm() == mm
    assert wire.sent_hex == [READ_COUNT]


@pytest.mark.parametrize(
    ("model", "channel", "address"), [("wayjun-wj166", 1, 0), ("wayjun-wj166", 4, 6), ("wayjun-wj66", 4, 22)]
)
@virtual
async def test_each_channel_has_two_registers(model, channel, address):
    async with scale(Wire(Registers({address: 0x86A0, address + 1: 1})), model, channel=channel) as counter:
        assert await counter.read_position_mm() == 100


@virtual
async def test_wj150_that_counts_plain_pulses_is_refused_and_left_as_it_is():
    wire = Wire(Registers({0: 1}))
    async with scale(wire, "wayjun-wj150") as counter:
        with pytest.raises(DeviceError, match="set its register 0 to 0"):
            await counter.prepare()
    assert wire.sent_hex == ["01 03 00 00 00 01 84 0A"]


@pytest.mark.parametrize(
    ("keys", "asked", "answer", "mm"),
    [
        ({"width_bits": 16}, "01 03 01 02 00 01", "01 03 02 FF FE", -0.01),
        ({"function": 4}, "01 04 01 02 00 02", "01 04 04 00 01 86 A0", 500),
        ({"word_order": "low-first"}, "01 03 01 02 00 02", "01 03 04 79 60 FF FE", -500),
        ({"width_bits": 64}, "01 03 01 02 00 04", "01 03 08 00 00 00 01 00 00 00 00", 2**32 * 5 / 1000),
    ],
)
@virtual
async def test_described_counter_follows_its_description(keys, asked, answer, mm):
    wire = Wire(printed({rtu(asked): rtu(answer)}))
    async with scale(wire, "modbus-counter", address=0x102, resolution_um=5, **keys) as counter:
        assert await counter.read_position_mm() == mm


@virtual
async def test_narrow_counter_is_followed_through_many_wraps_both_ways():
    registers = Registers()
    async with scale(Wire(registers), "modbus-counter", address=0, width_bits=16) as counter:
        for count in [*range(0, 200_000, 30_000), *range(200_000, -200_000, -30_000)]:
            registers[0] = count & 0xFFFF
            assert await counter.read_position_mm() == count / 1000


@virtual
async def test_count_of_unknown_length_is_refused():
    with pytest.raises(SettingError, match=r"set scale\.resolution_um"):
        async with scale(Wire(), "wayjun-wj150", resolution_um=None):
            pass


@pytest.mark.parametrize(("reply", "bits"), [("01 02 01 00 A1 88", 0), ("01 02 01 41 61 B8", 0b1000001)])
@virtual
async def test_waveshare_inputs(reply, bits):
    async with driver_on(Wire(printed({READ_INPUTS: reply})), "switches", "waveshare-io") as module:
        assert await module.read_inputs() == bits


@virtual
async def test_adam_4051_is_read_as_inverted_coils():
    wire = Wire(printed({"01 01 00 00 00 10 3D C6": rtu("01 01 02 FE 7F")}))
    async with driver_on(wire, "switches", "modbus-inputs", function=1, count=16, inverted=True) as module:
        assert await module.read_inputs() == 0x8001


@pytest.mark.parametrize(("model", "at_300_c"), [("r4dcb08", None), ("pta8d08", 300)])
@virtual
async def test_temperatures_are_signed_tenths_and_a_missing_probe_is_none(model, at_300_c):
    reply = rtu("01 03 10 00 DB FF 90 80 00 0B B8" + " 00 00" * 4)
    async with driver_on(Wire(printed({READ_TEMPERATURES: reply})), "temperature", model) as board:
        assert await board.read_temperatures_c() == (21.9, -11.2, None, at_300_c, 0, 0, 0, 0)
