import pytest

from rig.config.mqtt import Broker, refuse_credentials
from rig.config.rig import load_rig
from rig.errors import InputError
from tests.running import BENCH


@pytest.mark.parametrize(
    ("url", "broker"),
    [
        ("mqtt://localhost", Broker("localhost", 1883, False, "axisrig")),
        (" MQTTS://Broker.Example/ ", Broker("broker.example", 8883, True, "axisrig")),
        ("mqtt://[::1]:1884/plant-2/实验室/", Broker("::1", 1884, False, "plant-2/实验室")),
    ],
)
def test_a_url_gives_host_port_and_root_topic(url, broker):
    assert Broker.from_url(url) == broker


@pytest.mark.parametrize(
    "url",
    [
        *("", "localhost:1883", "http://localhost", "mqtt://", "mqtt://a b", "mqtt://a..b", "mqtt://[::1"),
        *("mqtt://host:0", "mqtt://host:70000", "mqtt://host/a/+", "mqtt://host/#", "mqtt://host/$SYS"),
    ],
)
def test_a_wrong_url_is_refused(url):
    with pytest.raises(InputError, match=r"mqtt://HOST:PORT|root topic"):
        Broker.from_url(url)


@pytest.mark.parametrize(
    "override",
    [
        "mqtt.broker=mqtt://lab:s3cret@localhost",
        "mqtt.broker=mqtt://lab:s3cret/x@localhost",
        "mqtt.broker=lab:s3cret@localhost",
        "mqtt.broker=mqtt://lab:s3cret",
        "mqtt.broker=mqtt://localhost?password=s3cret",
        'mqtt={ broker = "mqtt://localhost", password = "s3cret" }',
    ],
)
def test_a_password_is_refused_and_not_repeated(override):
    with pytest.raises(InputError, match=r"AXISRIG_MQTT_PASSWORD|mqtt://HOST:PORT") as refusal:
        load_rig(BENCH, [override])
    assert "s3cret" not in str(refusal.value)


def test_a_password_in_a_comment_is_refused_but_an_address_is_not():
    refuse_credentials('broker = "mqtt://localhost"  # ask lab@example.com', "mqtt.broker=mqtt://localhost")
    with pytest.raises(InputError, match="even one in a comment"):
        refuse_credentials('# broker = "mqtts://lab:s3cret@localhost"')
