import asyncio

import pytest

from sim.faults import Fault
from tests.sim.wire_host import INPUTS_1_AND_7, START_MM, Host, Refused, device, rtu, words
from tests.virtual_time import virtual

PRINTED_MOVE = "11 10 62 00 00 08 10 00 01 00 01 86 A0 01 F4 00 64 00 64 00 00 00 10 67 B3"


async def servo(unit=1, pulses_per_rev=10_000, **machine):
    host = await Host.of(device("drive", "leadshine-servo", unit=unit, pulses_per_rev=pulses_per_rev), **machine)
    await host.write(0x0401, 0x83)
    await asyncio.sleep(0.7)
    return host


async def restarted_stepper():
    """With input 1 no longer enabling it, from 1.5 s on."""
    host = await stepper(faults=(Fault("power-dip", 0.5),))
    await host.write(0x0145, 0x08)
    await host.write(0x1801, 0x2211)
    await asyncio.sleep(1.4)
    return host


async def stepper(**machine):
    return await Host.of(device("drive", "leadshine-stepper"), **machine)


async def move(host, pulses, mode=1, rpm=600):
    await host.write(0x6200, mode, *words(pulses), rpm, 100, 100, 0, 0x10)


@virtual
async def test_printed_move_takes_the_time_of_its_trapezoid():
    host = await servo(unit=17)
    assert await host.ask(bytes.fromhex(PRINTED_MOVE), 1.23) == rtu("11 10 62 00 00 08")
    assert await host.read(0x6002) == 0x0100  # 10 turns at 500 rpm, and 50 ms for the ramps: 1.25 s
    assert await host.read(0x602A, "i") == 100_000
    await asyncio.sleep(0.3)
    assert await host.read(0x6002) == 0
    assert await host.read(0x602C, "i") == pytest.approx(100_000, abs=1)
    assert host.truth("carriage_mm") == pytest.approx(START_MM + 100, abs=0.002)


@virtual
async def test_printed_frame_with_no_speed_is_acknowledged_and_moves_nothing():
    host = await servo(unit=7)
    request = "07 10 62 00 00 08 10 00 01 00 00 27 10 00 00 27 10 27 10 00 00 00 10 8D 50"
    assert await host.ask_hex(request) == "07 10 62 00 00 08 DE 11"
    assert host.truth("moves_started") == 0


@virtual
async def test_monitor_block_comes_in_one_frame():
    host = await servo(pulses_per_rev=4000, switches=INPUTS_1_AND_7)
    assert (await host.read(0x0003), await host.read(0x0010, "I")) == (6, 4000)
    await move(host, -16_000)
    await asyncio.sleep(0.2)
    alarm, status, rpm, torque, celsius, inputs, commanded, actual, lag, encoder = await host.read(
        0x0B03, "H2xHhh6xh10xH4xiii4xi"
    )
    assert (alarm, status, celsius, inputs) == (0, 0b11, 35, 0x41)
    assert rpm == pytest.approx(-600, abs=2)
    assert torque == -3  # the drag, 0.02 of 0.637 N m
    assert lag == commanded - actual < 0
    assert encoder / 2**17 == pytest.approx(actual / 4000, abs=1e-3)


@virtual
async def test_servo_moves_only_while_its_input_function_enables_it():
    host = await servo()
    await host.write(0x0401, 0x03)
    await move(host, 1000)
    assert (host.truth("moves_started"), await host.read(0x6002)) == (0, 0x10)
    await host.write(0x0401, 0x83)
    await move(host, 1000)
    assert (host.truth("moves_started"), await host.read(0x0B05) & 2) == (0, 0)
    await asyncio.sleep(0.7)
    await move(host, 1000)
    assert host.truth("moves_started") == 1


@virtual
async def test_second_servo_on_input_is_an_alarm():
    host = await servo()
    await host.write(0x0409, 0x03)
    assert (await host.read(0x0B03), host.truth("enabled_at_end")) == (0x210, False)


@pytest.mark.parametrize("ramp_ms", [0, 32768, 55556])
@virtual
async def test_ramp_out_of_range_is_refused_with_its_move(ramp_ms):
    host = await stepper()
    with pytest.raises(Refused):
        await host.write(0x6200, 1, *words(1000), 600, 100, ramp_ms, 0, 0x10)
    assert (host.truth("moves_started"), await host.read(0x6200)) == (0, 0)


@virtual
async def test_stepper_takes_what_public_clients_send_and_jogs_only_while_asked():
    host = await stepper()
    for address, value in {0x0007: 0, 0x0009: 10, 0x0191: 20, 0x01E1: 60}.items():
        await host.write(address, value)
    await host.read(0x01FF)
    await host.write(0x1801, 0x4002)
    await asyncio.sleep(0.5)
    assert await host.read(0x602A, "i") == pytest.approx(-500, abs=30)  # 50 ms at one turn a second


@virtual
async def test_quick_stop_follows_its_ramp_register():
    host = await servo()
    await host.write(0x6017, 500)
    await move(host, 0, mode=2)
    await asyncio.sleep(0.1)
    before = await host.read(0x602A, "i")
    assert await host.ask_hex("01 06 60 02 00 40 37 FA") == "01 06 60 02 00 40 37 FA"
    await asyncio.sleep(0.3)
    # At 10 turns a second: 0.05 s between the two requests, then half of a 0.3 s ramp.
    assert await host.read(0x602A, "i") - before == pytest.approx(20_000, abs=100)


