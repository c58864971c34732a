import json
import os
import socket

import pytest

from tests.rig.live.support import ask
from tests.running import run_cli, started


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("AXISRIG_WATCH_TOKEN", raising=False)


def test_it_prints_its_url_serves_and_ends_quietly(tmp_path):
    with started("watch", "--runs", tmp_path, "--port", 0, "--json") as process:
        url = json.loads(process.stdout.readline())["url"]
        assert url.startswith("http://127.0.0.1:")
        assert "<title>rig watch</title>" in ask(url, "/").text
        process.terminate()
        assert process.communicate(timeout=20) == ("", "")
        assert process.returncode == 0 or os.name == "nt"


@pytest.mark.parametrize(
    ("options", "environment", "advice"),
    [
        (["--host", "0.0.0.0"], {}, "set AXISRIG_WATCH_TOKEN"),
        (["--host", ""], {}, "set AXISRIG_WATCH_TOKEN"),
        ([], {"AXISRIG_WATCH_TOKEN": "s3cret"}, "at least 16 characters"),
        (["--broker", "mqtt://lab:s3cret@127.0.0.1"], {}, "AXISRIG_MQTT_PASSWORD"),
        (["--broker", "127.0.0.1"], {}, "--broker: write it as mqtt://HOST:PORT"),
        (["--broker", "mqtts://127.0.0.1"], {"AXISRIG_MQTT_CA_FILE": "absent.pem"}, "set AXISRIG_MQTT_CA_FILE"),
        (["--runs", __file__], {}, "is a file"),
    ],
)
def test_it_refuses_before_it_listens(options, environment, advice, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    result = run_cli("watch", "--port", 0, *options)
    assert (result.status, result.out) == (2, "")
    assert advice in result.err and "s3cret" not in result.err


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run_cli("watch", "--runs", tmp_path, "--port", port, "--json")
    assert result.status == 2
    assert f"port {port}" in result.json["error"] and "--port" in result.json["error"]
