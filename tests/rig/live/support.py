"""A real broker, a run in the background, and the page's server, all on loopback."""

import asyncio
import contextlib
import getpass
import http.client
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from collections import namedtuple
from concurrent.futures import Future, ThreadPoolExecutor
from urllib.parse import urlsplit

from paho.mqtt.client import CallbackAPIVersion, Client

from rig.config.mqtt import Broker
from rig.config.rig import load_rig
from rig.live.broker import new_loop
from rig.live.server import serving
from rig.reports.summary import report_so_far
from rig.runner import RunOptions, run_procedure
from rig.runs.life_notes import LIMITS
from rig.runs.record import Record
from rig.verdict import Outcome
from tests.running import BENCH, SHORT

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE_S = 30

Cycle = namedtuple("Cycle", "time_s cycle distance_km peak_torque_nm")
Checkpoint = namedtuple("Checkpoint", "time_s cycle distance_km backlash_um repeatability_um friction_nm")
Answer = namedtuple("Answer", "status headers text")


def until(condition):
    """Its first true value."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError("what was waited for did not happen")
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    def __init__(self, folder, *settings):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file = folder / f"mosquitto-{self.port}.conf"
        lines = [
            f"user {getpass.getuser()}",
            f"listener {self.port} 127.0.0.1",
            *(settings or ["allow_anonymous true"]),
        ]
        self._file.write_text("\n".join(lines) + "\n")

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self._file], stderr=subprocess.DEVNULL)
        until(self._listens)
        return self

    def kill(self, *exception):
        self.process.kill()
        self.process.wait()

    __enter__, __exit__ = start, kill

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Peer:
    """Another client of the broker, on paho alone. It hears everything."""

    def __init__(self, broker):
        self.heard, subscribed = [], threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *more: client.subscribe("#", qos=1)
        self._client.on_subscribe = lambda *more: subscribed.set()
        self._client.on_message = lambda client, data, message, heard=self.heard: heard.append(message)
        self._client.connect("127.0.0.1", broker.port)
        self._client.loop_start()
        until(subscribed.is_set)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._client.disconnect()
        self._client.loop_stop()

    def on(self, topic, prefix="axisrig/bench-1"):
        return [json.loads(message.payload) for message in self.heard if message.topic == f"{prefix}/{topic}"]

    def send(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)


def run_once(folder, procedure, *overrides, kind="accuracy"):
    rig = load_rig(BENCH, [*SHORT, *overrides])
    return run_procedure(rig, kind, procedure, RunOptions(simulated=True, out=folder))


async def do_nothing(run):
    return Outcome("pass", "nothing was asked")


def outcome(folder):
    with Record(folder) as record:
        return record.outcome


def notes(folder):
    with Record(folder) as record:
        return record.notes


@contextlib.contextmanager
def running(folder, *overrides):
    """A simulated axis that cycles, at about real time, until it is stopped or the block ends. Gives a future."""
    done = threading.Event()

    async def cycle(run):
        await run.axis.home()
        number = 0
        LIMITS.write(run.recorder, {"backlash_um": 13.0})
        while not done.is_set():
            number += 1
            await run.axis.move_to(10.0 + number % 2)
            now_s = run.axis.now_s()
            run.recorder.add("cycles", Cycle(now_s, number, number / 1000, 0.25))
            run.recorder.add("checkpoints", Checkpoint(now_s, number, number / 1000, 2.0 + number, None, 0.02))
            run.progress("cycling", 0.25)
            done.wait(0.1)
        return Outcome("pass", f"{number} cycles")

    with ThreadPoolExecutor() as pool:
        try:
            yield pool.submit(run_once, folder, cycle, *overrides)
        finally:
            done.set()


def status_of(name, **more):
    return {"run_id": "r1", "name": name, "state": "running", "kind": "life", "travel_mm": 400} | more


def reading(time_s, **more):
    return {"run_id": "r1", "unix_s": time.time(), "time_s": time_s, "position_mm": 12.5} | more


class Watcher:
    """The server, in a thread."""

    def __init__(self, runs, broker=None, host="127.0.0.1", token=None):
        self._arguments = runs, broker and Broker.from_url(broker.url), host, 0, token
        self._loop, self._done, self._url = new_loop(), asyncio.Event(), Future()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        self.url = self._url.result(PATIENCE_S)
        self.origin = self.url.rstrip("/")
        return self

    def __exit__(self, *exception):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._done.set)
            self._thread.join()

    def _serve(self):
        async def serve():
            async with serving(*self._arguments, report_so_far) as url:
                self._url.set_result(url)
                await self._done.wait()

        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(serve())

    def ask(self, path, method="GET", body=None, **headers):
        return ask(self.url, path, method, body, **headers)

    def state(self, query=""):
        return json.loads(self.ask(f"/state?{query}").text)

    def rig(self, **status):
        """Waits for a rig whose status has these values."""
        return until(lambda: [rig for rig in self.state()["rigs"] if status.items() <= rig["status"].items()])[0]


def ask(url, path, method="GET", body=None, **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_S)) as connection:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        answer = connection.getresponse()
        return Answer(answer.status, answer.headers, answer.read().decode())
