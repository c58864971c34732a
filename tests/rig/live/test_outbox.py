from rig.live.outbox import Outbox


def test_a_flood_of_cycles_drops_the_oldest_and_spares_the_events():
    outbox = Outbox()
    outbox.put("event", {"text": "jam"})
    for number in range(2500):
        outbox.put("cycle", {"cycle": number})
    assert outbox.dropped == 500
    assert outbox.take(2) == [("event", {"text": "jam"}), ("cycle", {"cycle": 500})]


def test_what_was_not_confirmed_is_sent_again_but_for_telemetry():
    outbox = Outbox()
    outbox.put("event", {"text": "jam"})
    outbox.put("telemetry", {"time_s": 1})
    assert len(outbox.take(10)) == 2
    assert (outbox.take(10), outbox.dropped) == ([("event", {"text": "jam"})], 1)
    outbox.confirm()
    assert outbox.take(10) == []


def test_giving_up_counts_each_message_once():
    outbox = Outbox(dropped=7)
    for number in range(5):
        outbox.put("cycle", {"cycle": number})
    outbox.take(2)
    outbox.give_up()
    outbox.give_up()
    assert outbox.dropped == 12
