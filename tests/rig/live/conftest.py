import os

import pytest

from tests.rig.live.support import MOSQUITTO, Mosquitto, Peer


@pytest.fixture(autouse=True)
def no_settings_of_the_user(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("AXISRIG_MQTT_", "AXISRIG_WATCH_"))]:
        monkeypatch.delenv(name)


@pytest.fixture
def make_broker(tmp_path):
    if MOSQUITTO is None:
        pytest.skip("Mosquitto is not installed")
    return lambda *settings: Mosquitto(tmp_path, *settings)


@pytest.fixture
def broker(make_broker):
    with make_broker() as broker:
        yield broker


@pytest.fixture
def peer(broker):
    with Peer(broker) as peer:
        yield peer
