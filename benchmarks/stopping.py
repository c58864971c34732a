"""From the reply that shows a tripped switch to the stop frame, while recording. Needs pseudo-terminals.

It is timed at the far end of the wire, in the simulator's process, so both processes' waking is included.
"""

import asyncio
import contextlib
import json
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

from rig.axis.motion import Pace
from rig.config.rig import load_rig
from rig.errors import AxisFault
from rig.procedures.run import Run
from rig.runner import RunOptions, run_procedure
from rig.simulation.bench import build_bench
from rig.verdict import Outcome
from sim.serve import run_real, serve
from sim.wire.line import Channel

TRIPS, TRIP_EVERY_S, TARGET_MS = 200, 0.617, 5.0
BENCH = Path(__file__).parent.parent / "config" / "bench.toml"
TRIPPED_REPLY, STOP = bytes.fromhex("03 02 01 02"), bytes.fromhex("01 06 60 02 00 40")

Send = Callable[[Channel, bytes], None]


def simulate(pipe: Connection) -> None:
    """Serves until told to end, and then hands over every frame with its time."""
    frames: list[tuple[float, bool, bytes]] = []

    def tapped(send: Send, from_host: bool) -> Send:
        def note_and_send(channel: Channel, data: bytes) -> None:
            frames.append((time.perf_counter(), from_host, data))
            send(channel, data)

        return note_and_send

    Channel.write, Channel.deliver = tapped(Channel.write, True), tapped(Channel.deliver, False)
    trips = (f'{{kind="switch-stuck", at_s={2 + n * TRIP_EVERY_S:.3f}, duration_s=0.08}}' for n in range(TRIPS))

    async def work() -> None:
        bench = build_bench(load_rig(BENCH, [f"sim.faults=[{','.join(trips)}]", "sim.start_mm=20"]))
        async with serve(bench, bench.lines) as ports:
            pipe.send(next(iter(ports.values())))
            await asyncio.to_thread(pipe.recv)

    run_real(work())
    pipe.send(frames)


async def move_through_the_trips(run: Run) -> Outcome:
    while run.axis.now_s() < 2.5 + TRIPS * TRIP_EVERY_S:
        with contextlib.suppress(AxisFault):
            await run.axis.move_by(20, Pace(5))
    return run.outcome


def measure() -> dict[str, object]:
    ours, theirs = multiprocessing.Pipe()
    simulator = multiprocessing.Process(target=simulate, args=(theirs,), daemon=True)
    simulator.start()
    port = ours.recv()
    rig = load_rig(BENCH, [f"{role}.port={port}" for role in ("drive", "scale", "switches")])
    with tempfile.TemporaryDirectory() as folder:
        run_procedure(rig, "test", move_through_the_trips, RunOptions(out=Path(folder)))
    ours.send("end")
    delays_ms, frames_between = _delays(ours.recv())
    simulator.join()
    p99_ms = statistics.quantiles(delays_ms, n=100, method="inclusive")[98]
    return {
        "stops": len(delays_ms),
        "median_ms": round(statistics.median(delays_ms), 2),
        "p99_ms": round(p99_ms, 2),
        "worst_ms": round(max(delays_ms), 2),
        "other_frames_before_a_stop": frames_between,
        "target_ms": TARGET_MS,
        "met": p99_ms <= TARGET_MS,
    }


def _delays(frames: list[tuple[float, bool, bytes]]) -> tuple[list[float], int]:
    """Only trips that find the axis in mid-move count: between moves, the host is still enabling it."""
    delays_ms, between, moving, tripped_s = [], 0, False, None
    for time_s, from_host, data in frames:
        if from_host and data.startswith(STOP):
            if tripped_s is not None:
                delays_ms.append(1000 * (time_s - tripped_s))
            moving, tripped_s = False, None
        elif from_host:
            between += tripped_s is not None
            moving |= data.startswith(bytes.fromhex("01 10 62 00")) and data[13:15] != b"\x00\x01"
        elif moving and tripped_s is None and data.startswith(TRIPPED_REPLY):
            tripped_s = time_s
    return delays_ms, between


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
