"""Runs against a real Mosquitto, heard by a client that shares no code with the rig."""

import functools
import json
import math
import shutil
import socket
import subprocess
import sys
import time

import pytest

from rig.live.publisher import asks_to_stop
from rig.runs.record import Record
from rig.verdict import Outcome
from tests.rig.live.support import Cycle, Peer, do_nothing, free_port, notes, outcome, run_once, running, until
from tests.running import BENCH, SHORT, as_options, run_cli, started

STOP = "axisrig/bench-1/stop"


async def three_cycles(run):
    await run.axis.home()
    for number in (1, 2, 3):
        await run.axis.move_to(5.0 * number)
        run.recorder.add("cycles", Cycle(run.axis.now_s(), number, number / 1000, math.nan))
    return Outcome("pass", "three cycles")


def live_status(folder):
    until((folder / "live.json").exists)
    return json.loads((folder / "live.json").read_bytes())["status"]


def tables(folder):
    with Record(folder) as record:
        return {name: record.query(f"SELECT * FROM {name}") for name in record.tables if name != "notes"}


def test_a_short_run_delivers_all_and_is_the_same_as_without_a_broker(tmp_path, broker, peer):
    folder = run_once(tmp_path / "with", three_cycles, f"mqtt.broker={broker.url}")
    (verdict,) = until(lambda: peer.on("verdict"))
    assert (verdict["verdict"], verdict["reason"], verdict["simulated"]) == ("pass", "three cycles", True)
    assert [(cycle["cycle"], cycle["peak_torque_nm"]) for cycle in peer.on("cycle")] == [(n, None) for n in (1, 2, 3)]
    assert "homed" in [event["text"] for event in peer.on("event")]
    assert {json.loads(message.payload)["run_id"] for message in peer.heard} == {verdict["run_id"]}
    account = {"broker": broker.url, "topic": "axisrig/bench-1", "dropped": verdict["dropped"], "delivered": True}
    assert notes(folder)["mqtt"] == account
    assert tables(folder) == tables(run_once(tmp_path / "without", three_cycles))
    with Peer(broker) as late:
        until(lambda: len(late.heard) == 2)
    assert (late.on("status")[0]["state"], late.on("status")[0]["cycle"]) == ("ended", 3)
    assert late.on("history")[0]["events"][-1]["text"] == "homed"


def test_a_life_test_publishes_the_rows_of_its_record(tmp_path, broker, peer):
    options = as_options(*SHORT, f"mqtt.broker={broker.url}", "life.approaches=3")
    assert run_cli("life", BENCH, "--sim", "--cycles", 2, "--out", tmp_path / "run", *options).status == 0
    until(lambda: peer.on("verdict"))
    recorded = tables(tmp_path / "run")
    for topic in ("cycle", "checkpoint"):
        assert [tuple(message.values())[1:] for message in peer.on(topic)] == recorded[f"{topic}s"]
    trend, checkpoints = peer.on("history")[-1]["trend"], peer.on("checkpoint")
    assert [point["backlash_um"] for point in trend] == [each["backlash_um"] for each in checkpoints] != []


def test_telemetry_is_limited_by_the_wall_clock(tmp_path, broker, peer):
    async def rush(run):
        await run.axis.home()
        await run.axis.move_to(20.0)
        while sum(round(each["position_mm"]) == 20 for each in peer.on("telemetry")) < 3:
            await run.axis.dwell(1.0)
        return await do_nothing(run)

    began_s = time.monotonic()
    run_once(tmp_path / "run", rush, f"mqtt.broker={broker.url}", "mqtt.telemetry_hz=5")
    assert len(peer.on("telemetry")) <= 5 * (time.monotonic() - began_s) + 2
    last = peer.on("telemetry")[-1]
    assert last["scale_mm"] == pytest.approx(20, abs=0.05)
    assert last["switches"]["negative"] is last["switches"]["positive"] is False


def test_a_name_full_of_wildcards_stays_one_level(tmp_path, broker, peer):
    name = "$台/+/#\0\uffff"
    run_once(tmp_path / "run", do_nothing, f"mqtt.broker={broker.url}/plant/2", f"name={json.dumps(name)}")
    assert until(lambda: peer.on("verdict", "plant/2/%24台%2F%2B%2F%23%00%EF%BF%BF"))[0]["name"] == name


def test_only_a_stop_that_is_meant_for_this_run_ends_it(tmp_path, broker, peer):
    peer.send(STOP, {}, retain=True)
    with running(tmp_path / "run", f"mqtt.broker={broker.url}") as run:
        until(lambda: peer.on("cycle"))
        peer.send(STOP, b"", retain=True)
        peer.send(STOP, {"run_id": "another"})
        peer.send("axisrig/bench-1/move", {"to_mm": 25})
        heard = len(peer.on("cycle"))
        until(lambda: len(peer.on("cycle")) > heard + 3)
        peer.send(STOP, {})
        until(run.done)
    assert outcome(run.result()) == ("interrupted", "stopped on request, over MQTT")
    assert notes(run.result())["ending"]["sim"]["moving_at_end"] is False
    assert max(each["position_mm"] for each in peer.on("telemetry")) < 11.5
    assert until(lambda: peer.on("verdict"))[0]["verdict"] == "interrupted"


@pytest.mark.parametrize(
    ("payload", "retained", "stops"),
    [
        (b'{"run_id": "this"}', True, True),
        (b'{"run_id": "earlier"}', True, False),
        (b"stop", True, False),
        (b"stop", False, True),
        (b"\xff\xfe", False, True),
        pytest.param(b"[" * 1_000_000, False, True, id="huge"),
    ],
)
def test_a_garbled_stop_still_stops_unless_it_is_old(payload, retained, stops):
    assert asks_to_stop(payload, "this", retained=retained) is stops


