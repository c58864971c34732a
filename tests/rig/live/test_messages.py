from urllib.parse import unquote

from hypothesis import example, given, settings
from hypothesis import strategies as st

from rig.live.messages import (
    LARGEST_MESSAGE_BYTES,
    MOST_EVENTS,
    MOST_TREND_POINTS,
    History,
    LiveFile,
    PastEvent,
    Status,
    TrendPoint,
    topic_level,
)


def test_a_name_stays_readable_in_its_topic():
    assert topic_level("寿命台 3") == "寿命台 3"
    assert topic_level("$a/+#\0%2F") == "%24a%2F%2B%23%00%252F"


@settings(derandomize=True, deadline=None, database=None)
@given(st.text(st.sampled_from("/+#$%2F\0\n") | st.characters(), min_size=1))
@example("\udcff\uffff\U0001fffe")
def test_a_name_is_one_level_and_can_be_read_back(name):
    level = topic_level(name)
    assert not set(level) & set("/+#$\0\n\uffff")
    assert unquote(level.encode().decode(), errors="surrogatepass") == name


def test_the_fullest_live_file_is_within_what_a_watcher_reads():
    text, number = "\x01" * 100_000, -1.2345678901234567e-100
    live = LiveFile(
        status=Status(run_id="r", name="\x01" * 200, state="running", reason=text, doing=text),
        telemetry=None,
        history=History(
            run_id="r",
            events=[PastEvent(time_s=number, kind="warning", text=text)] * MOST_EVENTS,
            trend=[TrendPoint(**dict.fromkeys(TrendPoint.model_fields, number))] * MOST_TREND_POINTS,
        ),
    )
    assert len(live.model_dump_json().encode()) < 0.9 * LARGEST_MESSAGE_BYTES
