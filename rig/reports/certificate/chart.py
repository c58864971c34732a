"""A chart in the certificate's own lines and fonts."""

from matplotlib.ticker import MaxNLocator

from rig.reports.certificate.content import Chart
from rig.reports.certificate.sheet import MUTED, Sheet
from rig.reports.plots import BLUE, ORANGE, RED
from rig.reports.words import Words

GRID = "#e3e7ea"
SIZE_PT, LEGEND_MM, MOST_DOTS = 7, 17.0, 40


def draw_chart(sheet: Sheet, chart: Chart, say: Words, box: tuple[float, float, float, float]) -> None:
    """`box` is the left edge, the top, the width and the height."""
    x, y, width, height = box
    left, right, top, bottom = x + 10, x + width - 3, y + 6, y + height - 8
    points = [point for line in chart.lines.values() for point in line]
    limits = [-chart.limit, chart.limit] if chart.limit else []
    across = _ticks([0.0, *(mm for mm, _ in points)], 12)
    up = _ticks([0.0, *limits, *(1.05 * value for _, value in points)], 6)

    def place(mm: float, value: float) -> tuple[float, float]:
        along, high = (mm - across[0]) / (across[-1] - across[0]), (value - up[0]) / (up[-1] - up[0])
        return left + along * (right - left), bottom - high * (bottom - top)

    for mm in across:
        at, _ = place(mm, 0.0)
        sheet.line(at, top, at, bottom, GRID)
        sheet.write(at - 6, bottom + 0.5, 12, f"{mm:zg}", SIZE_PT, colour=MUTED, align="centre")
    for value in up:
        _, at = place(0.0, value)
        sheet.line(left, at, right, at, MUTED if value == 0 else GRID)
        sheet.write(x, at - 1.6, 9, f"{value:zg}", SIZE_PT, colour=MUTED, align="right")
    sheet.write(left, bottom + 4, right - left, say("Position (mm)"), SIZE_PT, colour=MUTED, align="centre")
    styles = [(name, line, colour) for (name, line), colour in zip(chart.lines.items(), (BLUE, ORANGE), strict=False)]
    styles += [(say("limit") * (value > 0), [(across[0], value), (across[-1], value)], RED) for value in limits]
    legend_x = right - LEGEND_MM * sum(bool(name) for name, _, _ in styles)
    sheet.write(x, y, legend_x - x - 2, chart.label, 8, bold=True)
    for name, line, colour in styles:
        # Dashes tell the lines apart on a black-and-white print too.
        dash = {ORANGE: 1.2, RED: 0.4}.get(colour, 0.0)
        with sheet.pdf.local_context(draw_color=colour, fill_color=colour, line_width=0.35):
            sheet.pdf.set_dash_pattern(dash=dash, gap=dash and 0.7)
            sheet.pdf.polyline([place(*point) for point in line])
            if name:
                sheet.pdf.line(legend_x, y + 1.8, legend_x + 4, y + 1.8)
            sheet.pdf.set_dash_pattern()
            for point in line if colour != RED and len(line) <= MOST_DOTS else ():
                sheet.pdf.circle(*place(*point), radius=0.5, style="F")
        if name:
            sheet.write(legend_x + 5, y + 0.2, LEGEND_MM - 6, name, SIZE_PT)
            legend_x += LEGEND_MM


def _ticks(values: list[float], most: int) -> list[float]:
    """Round figures that span these values."""
    low, high = min(values), max(values)
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high if high > low else low + 1)
    return [round(float(tick), 9) for tick in ticks]
