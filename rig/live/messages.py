"""What a run tells of itself, over MQTT and in its live file. Reading a message bounds every part of it."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat

from rig.verdict import Verdict

LIVE_FILE = "live.json"
LARGEST_MESSAGE_BYTES = 64_000
LONGEST_TEXT = 600
MOST_EVENTS, MOST_TREND_POINTS = 8, 64

# What has a meaning in a topic, the escape itself, and the code points for which a broker drops the connection.
_NON_CHARACTERS = "".join(chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF))
_UNFIT_FOR_TOPIC = re.compile(f"[/+#$%\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_NON_CHARACTERS}]")


def topic_level(name: str) -> str:
    """A rig's name as one level of a topic. No two names give the same."""
    return _UNFIT_FOR_TOPIC.sub(
        lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode(errors="surrogatepass")), name
    )


def _clipped(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value if len(value) <= LONGEST_TEXT else value[: LONGEST_TEXT - 1] + "…"
    return text.encode(errors="replace").decode()  # a file's name may not be valid Unicode


Text = Annotated[str, BeforeValidator(_clipped)]


class Message(BaseModel):
    """Unknown keys are ignored, so that later versions can add some. A number that is not finite is sent as null."""

    model_config = ConfigDict(frozen=True)


class Status(Message):
    run_id: Text
    name: Text
    state: Literal["running", "stopping", "ended", "lost"]
    verdict: Verdict = "running"
    reason: Text | None = None
    kind: Text | None = None
    simulated: bool = False
    host: Text | None = None
    run: Text | None = None
    started: Text | None = None
    ended: Text | None = None
    travel_mm: float | None = None
    doing: Text | None = None
    share: float | None = None
    left_s: float | None = None
    cycle: int | None = None
    distance_km: float | None = None
    dropped: int = 0


class Telemetry(Message):
    run_id: Text
    unix_s: float
    time_s: FiniteFloat
    position_mm: float | None
    commanded_mm: float | None = None
    scale_mm: float | None = None
    speed_mm_s: float | None = None
    torque_nm: float | None = None
    temperature_c: float | None = None
    probes_c: dict[int, float | None] = Field(default_factory=dict, max_length=64)
    channels: dict[Text, float | None] = Field(default_factory=dict, max_length=16)
    switches: dict[Text, bool | None] = Field(default_factory=dict, max_length=8)


class PastEvent(Message):
    time_s: float
    kind: Text
    text: Text


class TrendPoint(Message):
    distance_km: float | None
    backlash_um: float | None = None
    repeatability_um: float | None = None
    friction_nm: float | None = None


class History(Message):
    """For whoever begins to watch in mid-run."""

    run_id: Text
    events: tuple[PastEvent, ...] = Field((), max_length=MOST_EVENTS)
    trend: tuple[TrendPoint, ...] = Field((), max_length=MOST_TREND_POINTS)
    limits: dict[Text, float | None] = Field(default_factory=dict, max_length=8)


class Stop(Message):
    run_id: str | None = None


class LiveFile(Message):
    status: Status
    telemetry: Telemetry | None
    history: History
