"""JSON keys, check names, topics and routes of the first release. If one fails, change the product, never the pin."""

import pytest

from tests.release import outputs
from tests.release.pins import RELEASE, pinned
from tests.rig.live.support import MOSQUITTO, Mosquitto


@pytest.fixture(autouse=True)
def in_a_folder_with_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs.lay_out(RELEASE / "config")


def breaks(now, then):
    """Keys and checks may be added, and a list may be empty. A value that was always null may be anything."""

    def holds(path, was, offered):
        if path not in offered:
            return "[]" in path and path[: path.rindex("[]") + 2] not in offered and "checks[]" not in path
        if path.endswith("checks[].name"):
            return set(was) <= set(offered[path])
        return was == ["NoneType"] or set(offered[path]) <= set(was)

    return [
        f"{name}: {path} was {was}, is {now.get(name, {}).get(path, 'gone')}"
        for name, shape in then.items()
        for path, was in shape.items()
        if not holds(path, was, now.get(name, {}))
    ]


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ({"a": 2.5, "b": "new", "c": [], "d": 1, "checks": [{"name": "y"}, {"name": "x"}]}, False),
        ({"b": None, "c": [], "checks": [{"name": "x"}]}, True),
        ({"a": "1", "b": None, "c": [], "checks": [{"name": "x"}]}, True),
        ({"a": 1, "b": None, "c": [{}], "checks": [{"name": "x"}]}, True),
        ({"a": 1, "b": None, "c": [], "checks": [{"name": "y"}]}, True),
        ({"a": 1, "b": None, "c": [], "checks": []}, True),
    ],
)
def test_an_answer_may_only_grow(now, broken):
    then = {"a": 1, "b": None, "c": [{"e": 1}], "checks": [{"name": "x"}]}
    assert bool(breaks({"": outputs.shape(now)}, {"": outputs.shape(then)})) == broken


def test_the_json_of_commands_at_the_desk():
    assert breaks(outputs.answers(outputs.AT_THE_DESK), pinned("json-at-the-desk")) == []


@pytest.mark.slow
def test_the_json_of_commands_in_the_simulator():
    assert breaks(outputs.answers(outputs.IN_THE_SIMULATOR), pinned("json-in-the-simulator")) == []


@pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")
def test_the_topics(tmp_path):
    with Mosquitto(tmp_path) as broker:
        assert breaks(outputs.topics(broker.port), pinned("topics")) == []


def test_the_routes():
    assert breaks(outputs.routes(), pinned("routes")) == []
