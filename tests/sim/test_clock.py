import asyncio
import signal
import sys
import threading

import pytest

from sim.clock import run_virtual
from tests.virtual_time import virtual

YEAR_S = 365 * 86_400


def now_s():
    return asyncio.get_running_loop().time()


@virtual
async def test_time_starts_at_0_and_passes_only_in_waits():
    await asyncio.sleep(0)
    assert now_s() == 0
    woken = []

    async def wake(after_s):
        await asyncio.sleep(after_s)
        woken.append(now_s())

    await asyncio.gather(wake(3600), wake(0.001), wake(2))
    assert woken == pytest.approx([0.001, 2, 3600])


@virtual
async def test_a_timeout_fires_on_time():
    with pytest.raises(TimeoutError):
        async with asyncio.timeout(90):
            await asyncio.Event().wait()
    assert now_s() == 90


@virtual
async def test_short_waits_still_work_after_a_year():
    await asyncio.sleep(YEAR_S)
    for _ in range(1000):
        await asyncio.sleep(87e-6)
    assert now_s() - YEAR_S == pytest.approx(0.087, abs=1e-5)


@virtual
async def test_waiting_for_a_thread_takes_no_time():
    assert await asyncio.to_thread(threading.get_ident) != threading.get_ident()
    assert now_s() == 0


@pytest.mark.skipif(sys.platform == "win32", reason="a loop takes no signal handlers on Windows")
@virtual
async def test_a_signal_gets_through_a_busy_loop():
    heard = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, heard.set)
    signal.raise_signal(signal.SIGUSR1)
    for _ in range(100):
        await asyncio.sleep(0.001)
    assert heard.is_set()


def test_the_result_and_any_error_come_back():
    assert run_virtual(asyncio.sleep(5, "done")) == "done"
    with pytest.raises(TimeoutError):
        run_virtual(asyncio.wait_for(asyncio.sleep(5), 1))
