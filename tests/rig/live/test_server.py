import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.rig.live.support import Watcher, do_nothing, outcome, run_once, running, status_of, until

TOKEN = "a-token-for-this-test"
FORM = {"Content_Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    (run_once(runs / "project" / "good", do_nothing) / "report.html").write_text("the report")
    (runs / "report.html").write_text("private")
    return runs


@pytest.fixture(scope="module")
def watcher(runs):
    with Watcher(runs) as watcher:
        yield watcher


def test_a_run_is_followed_and_stopped_through_its_folder(tmp_path):
    with Watcher(tmp_path / "not yet") as watcher, running(tmp_path / "not yet" / "run") as run:
        rig = watcher.rig(doing="cycling")
        assert (rig["status"]["state"], rig["status"]["share"], rig["stale"]) == ("running", 0.25, False)
        assert 0 <= rig["telemetry"]["position_mm"] < 11.5
        assert "history" not in rig
        assert watcher.state(f"history={rig['id']}")["rigs"][0]["history"]["trend"][0]["backlash_um"] == 3.0
        stop = f"/runs/{rig['id']}/stop"
        for origin in ({}, {"Origin": "null"}, {"Origin": "http://site.example"}, {"Origin": "http://127.0.0.1:1"}):
            assert watcher.ask(stop, "POST", **origin).status == 403
        assert watcher.ask(stop).status == 405
        assert watcher.ask(stop, "POST", Host="site.example", Origin="http://site.example").status == 403
        until(lambda: watcher.rig()["status"]["cycle"] > rig["status"]["cycle"] + 2)
        assert watcher.ask(stop, "POST", Origin=watcher.origin).status == 202
        assert watcher.rig(state="ended")["status"]["verdict"] == "interrupted"
        assert watcher.ask(stop, "POST", Origin=watcher.origin).status == 404
    assert outcome(run.result()) == ("interrupted", "stopped on request")
    assert {file.name for file in run.result().iterdir()} <= {"record.sqlite", "record.lock"}


def test_a_killed_run_is_not_shown_as_running(tmp_path):
    with running(tmp_path / "run"):
        live = until(
            lambda: (tmp_path / "run" / "live.json").exists() and (tmp_path / "run" / "live.json").read_bytes()
        )
    with closing(sqlite3.connect(tmp_path / "run" / "record.sqlite")) as record, record:
        record.execute("UPDATE notes SET json = 'null' WHERE name = 'ending'")
    (tmp_path / "run" / "live.json").write_bytes(live)
    os.utime(tmp_path / "run" / "live.json", (1e9, 1e9))
    with Watcher(tmp_path) as watcher:
        (rig,) = watcher.state()["rigs"]
    assert (rig["status"]["state"], rig["status"]["verdict"]) == ("ended", "interrupted")
    assert "killed" in rig["status"]["reason"]


def test_a_run_known_both_ways_is_shown_once_and_outlasts_the_broker(tmp_path, broker, peer):
    with Watcher(tmp_path / "runs", broker) as watcher, running(tmp_path / "runs" / "a", f"mqtt.broker={broker.url}"):
        until(lambda: peer.on("cycle"))
        peer.send("axisrig/far/status", status_of("far"), retain=True)
        far = watcher.rig(name="far")
        assert [rig["status"]["name"] for rig in watcher.state()["rigs"]] == ["bench-1", "far"]
        broker.kill()
        until(lambda: watcher.state()["broker"]["trouble"])
        refusal = watcher.ask(f"/runs/{far['id']}/stop", "POST", Origin=watcher.origin)
        assert (refusal.status, refusal.text) == (503, "the broker is not connected")
        until(lambda: watcher.ask(f"/runs/{watcher.rig()['id']}/stop", "POST", Origin=watcher.origin).status == 202)
        assert watcher.rig(name="bench-1", state="ended")["status"]["verdict"] == "interrupted"
        broker.start()
        until(lambda: watcher.state()["broker"]["trouble"] is None)


def test_a_past_run_links_to_its_report_and_no_other_file_is_served(watcher):
    (past,) = watcher.state()["past"]
    report = watcher.ask(f"/{past['report']}")
    assert (past["verdict"], report.text) == ("pass", "the report")
    assert "sandbox" in report.headers["Content-Security-Policy"]
    for path in (
        f"/{past['report'].replace('report.html', 'record.sqlite')}",
        "/runs/project/good/report.html",
        "/runs/project%2Fgood/report.html",
        "/runs/%2E/report.html",
        "/runs/../report.html",
        "/report.html",
    ):
        assert watcher.ask(path).status == 404, path


def test_links_and_damaged_runs_are_passed_over(runs, tmp_path):
    good = runs / "project" / "good"
    for name in ("linked report", "damaged", "odd"):
        (tmp_path / name).mkdir()
        shutil.copy(good / "record.sqlite", tmp_path / name)
    (tmp_path / "damaged" / "record.sqlite").write_text("not a database")
    (tmp_path / "damaged" / "live.json").write_text("{")
    with closing(sqlite3.connect(tmp_path / "odd" / "record.sqlite")) as record, record:
        record.execute("UPDATE notes SET json = '[]' WHERE name = 'run'")
    try:
        (tmp_path / "linked report" / "report.html").symlink_to(runs / "report.html")
        (tmp_path / "linked folder").symlink_to(good)
    except OSError:
        pytest.skip("this user may not make links")
    with Watcher(tmp_path) as watcher:
        state = watcher.state()
        assert [(past["run"], past["report"]) for past in state["past"]] == [("linked report", None)]
        assert watcher.ask(f"/runs/{state['rigs'][0]['id']}/report.html").status == 404


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:9000", 200),
        ("site.example", 403),
        ("127.0.0.1.site.example", 403),
        ("localhost.site.example:80", 403),
        ("", 403),
    ],
)
def test_without_a_token_only_a_loopback_name_is_answered(watcher, host, status):
    assert watcher.ask("/state", Host=host).status == status


def test_every_answer_forbids_foreign_scripts_and_framing(watcher):
    for path in ("/", "/state", "/absent"):
        policy = watcher.ask(path).headers["Content-Security-Policy"]
        assert "frame-ancestors 'none'" in policy and "script-src 'self'" in policy and "unsafe" not in policy


def test_with_a_token_nothing_is_shown_before_signing_in(runs):
    with Watcher(runs, token=TOKEN) as watcher:
        own = {"Host": "lab-pc:8230", "Origin": "http://lab-pc:8230"}
        assert watcher.ask("/", **own).headers["Location"] == "sign-in"
        assert "Set-Cookie" not in watcher.ask("/sign-in", "POST", "token=猜".encode(), **own, **FORM).headers
        for charset in ("", "; charset=none"):
            form = {"Content-Type": f"application/x-www-form-urlencoded{charset}"}
            assert watcher.ask("/sign-in", "POST", b"token=\xff", **own, **form).headers["Location"] == "sign-in#wrong"
        cookie = watcher.ask("/sign-in", "POST", f"token={TOKEN}", **own, **FORM).headers["Set-Cookie"]
        assert "HttpOnly" in cookie and TOKEN not in cookie
        cookie = cookie.split(";")[0]
        assert watcher.ask("/state", Cookie=cookie, **own).status == 200
        for path, method in (("/state", "GET"), ("/runs/x/report.html", "GET"), ("/runs/x/stop", "POST")):
            assert watcher.ask(path, method, **own).status == 401
            assert watcher.ask(path, method, Cookie=cookie + "0", **own).status == 401
        assert watcher.ask("/runs/x/stop", "POST", Cookie=cookie, Origin="http://site.example").status == 403
