import asyncio

import pytest

from sim.faults import Fault
from sim.spec import SwitchSpec
from tests.sim.wire_host import INPUTS_1_AND_7, Host, Refused, device, rtu
from tests.virtual_time import virtual

READ_INPUTS = "01 02 00 00 00 08 79 CC"


@pytest.mark.parametrize(("switches", "reply"), [((), "01 02 01 00 A1 88"), (INPUTS_1_AND_7, "01 02 01 41 61 B8")])
@virtual
async def test_waveshare_inputs(switches, reply):
    host = await Host.of(device("switches", "waveshare-io"), switches=switches)
    assert await host.ask_hex(READ_INPUTS) == reply
    assert await host.ask(rtu("01 02 00 01 00 08")) == rtu("01 82 02")


@virtual
async def test_waveshare_outputs_and_settings():
    host = await Host.of(device("switches", "waveshare-io"))
    assert await host.ask(rtu("01 05 00 00 12 34")) == bytes.fromhex("01 85 03 02 91")
    await host.ask(rtu("01 05 00 02 FF 00"))
    assert await host.ask(rtu("01 01 00 00 00 08")) == rtu("01 01 01 04")
    assert (await host.read(0x2000), await host.read(0x4000)) == (5, 1)


@pytest.mark.parametrize(("inverted", "data"), [(False, "41 00"), (True, "BE FF")])
@virtual
async def test_an_adam_4051_can_be_described(inverted, data):
    module = device("switches", "modbus-inputs", function=1, count=16, inverted=inverted)
    host = await Host.of(module, switches=INPUTS_1_AND_7)
    assert await host.ask(bytes.fromhex("01 01 00 00 00 10 3D C6")) == rtu(f"01 01 02 {data}")
    assert await host.ask(bytes.fromhex(READ_INPUTS)) == rtu("01 82 01")


@virtual
async def test_modem_lines_carry_inputs_1_to_4_until_the_adapter_is_unplugged():
    switches = (*INPUTS_1_AND_7, SwitchSpec("home", 4, True, 0, 1))
    host = await Host.of(device("switches", "modem-lines"), switches=switches, faults=(Fault("link-loss", 1),))
    assert host.channel.modem_lines() == 0b1001
    assert await host.ask(bytes.fromhex(READ_INPUTS)) == b""
    await asyncio.sleep(1)
    with pytest.raises(OSError, match="unplugged"):
        host.channel.modem_lines()


@virtual
async def test_r4dcb08_printed_frames():
    host = await Host.of(device("temperature", "r4dcb08", baud=9600), ambient_c=21.9)
    assert await host.ask_hex("01 03 00 00 00 01 84 0A") == "01 03 02 00 DB F8 1F"
    assert await host.ask_hex("FF 03 00 FE 00 01 F0 24") == "FF 03 02 00 01 50 50"
    assert await host.ask(rtu("01 03 00 07 00 01")) == bytes.fromhex("01 03 02 80 00 D9 84")
    host = await Host.of(device("temperature", "r4dcb08", baud=9600), ambient_c=-9.7)
    await host.write(9, -15)
    assert await host.ask_hex("01 03 00 09 00 01 54 08") == "01 03 02 FF F1 38 30"
    assert await host.ask_hex("01 03 00 01 00 01 D5 CA") == "01 03 02 FF 90 F9 D8"
    assert host.truth("stored_writes") == 1


@virtual
async def test_pta8d08_reads_as_a_real_board_did():
    host = await Host.of(device("temperature", "pta8d08"), ambient_c=29.8)
    assert await host.ask(bytes.fromhex("01 03 00 00 00 08 44 0C")) == rtu("01 03 10" + " 01 2A" * 4 + " 03 D1" * 4)
    assert await host.read(32, "8H") == (1116,) * 4 + (1376,) * 4
    with pytest.raises(Refused):
        await host.write(251, 0)


@pytest.mark.parametrize("kind", ["r4dcb08", "pta8d08"])
@virtual
async def test_probes_show_over_temperature(kind):
    host = await Host.of(device("temperature", kind), faults=(Fault("over-temperature", 0.04),))
    assert [await host.read(0), await host.read(0)] == [200, 950]
