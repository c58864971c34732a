"""Alerts to a program and to a web server of the test's own."""

import http.server
import json
import shutil
import sys
import threading

import pytest

from rig.alerts.targets import require_usable
from rig.axis.rows import Sample
from rig.config.rig import load_rig
from rig.errors import InputError
from tests.life_runs import CYCLE_KM, QUICK, events_of, resume_life, rows_of, run_life, without
from tests.running import BENCH, as_options, run_cli

JAM = 'sim.faults=[{kind="jam", at_s=1}]'
SECRET = "s3same-0pen"


def command(code, *words):
    return f"alerts.command={json.dumps([sys.executable, '-S', '-c', code, *map(str, words)])}"


def appending_to(path, *words):
    return command("import sys; open(sys.argv[1], 'a').write(sys.stdin.read())", path, *words)


def told(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.fixture
def server(monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            web.posts.append((self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(500 if "broken" in self.path else 200)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as web:
        web.posts, web.url = [], f"json://127.0.0.1:{web.server_port}"
        threading.Thread(target=web.serve_forever, args=[0.02]).start()
        yield web
        web.shutdown()


def test_a_command_hears_of_greasing_and_of_the_end_in_order(tmp_path):
    heard, name = tmp_path / "heard", '$(touch x); "é"'
    overrides = appending_to(heard), f"name='{name}'", f"life.grease_km={2 * CYCLE_KM}"
    run_life(tmp_path / "run", *overrides, rig_file=without("scale", tmp_path), cycles=3)
    greasing, end = told(heard)
    assert (greasing["alert"]["kind"], greasing["name"]) == ("greasing", name)
    assert (end["alert"]["kind"], end["verdict"], end["life"]["cycles"]) == ("end", "pass", 3)


def test_a_fault_reaches_every_target_that_works_and_no_secret_is_kept(tmp_path, server):
    urls = f'alerts.urls=["{server.url}/{SECRET}", "{server.url}/broken/{SECRET}"]'
    options = as_options(*QUICK, JAM, urls, appending_to(tmp_path / "heard", SECRET), "alerts.timeout_s=200")
    done = run_cli("life", BENCH, "--sim", "--cycles", 5, "--out", tmp_path / "run", *options)
    (post,) = [post for path, post in server.posts if path == f"/{SECRET}"]
    (summary,) = told(tmp_path / "heard")
    assert (done.status, summary["alert"]["kind"]) == (3, "fault")
    assert (post["title"], post["type"]) == ("bench-1 (simulated): FAULT", "failure")
    assert summary["reason"] in post["message"]
    assert "URL number 2 could not be reached" in events_of(tmp_path / "run", "warning")[-1]
    assert SECRET not in done.out + done.err + json.dumps(summary)
    assert not [file for file in (tmp_path / "run").iterdir() if SECRET.encode() in file.read_bytes()]


def test_a_command_that_hangs_changes_nothing_in_the_run(tmp_path):
    shared = {"rig_file": without("scale", tmp_path), "cycles": 3}
    hanging = command("import time; time.sleep(600)"), "alerts.timeout_s=0.2"
    for name, overrides in {"plain": (), "hanging": hanging}.items():
        assert run_life(tmp_path / name, f"life.grease_km={CYCLE_KM}", *overrides, **shared)["verdict"] == "pass"
    assert rows_of(tmp_path / "hanging", "samples", Sample) == rows_of(tmp_path / "plain", "samples", Sample)
    assert "3 of 3 alerts were not delivered: it did not end" in events_of(tmp_path / "hanging", "warning")[0]


def test_a_resumed_run_takes_its_command_from_the_rig_file_and_never_from_the_record(tmp_path):
    heard, rig_file = tmp_path / "heard", without("scale", tmp_path)
    rig_file.write_text(appending_to(heard) + "\n" + rig_file.read_text())
    run_life(tmp_path / "run", JAM, rig_file=rig_file, cycles=1)
    shutil.copytree(tmp_path / "run", tmp_path / "copy")
    resume_life(tmp_path / "run")
    rig_file.unlink()
    resume_life(tmp_path / "copy")
    assert [each["verdict"] for each in told(heard)] == ["fault", "pass"]
    assert "no alert goes out by alerts.command" in events_of(tmp_path / "copy", "warning")[0]


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        (f'alerts.urls=["no-such-service://{SECRET}"]', r"alerts.urls\[1\] is not a URL that Apprise knows"),
        (f'alerts.command="tell {SECRET}"', "has to be a list"),
        ('alerts.command=[""]', "first word is empty"),
    ],
)
def test_a_mistake_is_refused_before_the_run_without_showing_the_secret(override, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        require_usable(load_rig(BENCH, [override]))
    assert SECRET not in str(refusal.value)
