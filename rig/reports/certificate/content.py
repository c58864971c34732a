"""What a certificate says, from the record alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from rig.analysis.friction import Friction
from rig.config.station import Language
from rig.reports.text import shown_limit, shown_value
from rig.reports.words import Words, verdict_word, words_in
from rig.runs.inspection_notes import INSPECTION, GaugeReading, InspectionPlan
from rig.runs.layout import LOGO
from rig.runs.positioning_notes import PLAN, SurveyPlan
from rig.runs.readings import curve_from_datum, finished_rows
from rig.runs.record import Record
from rig.runs.specimen import STATION, Station

RULE = "A result passes if result + uncertainty ≤ limit, and fails if result − uncertainty > limit."
THRESHOLD = "* The rig's own threshold, which is compared with the result alone."
SCOPE = "The results hold for this specimen under these conditions. No conformity to a standard is claimed."
_LIMIT_KEYS = ("accuracy_mm", "repeatability_mm", "starting_torque_ncm", "parallelism_mm", "tight_spot_ncm")
_SOURCES = {"catalog": "catalog", "catalog, doubtful": "catalog, provisional"}


class Row(NamedTuple):
    cells: tuple[str, ...]
    verdict: str = ""
    """Colours the last cell."""


class Chart(NamedTuple):
    label: str
    lines: dict[str, list[tuple[float, float]]]
    limit: float | None = None
    """Drawn on both sides of zero."""


@dataclass(frozen=True, kw_only=True)
class Content:
    lang: Language
    say: Words
    company: str
    logo: bytes | None
    serial: str
    ended: datetime
    simulated: bool
    facts: list[tuple[str, str]]
    instruments: list[Row]
    results: list[Row]
    charts: list[Chart]
    verdict: str
    findings: str
    small_print: str


def content_of(record: Record, summary: Mapping[str, Any], lang: Language) -> Content:
    say, plan, station = words_in(lang), INSPECTION.need(record), STATION.read(record) or Station()
    survey = found if isinstance(found := PLAN.read(record), SurveyPlan) else None
    valid = [each.holds_on(summary["ended"]) for each in station.instruments]
    instruments = [
        Row((each.name, each.serial or "-", each.calibrated, each.due, "" if holds else say("NOT VALID")), "fail")
        for each, holds in zip(station.instruments, valid, strict=True)
    ]
    results = _results(summary, say)
    small_print = [say(RULE), *([say(THRESHOLD)] if any(row.cells[2].endswith("*") for row in results) else [])]
    if survey:
        ends_mm = (f"{mm:.0f}" for mm in (survey.targets_mm[0], survey.targets_mm[-1]))
        small_print.insert(
            0, say("Targets: {}, from {} to {} mm. Runs: {}.", len(survey.targets_mm), *ends_mm, survey.runs)
        )
    details = say("Methods and assumptions are in the detailed report of run {}.", record.folder.resolve().name)
    return Content(
        lang=lang,
        say=say,
        company=station.company or "",
        logo=record.files().get(LOGO),
        serial=summary["serial"] or "-",
        ended=datetime.fromisoformat(summary["ended"]),
        simulated=record.simulated,
        facts=[
            (say("Model"), plan.model),
            (say("Serial number"), summary["serial"] or say("not recorded")),
            (say("Date"), f"{summary['ended'][:16].replace('T', ' ')} (UTC{summary['ended'][19:]})"),
            (say("Operator"), summary["operator"] or say("not recorded")),
            (say("Temperature"), _temperature(record, plan, survey, say)),
            (say("Conditions"), _conditions(plan, survey, say)),
        ],
        instruments=instruments,
        results=results,
        charts=_charts(record, summary, say),
        verdict=summary["verdict"],
        findings=" ".join(_findings(summary, say, calibrated=all(valid))),
        small_print=" ".join([*small_print, say(SCOPE), details]),
    )


def _temperature(record: Record, plan: InspectionPlan, survey: SurveyPlan | None, say: Words) -> str:
    if plan.temperature_c is not None:
        return f"{plan.temperature_c:.1f} °C"
    if "probes" in record.tables:
        ((low_c, high_c),) = record.query("SELECT min(temperature_c), max(temperature_c) FROM probes")
        if low_c is not None:
            return say("{} (probes)", say("{} to {} °C", f"{low_c:.1f}", f"{high_c:.1f}"))
    room_c = survey.thermal.get("room_c") if survey and survey.thermal else None
    return say("not recorded") if room_c is None else f"{room_c:.1f} °C"


def _conditions(plan: InspectionPlan, survey: SurveyPlan | None, say: Words) -> str:
    lie = say("inclined by {}°", f"{plan.incline_deg:g}") if plan.incline_deg else say("horizontal")
    parts = [say("{} mm of travel, {}, payload {} kg", f"{plan.travel_mm:g}", lie, f"{plan.payload_kg:g}")]
    if plan.compensated:
        parts.append(say("compensation on"))
    if survey:
        parts.append(say("readings corrected to 20 °C" if survey.thermal else "readings not corrected for temperature"))
    return say("; ").join(parts)


def _results(summary: Mapping[str, Any], say: Words) -> list[Row]:
    """The checks of the wiring share one row."""
    rows = []
    if wiring := {each["verdict"] for each in summary["checks"] if each["step"] == "wiring"}:
        worst = next((verdict for verdict in ("fail", "inconclusive") if verdict in wiring), "pass")
        if summary["verdict"] not in ("pass", "fail", "inconclusive") and len(summary["checks"]) == _wired(summary):
            worst = "interrupted"
        rows.append(Row((say("wiring"), "", "", "", say(verdict_word(worst))), worst))
    for each in summary["checks"]:
        if each["step"] != "wiring":
            cells = (say(each["name"]), shown_limit(each), say(_source(each)), shown_value(each))
            rows.append(Row((*cells, say(verdict_word(each["verdict"]))), each["verdict"]))
    left = (step.replace("-", " ") for step in summary["not_reached"])
    return rows + [Row((say(name), "", "", "", say("not reached")), "skipped") for name in left]


def _wired(summary: Mapping[str, Any]) -> int:
    return sum(each["step"] == "wiring" for each in summary["checks"])


def _source(check: Mapping[str, Any]) -> str:
    if check["limit"] is None:
        return ""
    sources = (each["source"] for each in check["rests_on"] if each["key"].endswith(_LIMIT_KEYS))
    source = next(sources, None)
    if source is None and check["step"] == "tight-spots":
        return "test rig *"
    return _SOURCES.get(source or "", "specified")


def _findings(summary: Mapping[str, Any], say: Words, *, calibrated: bool) -> list[str]:
    verdict, own = summary["verdict"], [each for each in summary["checks"] if each["step"] != "wiring"]

    def named(text: str, *verdicts: str) -> list[str]:
        names = [say(each["name"]) for each in own if each["verdict"] in verdicts]
        return [say(text, say(", ").join(names))] if names else []

    found = [say("Every judged result is within its limit.")] if verdict == "pass" else []
    if verdict not in ("pass", "fail", "inconclusive"):
        found.append(say("The inspection did not run to its end."))
    elif not own:
        found.append(say("The check of the wiring ended the inspection."))
    found += named("Outside its limit: {}.", "fail")
    found += [] if calibrated else [say("The calibration of an instrument is not valid.")]
    found += named("Could not be decided: {}.", "inconclusive")
    found = found or [say("No pass can be given; the detailed report says why.")]
    return found + named("Not judged: {}.", "info", "skipped")


def _charts(record: Record, summary: Mapping[str, Any], say: Words) -> list[Chart]:
    """The positioning test, and one more if there is one."""
    charts = []
    if finished_rows(record):
        lines = {say(direction): curve_from_datum(record, direction) for direction in ("up", "down")}
        limit_um = next((each["limit"] for each in summary["checks"] if each["name"] == "accuracy"), None)
        charts.append(Chart(say("Deviation from the datum (µm)"), lines, limit_um))
    if friction := record.rows("friction", Friction):
        charts.append(Chart(say("Friction (N·cm)"), {"": [(row.position_mm, 100 * row.torque_nm) for row in friction]}))
    if gauges := record.rows("gauges", GaugeReading):
        faces = dict.fromkeys(row.face for row in gauges)
        charts.append(Chart(say("Gauge (µm)"), {say(face): _from_first(gauges, face) for face in faces}))
    return charts[:2]


def _from_first(rows: Sequence[GaugeReading], face: str) -> list[tuple[float, float]]:
    own = [row for row in rows if row.face == face]
    return [(row.position_mm, row.reading_um - own[0].reading_um) for row in own]