@virtual
async def test_other_paths_run_relative_moves_and_wait_their_turn():
    host = await servo()
    await host.write(0x6218, 0x41, *words(20_000), 600, 100, 100, 0, 0)
    await host.write(0x6002, 0x13)
    assert await host.read(0x6002) == 0x0103
    await host.write(0x6002, 0x13)
    assert await host.read(0x6002) == 0x13
    for _ in range(12):
        progress = await host.read(0x6002)
    assert (progress, await host.read(0x602A, "i")) == (3, 40_000)


@pytest.mark.parametrize(("kind", "code"), [("drive-alarm", 0x0E0), ("jam", 0x180)])
@virtual
async def test_alarm_shows_its_code_until_reset(kind, code):
    host = await servo(faults=(Fault(kind, 0.8),))
    await move(host, 100_000)
    await asyncio.sleep(0.5)
    assert await host.read(0x0B03, "H2xH") == (code, 0b10100)
    await host.write(0x0033, 0x1111)
    assert await host.read(0x0B03) == 0


@virtual
async def test_power_dip_loses_all_that_was_not_saved():
    host = await servo(faults=(Fault("power-dip", 1.7),))
    await host.write(0x0401, 0x03)
    await host.write(0x6017, 70)
    assert host.truth("stored_writes") == 0
    await host.write(0x0033, 0x2211)
    await host.write(0x6017, 90)
    await host.write(0x0401, 0x83)
    await asyncio.sleep(1.8)
    assert (await host.read(0x6017), await host.read(0x0401)) == (70, 0x03)
    assert (host.truth("stored_writes"), host.truth("enabled_at_end")) == (1, False)


@pytest.mark.parametrize(
    ("request_body", "reply"),
    [
        ("01 04 0B 03 00 01", "01 84 01"),
        ("01 03 30 00 00 01", "01 83 02"),
        ("01 03 FF FF 00 02", "01 83 02"),
        ("01 06 0B 03 00 01", "01 86 02"),
        ("01 03 62 00 00 62", "01 83 03"),
        ("01 03 62 00 00 00", "01 83 03"),
        ("01 10 62 00 00 02 02 00 00", "01 90 03"),
        ("01 11", "01 91 01"),
    ],
)
@virtual
async def test_bad_requests_get_exception_replies(request_body, reply):
    assert await (await servo()).ask(rtu(request_body)) == rtu(reply)


@virtual
async def test_the_manuals_misprinted_crc_gets_exception_8():
    assert await (await stepper()).ask(bytes.fromhex("01 03 01 91 00 01 D3 1B")) == rtu("01 83 08")


@virtual
async def test_stepper_takes_the_printed_input_functions():
    host = await stepper()
    assert await host.ask_hex("01 10 01 46 00 04 08 00 00 00 28 00 00 00 29 1C 14") == "01 10 01 46 00 04 21 E3"
    assert (await host.read(0x0147), await host.read(0x0149)) == (0x28, 0x29)


@virtual
async def test_stepper_stays_enabled_until_input_1_is_changed_saved_and_restarted():
    host = await stepper()
    await host.write(0x000F, 0)
    assert await host.read(0x1003) & 0b10
    await host.write(0x0145, 0x08)
    assert await host.read(0x1003) & 0b10
    assert not await (await restarted_stepper()).read(0x1003) & 0b10


@pytest.mark.parametrize(("path_cleared", "moves"), [(False, 2), (True, 1)])
@virtual
async def test_stepper_runs_a_left_over_target_at_the_next_enable(path_cleared, moves):
    host = await restarted_stepper()
    await host.write(0x000F, 1)
    await move(host, 100_000)
    await host.write(0x6002, 0x40)
    await host.write(0x000F, 0)
    if path_cleared:
        await host.write(0x6200, 0)
    await host.write(0x000F, 1)
    assert host.truth("moves_started") == moves


@virtual
async def test_stepper_feedback_is_in_encoder_counts_and_ignores_zeroing():
    host = await stepper()
    await move(host, 10_000)
    await asyncio.sleep(0.5)
    await host.write(0x6002, 0x21)
    assert await host.read(0x602C, "i") == 0
    assert await host.read(0x1012, "ii") == pytest.approx((10_000, 65_536), abs=2)


@virtual
async def test_stepper_speed_tears_at_rest_unless_the_low_word_is_read_alone():
    host = await stepper()
    assert {await host.read(0x1046, "i") for _ in range(150)} == {0, -65_536}
    assert {await host.read(0x1047, "h") for _ in range(150)} == {0}


@virtual
async def test_stepper_is_deaf_after_a_save_and_reports_it_once():
    host = await stepper()
    await host.write(0x1801, 0x2211)
    assert await host.ask(rtu("01 03 19 01 00 01"), 1.3) == b""
    assert [await host.read(0x1901), await host.read(0x1901), host.truth("stored_writes")] == [0x5555, 0, 1]
    with pytest.raises(Refused):
        await host.write(0x1801, 0x4003)
