"""Tells watchers about a run as it goes.

Other threads do the telling, by the wall clock. The control loop never waits for them, and they touch it only to
stop it, so a simulated run is the same with and without watchers.
"""

import asyncio
import contextlib
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path

from rig.axis.shielding import despite_cancellation
from rig.config.mqtt import MqttTable
from rig.errors import InputError
from rig.live.board import RunBoard
from rig.live.messages import LIVE_FILE, LiveFile
from rig.procedures.run import Run
from rig.runs.notes import MQTT
from rig.runs.record import Record
from rig.stopping import aborter

WRITE_EVERY_S = 0.25


@contextlib.asynccontextmanager
async def announcing(run: Run) -> AsyncIterator[None]:
    board, dropped_before = RunBoard(run), 0
    # A record that cannot be read ends the run elsewhere, with its cause.
    with contextlib.suppress(InputError), Record(run.recorder.folder) as record:
        board.recall(record)
        dropped_before = before.dropped if (before := MQTT.read(record)) else 0
    run.recorder.listeners.append(board.hear)
    telling = contextlib.ExitStack()
    try:
        table = run.rig.file.mqtt
        dropped = telling.enter_context(_publishing(run, board, table, dropped_before)) if table else lambda: 0
        telling.enter_context(_writing_live_file(run.recorder.folder, board, dropped))
        yield
    finally:
        if run.simulated:
            telling.close()  # virtual time would race ahead during a wait for a thread
        else:
            await despite_cancellation(asyncio.to_thread(telling.close))  # this loop may watch another axis


@contextlib.contextmanager
def _publishing(run: Run, board: RunBoard, table: MqttTable, dropped_before: int) -> Iterator[Callable[[], int]]:
    from rig.live.publisher import Publisher

    publisher = Publisher(table, run.rig.name, board, aborter(run.axis), dropped_before)
    run.recorder.listeners.append(publisher.hear)
    try:
        yield lambda: publisher.outbox.dropped
    finally:
        MQTT.write(run.recorder, publisher.close())


@contextlib.contextmanager
def _writing_live_file(folder: Path, board: RunBoard, dropped: Callable[[], int]) -> Iterator[None]:
    """The file goes when the run ends, as the record then tells all."""
    path, draft, done = folder / LIVE_FILE, folder / f".{LIVE_FILE}", threading.Event()

    def keep_writing() -> None:
        while not done.is_set():
            live = LiveFile(status=board.status(dropped=dropped()), telemetry=board.telemetry(), history=board.history)
            with contextlib.suppress(OSError):  # a full disk, or on Windows a reader: the next turn tries again
                draft.write_bytes(live.model_dump_json().encode())
                draft.replace(path)
            done.wait(WRITE_EVERY_S)
        for each in (draft, path):
            with contextlib.suppress(OSError):
                each.unlink()

    writer = threading.Thread(target=keep_writing, name="live file", daemon=True)
    writer.start()
    try:
        yield
    finally:
        done.set()
        writer.join()
