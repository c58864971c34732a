"""What the installed axisrig answers to programs, as plain data. This must run under every release.

Each function works in the current folder.
"""

import contextlib
import http.client
import io
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

from rig.cli.app import main

SHORT = "--set axis.travel_mm=12 --set sim.start_mm=0 --set homing.latch_speed_mm_s=2"
SHORT_LIFE = (
    f"{SHORT} --cycles 4 --set life.approaches=3 --set life.warm_up_s=0 --set life.checkpoint_cycles=2 "
    "--set duty.steps=[{to_mm=11,dwell_s=0},{to_mm=1,dwell_s=0}]"
)
AT_THE_DESK = (
    "init KH6010P-400A1 --out new.toml",
    "check bench.toml",
    "check screw.toml",
    "check belt.toml",
    "check vertical.toml",
    "plan bench.toml --from 0 --to 100",
    "catalog show KH6010P-400A1",
    "catalog list motors",
    "catalog select --stroke-mm 300 --payload-kg 5 --move-time-s 1 --count 2",
    "weibull lives.csv",
    "analyze table.csv --model KH6010P-400A1 --out analyzed",
    "compensate analyzed --out table.comp",
    "export analyzed",
    "show missing",
)
IN_THE_SIMULATOR = (
    "status bench.toml --sim",
    f"home bench.toml --sim {SHORT}",
    f"move bench.toml --to 5 --sim {SHORT}",
    "stop bench.toml --sim",
    "demo --out tour",
    "show tour/commission",
    "report tour/accuracy",
    "show tour/life",
    "show tour/replay",
    "accuracy bench.toml --sim --lead --set axis.travel_mm=60 --set accuracy.lead_grade=C5 --out lead",
    "identify tour/commission --out model.toml",
    "compare tour/accuracy tour/accuracy --out compared",
    "export tour/accuracy --table samples --out samples.csv",
    "import samples.csv --lead-mm 10 --out imported",
)


def lay_out(config):
    shutil.copytree(config, Path.cwd(), dirs_exist_ok=True)
    Path("lives.csv").write_text("km,status\n410,failed\n655,failed\n820,failed\n990,failed\n1200,suspended\n")
    rows = [
        f"{target},{direction},{run},{target / 100 + (direction == 'up') + (run * 7 + target) % 3 / 4}"
        for target in range(0, 400, 80)
        for direction in ("up", "down")
        for run in range(1, 6)
    ]
    Path("table.csv").write_text("\n".join(["target_mm,direction,run,deviation_um", *rows]))


def answers(commands):
    """By command, the shape of its JSON."""
    return {command: shape(_ask(command)) for command in commands}


def _ask(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        main([*command.split(), "--json"])
    return json.loads(out.getvalue())


def shape(value, path="", found=None):
    """By dotted key, the types that it takes. For the name of a check, the names themselves."""
    found = {} if found is None else found
    kind = "number" if type(value) in (int, float) else type(value).__name__
    found[path] = sorted({*found.get(path, ()), value if path.endswith("checks[].name") else kind})
    if isinstance(value, dict):
        for key, each in value.items():
            shape(each, f"{path}.{key}", found)
    for each in value if isinstance(value, list) else ():
        shape(each, f"{path}[]", found)
    return found


def topics(port):
    """By topic, the shape of what a life test sends to the broker at this port."""
    from paho.mqtt.client import CallbackAPIVersion, Client

    heard, subscribed, client = {}, [], Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda client, *more: client.subscribe("#", qos=1)
    client.on_subscribe = lambda *more: subscribed.append(True)
    client.on_message = lambda client, data, message: heard.setdefault(message.topic, []).append(message.payload)
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        _until(lambda: subscribed)
        _ask(f"life bench.toml --sim {SHORT_LIFE} --set mqtt.broker=mqtt://127.0.0.1:{port} --set mqtt.telemetry_hz=50")
        _until(lambda: "axisrig/bench-1/verdict" in heard)
    finally:
        client.disconnect()
        client.loop_stop()
    # Only the last of these is the same however quickly the run goes.
    steady = {topic: sent[-1:] if topic.endswith(("status", "history")) else sent for topic, sent in heard.items()}
    return {topic: shape([json.loads(each) for each in sent]) for topic, sent in sorted(steady.items())}


def routes():
    """By request to `rig watch`, the status and the type of its answer, and the shape of any JSON."""
    _ask("analyze table.csv --out runs/analyzed")
    command = [sys.executable, "-m", "rig", "watch", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            place = urlsplit(json.loads(server.stdout.readline())["url"]).netloc
            run = _request(place, "GET /state")[1]["rigs"][0]["id"]
            requests = ("GET /", "GET /sign-in", "GET /state", "GET /runs/ID/report.html", "GET /runs/ID/stop")
            found = {each: _request(place, each.replace("ID", run)) for each in (*requests, "POST /runs/ID/stop")}
        finally:
            server.kill()
    return {request: {"answer": [head]} | shape(body) for request, (head, body) in found.items()}


def _request(place, request):
    with contextlib.closing(http.client.HTTPConnection(place, timeout=30)) as connection:
        connection.request(*request.split(), headers={"Origin": f"http://{place}"})
        answer = connection.getresponse()
        kind, body = answer.headers.get_content_type(), answer.read()
    return f"{answer.status} {kind}", json.loads(body) if kind == "application/json" else None


def _until(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError("the broker sent nothing")
        time.sleep(0.02)
