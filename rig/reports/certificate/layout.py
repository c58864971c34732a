"""Where each part of a certificate stands. The charts take the room that the tables leave, so it is one page."""

import io
from collections.abc import Sequence

from rig.reports.certificate.chart import draw_chart
from rig.reports.certificate.content import Content, Row
from rig.reports.certificate.sheet import INK, MUTED, Sheet
from rig.reports.plots import GREEN, RED
from rig.reports.words import verdict_word

LEFT, WIDTH, TOP = 17.0, 176.0, 14.0
VERDICT_Y, SIGNATURES_Y, FOOT_Y = 232.0, 267.0, 274.0
LOGO_MM = (48.0, 17.0)
ROW_MM, LEAST_CHART_MM, MOST_CHART_MM = 5.6, 36.0, 85.0
PURPLE, AMBER = "#6b3fa0", "#8a5a00"
_TONES = {"pass": (GREEN, "#e8f5ee"), "fail": (RED, "#fbeae8"), "info": (MUTED, ""), "skipped": (MUTED, "")}
_UNDECIDED = (AMBER, "#fdf3dc")


def as_pdf(content: Content) -> bytes:
    sheet, say = Sheet(), content.say
    sheet.pdf.set_title(f"{say('Inspection certificate')} {content.serial}")
    sheet.pdf.set_creator("axisrig")
    sheet.pdf.set_lang(content.lang)
    sheet.pdf.set_creation_date(content.ended)
    y = _facts(sheet, content, _heading(sheet, content)) + 3
    rows = len(content.results) + len(content.instruments) + 2
    row_mm = min(ROW_MM, (VERDICT_Y - y - LEAST_CHART_MM - 10) / rows)
    if content.instruments:
        heads = ("Instrument", "Serial number", "Calibrated", "Due", "")
        y = _table(sheet, [*map(say, heads)], content.instruments, (64, 42, 24, 24, 22), y, row_mm)
    else:
        y += sheet.write(LEFT, y, WIDTH, say("No instrument or calibration was stated."), colour=MUTED)
    heads = ("Check", "Limit", "Limit from", "Result ± uncertainty", "Verdict")
    y = _table(sheet, [*map(say, heads)], content.results, (50, 27, 31, 42, 26), y + 3, row_mm) + 4
    _charts(sheet, content, y, VERDICT_Y - 3 - y)
    _verdict(sheet, content)
    _foot(sheet, content)
    return bytes(sheet.pdf.output())


def _heading(sheet: Sheet, content: Content) -> float:
    if content.simulated:
        sheet.fill(LEFT, TOP - 7.5, WIDTH, 6, PURPLE)
        mark = content.say("SIMULATED: no real axis was measured")
        sheet.write(LEFT, TOP - 6.8, WIDTH, mark, 10, bold=True, colour="#ffffff", align="centre")
    width, height = LOGO_MM
    if content.logo:
        picture = io.BytesIO(content.logo)
        sheet.pdf.image(picture, LEFT + WIDTH - width, TOP, width, height, keep_aspect_ratio=True)
    room = WIDTH - (width + 4 if content.logo else 0)
    sheet.write(LEFT, TOP + 1, room, content.company, 12, colour=MUTED)
    sheet.write(LEFT, TOP + 7.5, room, content.say("Inspection certificate"), 19, bold=True)
    sheet.line(LEFT, TOP + 19, LEFT + WIDTH, TOP + 19, INK, 0.5)
    return TOP + 21.5


def _facts(sheet: Sheet, content: Content, y: float) -> float:
    for number, (label, text) in enumerate(content.facts):
        sheet.write(LEFT, y, 30, label, colour=MUTED)
        y += sheet.write(LEFT + 32, y, WIDTH - 32, text, lines=2, bold=number < 2) + 1
    return y


def _table(
    sheet: Sheet, heads: Sequence[str], rows: Sequence[Row], widths: Sequence[float], y: float, row_mm: float
) -> float:
    size_pt = min(9.0, 1.8 * row_mm)
    for number, row in enumerate([Row(tuple(heads)), *rows]):
        x, (first, *others) = LEFT, row.cells
        named = first[:1].upper() + first[1:] if number and heads[-1] else first
        for column, (text, width) in enumerate(zip((named, *others), widths, strict=True)):
            is_verdict = bool(number) and column == len(widths) - 1
            colour = _TONES.get(row.verdict, _UNDECIDED)[0] if is_verdict else INK if number else MUTED
            sheet.write(x, y + row_mm / 8, width - 2, text, size_pt, bold=is_verdict, colour=colour)
            x += width
        y += row_mm
        sheet.line(LEFT, y, LEFT + WIDTH, y, *(() if number else (INK,)))
    return y


def _charts(sheet: Sheet, content: Content, y: float, room_mm: float) -> None:
    """The first gets the larger part, and the second is left out where there is no room for it."""
    charts = content.charts[: 2 if room_mm >= 2 * LEAST_CHART_MM else 1]
    for chart, share in zip(charts, (0.58, 0.42) if len(charts) == 2 else (1.0,), strict=False):
        height = min(MOST_CHART_MM, share * room_mm)
        draw_chart(sheet, chart, content.say, (LEFT, y, WIDTH, height))
        y += height


def _verdict(sheet: Sheet, content: Content) -> None:
    tone, wash = _TONES.get(content.verdict, _UNDECIDED)
    sheet.fill(LEFT, VERDICT_Y, WIDTH, 19, wash)
    sheet.fill(LEFT, VERDICT_Y, 2, 19, tone)
    word = content.say(verdict_word(content.verdict)).upper()
    sheet.write(LEFT + 5, VERDICT_Y + 5.5, 52, word, 16, bold=True, colour=tone)
    mark = content.say("SIMULATED: no real axis was measured") + content.say(". ") if content.simulated else ""
    sheet.write(LEFT + 60, VERDICT_Y + 1.5, WIDTH - 63, mark + content.findings, lines=4)


def _foot(sheet: Sheet, content: Content) -> None:
    for number, label in enumerate(("Inspected by", "Approved by", "Date")):
        x = LEFT + number * (WIDTH + 8) / 3
        sheet.line(x, SIGNATURES_Y, x + (WIDTH - 16) / 3, SIGNATURES_Y, INK, 0.25)
        sheet.write(x, SIGNATURES_Y + 0.5, 50, content.say(label), 8, colour=MUTED)
    sheet.write(LEFT, FOOT_Y, WIDTH, f"{content.small_print} {content.say('Page 1 of 1')}", 7, lines=4, colour=MUTED)
