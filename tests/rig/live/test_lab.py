import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.config.mqtt import Broker
from rig.live.card import Card, cards_to_show
from rig.live.lab import MOST_RIGS, Lab
from rig.live.messages import Status
from tests.rig.live.support import reading, status_of


@pytest.fixture
def lab():
    return Lab(Broker.from_url("mqtt://127.0.0.1"))  # never connected


def tell(lab, topic, message, name="a"):
    lab.take(name, topic, json.dumps(message).encode())


def test_a_rig_is_stale_without_new_readings_whatever_its_clock_says(lab, monkeypatch):
    def stale_at(now_s, *readings):
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", lambda: now_s)
            tell(lab, "status", status_of("a"))
            for each in readings:
                tell(lab, "telemetry", each)
            return lab.cards[0].stale

    assert stale_at(100.0)
    assert not stale_at(101.0, reading(1.0, unix_s=0.0))
    assert not stale_at(103.9)
    assert stale_at(104.1, reading(1.0))
    assert stale_at(104.2, reading(2.0, run_id="another"))
    assert not stale_at(104.3, reading(4.2))
    assert stale_at(110.0, reading(5.0)), "it was 5 s on its way"
    assert not stale_at(110.1, reading(10.0))
    assert not stale_at(1_000_200.0, reading(1_000_000.0)), "the two clocks drift apart by 100 ppm"


def test_a_will_keeps_the_progress_and_does_not_undo_a_verdict(lab):
    tell(lab, "status", status_of("a", cycle=41))
    tell(lab, "telemetry", reading(1.0))
    tell(lab, "status", status_of("a", state="lost"))
    assert (lab.cards[0].stale, lab.cards[0].status.cycle) == (True, 41)
    tell(lab, "status", status_of("a", state="ended", verdict="pass"))
    tell(lab, "status", status_of("a", state="lost"))
    assert (lab.cards[0].stale, lab.cards[0].status.verdict) == (False, "pass")


def test_a_new_run_replaces_an_ended_one_but_not_a_running_namesake(lab):
    tell(lab, "status", status_of("a", run_id="old", state="ended"))
    tell(lab, "status", status_of("a", run_id="one"))
    tell(lab, "status", status_of("a", run_id="two"))
    assert {card.status.run_id for card in cards_to_show([], lab.cards)} == {"one", "two"}
    lab.take("a", "status", b"")
    assert lab.cards == []


def test_a_folder_overrules_a_will_but_does_not_hide_a_run_that_goes_on_elsewhere(lab):
    killed = Card("here", Status(**status_of("a", state="ended", verdict="interrupted")))
    tell(lab, "status", status_of("a", state="lost"))
    assert cards_to_show([killed], lab.cards) == [killed]
    tell(lab, "status", status_of("a"))
    tell(lab, "telemetry", reading(1.0))
    assert cards_to_show([killed], lab.cards) == lab.cards


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff\xfe",
        b"null",
        pytest.param(b"[" * 50_000, id="deep"),
        pytest.param(json.dumps(status_of("a", more="x" * 100_000)).encode(), id="huge"),
        json.dumps(status_of("a", share="half")).encode(),
        json.dumps(status_of("a", verdict="pass onclick")).encode(),
        json.dumps(status_of("another rig")).encode(),
    ],
)
def test_a_bad_message_is_counted_and_changes_nothing(lab, payload):
    tell(lab, "status", status_of("a", doing="homing"))
    for topic in ("status", "telemetry"):
        lab.take("a", topic, payload)
    assert (lab.ignored, [card.status.doing for card in lab.cards]) == (2, ["homing"])


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.dictionaries(st.sampled_from(list(Status.model_fields)), st.none() | st.floats() | st.integers() | st.text()))
def test_any_status_is_taken_or_counted(fields):
    lab = Lab(Broker.from_url("mqtt://127.0.0.1"))
    tell(lab, "status", status_of("a") | fields)
    assert len(lab.cards) + lab.ignored == 1


def test_the_number_of_cards_is_bounded_and_running_rigs_keep_theirs(lab):
    tell(lab, "status", status_of("idle", state="ended"), "idle")
    for number in range(MOST_RIGS + 10):
        tell(lab, "status", status_of(str(number)), str(number))
    assert ([card.status.name for card in lab.cards], lab.ignored) == ([str(n) for n in range(MOST_RIGS)], 10)
    for number in range(100):
        tell(lab, "status", status_of("0", run_id=str(number)), "0")
    assert len(lab.cards) == MOST_RIGS + 3
