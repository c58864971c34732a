"""A lab of 100 rigs on one page, and what watching costs a life test. Needs Mosquitto, Chromium and pseudo-terminals.

The rigs, the broker, the server and the browser share this machine, and need two idle cores.
Lag: each rig reports the time of day as its position, so the page's own text tells how old it is.
Polling: a life test runs in real time against the served simulator, and its recorded samples are counted.
"""

import contextlib
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Browser, CDPSession, sync_playwright

from rig.axis.rows import Event
from rig.config.mqtt import MqttTable
from rig.live.board import Board
from rig.live.messages import LIVE_FILE, MOST_EVENTS, LiveFile, Telemetry
from rig.live.publisher import Publisher
from rig.runs.layout import STOP
from rig.runs.life_rows import Checkpoint, Cycle
from rig.runs.record import Record
from tests.rig.live.support import CHROMIUM, MOSQUITTO, Mosquitto, Peer, until
from tests.running import BENCH, SHORT, as_options, served, started

RIGS, RIGS_PER_PROCESS, RATE_HZ = 100, 10, 10
WARM_UP_S, WATCH_S = 12, 25
SPAN_S, ROUNDS = 3.5, 3
LONGEST_LAG_S, MOST_GROWTH_PERCENT, MOST_CHANGE_PERCENT = 1.0, 10.0, 5.0
CLOCK_WRAPS_S = 400

Span = tuple[float, float]

_START_SAMPLING = """wrap => {
  window.lags = [];
  setInterval(() => {
    const shown = [...document.querySelectorAll(".card [data-part=position]")].map((node) => Number(node.textContent));
    lags.push(Math.max(...shown.map((at) => (Date.now() / 1000 - at) % wrap)));
  }, 100);
}"""


def measure() -> dict[str, object]:
    if not (MOSQUITTO and CHROMIUM):
        return {"skipped": "it needs Mosquitto and Chromium", "met": False}
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=CHROMIUM) as browser,
    ):
        lab, polling = _lab(Path(folder), browser), _polling(Path(folder), browser)
    return {"lab": lab, "polling": polling, "met": lab["met"] and polling["met"]}


def _lab(folder: Path, browser: Browser) -> dict[str, Any]:
    with (
        Mosquitto(folder) as broker,
        _publishing(broker.url) as count_sent,
        _watching("--runs", folder / "none", "--broker", broker.url) as (url, server),
        browser.new_page(viewport={"width": 1920, "height": 1080}) as page,
    ):
        page.goto(url)
        page.locator(".card.running").nth(RIGS - 1).wait_for(state="attached", timeout=90_000)
        tools = page.context.new_cdp_session(page)
        page.evaluate(_START_SAMPLING, CLOCK_WRAPS_S)
        time.sleep(WARM_UP_S)
        before, cpu_before_s = _memory_mb(server, tools), sum(server.cpu_times()[:2])
        page.evaluate("lags.length = 0")
        sent_before, began_s = count_sent(), time.monotonic()
        time.sleep(WATCH_S)
        rate_hz = (count_sent() - sent_before) / RIGS / (time.monotonic() - began_s)
        lags_s, shown = page.evaluate("lags"), page.locator(".card.running").count()
        after, cpu_s = _memory_mb(server, tools), sum(server.cpu_times()[:2]) - cpu_before_s
    growth = {part: round(100 * (after[part] / before[part] - 1), 1) for part in before}
    return {
        "rigs_shown": shown,
        "telemetry_hz": round(rate_hz, 2),
        "lag_of_slowest_rig_s": {"median": round(statistics.median(lags_s), 3), "worst": round(max(lags_s), 3)},
        "target_lag_s": LONGEST_LAG_S,
        "server_cpu_percent": round(100 * cpu_s / WATCH_S, 1),
        "memory_mb": after,
        "memory_growth_percent": growth,
        "target_growth_percent": MOST_GROWTH_PERCENT,
        "met": shown == RIGS
        and rate_hz > 0.95 * RATE_HZ
        and max(lags_s) < LONGEST_LAG_S
        and max(growth.values()) < MOST_GROWTH_PERCENT,
    }


def _memory_mb(server: psutil.Process, tools: CDPSession) -> dict[str, float]:
    heaps = []
    for _ in range(3):  # the page goes on drawing, so one look may catch it with an answer in hand
        tools.send("HeapProfiler.collectGarbage")
        heaps.append(tools.send("Runtime.getHeapUsage")["usedSize"])
    used = {"server": server.memory_info().rss, "page_heap": min(heaps)}
    return {part: round(size / 1e6, 3) for part, size in used.items()}