def test_the_broker_is_killed_in_mid_run_and_comes_back(tmp_path, broker, caplog):
    folder = tmp_path / "run"
    status = functools.partial(live_status, folder)
    with running(folder, f"mqtt.broker={broker.url}") as run:
        with Peer(broker) as before:
            until(lambda: before.on("cycle") and status()["cycle"])
        broker.kill()
        last = status()
        until(lambda: status()["dropped"] > last["dropped"] and status()["cycle"] > last["cycle"] + 2)
        broker.start()
        with Peer(broker) as after:
            assert until(lambda: after.on("status"))[0]["dropped"] > last["dropped"]
            after.send(STOP, {"run_id": last["run_id"]})
            (verdict,) = until(lambda: after.on("verdict"))
    assert verdict["reason"] == "stopped on request, over MQTT"
    assert notes(run.result())["mqtt"]["dropped"] == verdict["dropped"] > 0
    assert caplog.text.count("The run goes on without it") == 1
    assert "is reached now" in caplog.text


def test_cycles_wait_for_a_broker_that_comes_late(tmp_path, make_broker, caplog):
    broker, peers = make_broker(), []

    async def before_the_broker(run):
        for number in range(2100):
            run.recorder.add("cycles", Cycle(0.0, number, 0.0, 0.1))
        until(lambda: "The run goes on without it" in caplog.text)
        until(lambda: live_status(run.recorder.folder)["dropped"] >= 100)
        peers.append(Peer(broker.start()))
        until(lambda: peers[0].on("cycle")[-1:] and peers[0].on("cycle")[-1]["cycle"] == 2099)
        return await do_nothing(run)

    try:
        folder = run_once(tmp_path / "run", before_the_broker, f"mqtt.broker={broker.url}")
    finally:
        for peer in peers:
            peer.__exit__()
            broker.kill()
    assert outcome(folder).verdict == "pass"
    assert 100 <= notes(folder)["mqtt"]["dropped"] < 500


def test_a_killed_rig_leaves_its_will(tmp_path, broker, peer):
    options = as_options(*SHORT, f"mqtt.broker={broker.url}", "accuracy.runs=30")
    with started("accuracy", BENCH, "--sim", "--out", tmp_path / "run", *options):
        until(lambda: peer.on("status"))
    until(lambda: peer.on("status")[-1]["state"] == "lost")
    with Peer(broker) as late:
        (will,) = until(lambda: late.on("status"))
    assert (will["state"], will["verdict"], will["run_id"]) == ("lost", "running", peer.on("status")[0]["run_id"])


def test_no_broker_costs_the_run_nothing_but_its_messages(tmp_path, caplog):
    folder = run_once(tmp_path / "run", three_cycles, f"mqtt.broker=mqtt://127.0.0.1:{free_port()}")
    assert outcome(folder).verdict == "pass"
    assert notes(folder)["mqtt"]["delivered"] is False
    assert notes(folder)["mqtt"]["dropped"] >= 3 + len(tables(folder)["events"]) + 1
    assert "did not get the verdict" in caplog.text


def test_a_broker_that_never_answers_is_hung_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        folder = run_once(tmp_path / "run", do_nothing, f"mqtt.broker=mqtt://127.0.0.1:{mute.getsockname()[1]}")
        with mute.accept()[0] as connection, connection.makefile("rb") as sent:
            assert b"MQTT" in sent.read()
    assert (outcome(folder).verdict, notes(folder)["mqtt"]["delivered"]) == ("pass", False)


def test_a_rig_with_no_mqtt_table_does_not_load_the_client():
    check = "import sys, rig.runner; print(*{'aiomqtt', 'paho', 'aiohttp'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, check=True).stdout.strip() == b""


def test_tls_and_a_login_come_from_the_environment_and_stay_out_of_the_run(tmp_path, make_broker, monkeypatch, caplog):
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto_passwd is not installed")
    key, certificate, users = tmp_path / "key.pem", tmp_path / "certificate.pem", tmp_path / "users"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext".split()  # noqa: SIM905
    for command in (
        [*make, "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
        ["mosquitto_passwd", "-c", "-b", users, "lab-user", "s3cret-word"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    files = f"cafile {certificate}", f"certfile {certificate}", f"keyfile {key}", f"password_file {users}"
    good = {"CA_FILE": certificate, "CERT_FILE": certificate, "KEY_FILE": key}
    good |= {"USERNAME": "lab-user", "PASSWORD": "s3cret-word"}
    cases = [
        ({"CA_FILE": ""}, "certificate is not trusted"),
        ({"KEY_FILE": tmp_path / "absent"}, "AXISRIG_MQTT_KEY_FILE"),
        ({"PASSWORD": "s3cret-typo"}, "refuses the login"),
        ({}, ""),
    ]
    with make_broker(*files, "require_certificate true") as broker:
        for number, (mistake, advice) in enumerate(cases):
            for name, value in (good | mistake).items():
                monkeypatch.setenv(f"AXISRIG_MQTT_{name}", str(value))
            folder = run_once(tmp_path / str(number), do_nothing, f"mqtt.broker=mqtts://127.0.0.1:{broker.port}")
            assert (outcome(folder).verdict, notes(folder)["mqtt"]["delivered"]) == ("pass", not mistake)
            assert advice in caplog.text
            kept = b"".join(file.read_bytes() for file in folder.iterdir()) + caplog.text.encode()
            assert b"s3cret" not in kept and b"lab-user" not in kept