def _polling(folder: Path, browser: Browser) -> dict[str, Any]:
    """The cases take turns within one run, so that a busy spell of the machine meets them alike."""
    spans: dict[str, list[Span]] = {"unwatched": [], "page_open": [], "broker_dead": []}
    run, plain_run = folder / "runs" / "life", folder / "plain"
    with served(BENCH, folder, *SHORT) as rig_file:
        with Mosquitto(folder) as broker, _cycling(rig_file, run, f"mqtt.broker={broker.url}"):
            for _ in range(ROUNDS):
                with Peer(broker) as peer:
                    until(lambda peer=peer: peer.on("telemetry"))
                spans["unwatched"].append(_span(run, SPAN_S))
                with _watching("--runs", run.parent, "--broker", broker.url) as (url, _), browser.new_page() as page:
                    page.goto(url)
                    page.locator(".card.running").wait_for()
                    spans["page_open"].append(_span(run, SPAN_S))
                broker.kill()
                spans["broker_dead"].append(_span(run, SPAN_S))
                broker.start()
        with _cycling(rig_file, plain_run):
            plain = _span(plain_run, 2 * SPAN_S)
    rates = {case: _polls_per_s(run, found) for case, found in spans.items()}
    change = {case: round(100 * (rates[case] / rates["unwatched"] - 1), 1) for case in ("page_open", "broker_dead")}
    return {
        "polls_per_s": rates | {"without_mqtt": _polls_per_s(plain_run, [plain])},
        "change_percent": change,
        "target_change_percent": MOST_CHANGE_PERCENT,
        "met": max(map(abs, change.values())) < MOST_CHANGE_PERCENT,
    }


@contextlib.contextmanager
def _cycling(rig_file: Path, out: Path, *overrides: str) -> Iterator[None]:
    """A life test that records every sample, from its first cycle on."""
    options = as_options("life.trace_cycles=1", "life.approaches=3", *overrides)
    with started("life", rig_file, "--cycles", 100_000, "--yes", "--out", out, *options) as process:
        while not ((out / LIVE_FILE).exists() and _live(out).status.cycle):
            if process.poll() is not None:
                raise RuntimeError(f"the life test ended early: {process.communicate()}")
            time.sleep(0.25)
        yield
        last = _live(out).status.cycle
        until(lambda: _live(out).status.cycle != last)  # so that the cycles of the last span are whole
        (out / STOP).touch()
        process.communicate()


def _live(run: Path) -> LiveFile:
    return LiveFile.model_validate_json((run / LIVE_FILE).read_bytes())


def _span(run: Path, duration_s: float) -> Span:
    """Waits, and gives that time by the run's clock."""
    reading = _live(run).telemetry
    from_s = reading.time_s + time.time() - reading.unix_s
    time.sleep(duration_s)
    return from_s, from_s + duration_s


def _polls_per_s(run: Path, spans: list[Span]) -> float:
    within = "SELECT count(*) - 1, max(time_s) - min(time_s) FROM samples WHERE time_s BETWEEN ? AND ?"
    with Record(run) as record:
        polls, durations_s = zip(*(record.query(within, span)[0] for span in spans), strict=True)
    return round(sum(polls) / sum(durations_s), 2)


@contextlib.contextmanager
def _watching(*options: object) -> Iterator[tuple[str, psutil.Process]]:
    with started("watch", "--port", 0, "--json", *options) as process:
        yield json.loads(process.stdout.readline())["url"], psutil.Process(process.pid)


class _ClockRig(Board):
    readings = 0

    def telemetry(self) -> Telemetry:
        self.readings += 1
        now_s = time.time()
        figures = {"torque_nm": now_s % 1, "temperature_c": 35.0, "switches": {"negative": False, "positive": False}}
        return Telemetry(run_id=self.run_id, unix_s=now_s, time_s=now_s, position_mm=now_s % CLOCK_WRAPS_S, **figures)


@contextlib.contextmanager
def _publishing(url: str) -> Iterator[Callable[[], int]]:
    """Gives a count of the readings sent so far. One process could not run the threads of all rigs in time."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}

    def count_sent() -> int:
        for group in groups:
            group.stdin.write(b"\n")
        return sum(int(group.stdout.readline()) for group in groups)

    with contextlib.ExitStack() as stack:
        groups = [
            stack.enter_context(subprocess.Popen([sys.executable, __file__, url, str(first)], **pipes))
            for first in range(0, RIGS, RIGS_PER_PROCESS)
        ]
        yield count_sent
        for group in groups:
            group.kill()


def _publish_until_input_ends(url: str, first: int) -> None:
    """Each rig has the real publisher and a connection of its own. A cycle takes 2 s, and every fifth has news."""
    settings, rigs = MqttTable(broker=url, telemetry_hz=RATE_HZ), []
    for number in range(first, first + RIGS_PER_PROCESS):
        board = _ClockRig(name := f"rig-{number:03}", "run")
        for _ in range(MOST_EVENTS):  # as in a test that has run for a while
            board.hear("events", Event(0.0, "drift", "backlash has grown by cycle 0"))
            board.hear("checkpoints", Checkpoint(0.0, 0, 0.0, 2.0, 1.0, 0.03, 1))
        rigs.append((board, Publisher(settings, name, board, lambda reason: None)))

    def cycle_for_good() -> None:
        for number in itertools.count():
            for place, (board, publisher) in enumerate(rigs):
                rows: dict[str, object] = {"cycles": Cycle(2.0 * number, number, number / 1000)}
                if (number + place) % 5 == 0:
                    rows["checkpoints"] = Checkpoint(2.0 * number, number, number / 1000, 2.0, 1.0, 0.03, 1)
                    rows["events"] = Event(2.0 * number, "drift", f"backlash has grown by cycle {number}")
                for table, row in rows.items():
                    board.hear(table, row)
                    publisher.hear(table, row)
                time.sleep(2 / len(rigs))

    threading.Thread(target=cycle_for_good, daemon=True).start()
    for _ in sys.stdin:
        print(sum(board.readings - publisher.outbox.dropped for board, publisher in rigs), flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        _publish_until_input_ends(sys.argv[1], int(sys.argv[2]))
    else:
        print(json.dumps(measure(), indent=2))
