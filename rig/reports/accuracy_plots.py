"""The plots of a positioning test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from rig.analysis.catalog_limits import TWO_WAY
from rig.analysis.iso230 import DIRECTIONS, Iso230
from rig.reports.plots import BLUE, GREEN, ORANGE, plot
from rig.runs.readings import Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DOTS = 2000


def deviation_plot(test: Iso230, rows: Sequence[Measured], limits_um: Mapping[str, float]) -> Markup:
    """`limits_um` holds the limits by the names of their checks."""
    targets_mm = [target.target_mm for target in test.targets]
    few = len(rows) <= MOST_DOTS
    spread_um = limits_um.get(TWO_WAY) or limits_um.get("repeatability")
    labels = ("Deviation (µm)", "Spread (µm)") if spread_um and few else ("Deviation (µm)",)
    with plot("Target (mm)", *labels, panel_height_in=2.5 if len(labels) == 1 else 1.6) as drawn:
        panel, *below = drawn.panels
        if spread_um and below:
            panel.get_gridspec().set_height_ratios((3, 1.2))  # type: ignore[union-attr]
            _draw_spread(below[0], rows, spread_um, two_way=TWO_WAY in limits_um)
        for direction, colour, marker, line in zip(DIRECTIONS, (BLUE, ORANGE), "^v", ("-", "--"), strict=True):
            if not (sides := test.side(direction)):
                continue
            style: dict[str, Any] = {"color": colour, "marker": marker if few else None, "markersize": 5}
            panel.plot(targets_mm, [side.mean_um for side in sides], line, label=f"mean, {direction}", **style)
            if bands_um := [band_um for side in sides if (band_um := side.band_um)]:
                lows_um, highs_um = zip(*bands_um, strict=True)
                panel.fill_between(targets_mm, lows_um, highs_um, color=colour, alpha=0.16, lw=0, label="±2s")
            if few:
                dots = [(row.target_mm, row.deviation_um) for row in rows if row.direction == direction]
                panel.plot(*zip(*dots, strict=True), ".", color=colour, markersize=3, alpha=0.7)
        if accuracy_um := limits_um.get("accuracy"):
            datums_um = [sides[0].mean_um for direction in DIRECTIONS if (sides := test.side(direction))]
            for number, datum_um in enumerate(datums_um):
                _limit_band(panel, datum_um, accuracy_um, None if number else "limit of accuracy")
    return drawn.svg


def compensation_plot(before: Iso230, after: Iso230) -> Markup:
    with plot("Target (mm)", "Mean deviation (µm)", panel_height_in=2.0) as drawn:
        for when, test, line in (("before", before, ":"), ("after", after, "-")):
            targets_mm = [target.target_mm for target in test.targets]
            for direction, colour, marker in zip(DIRECTIONS, (BLUE, ORANGE), "^v", strict=True):
                means_um, label = [side.mean_um for side in test.side(direction)], f"{when}, {direction}"
                drawn.panels[0].plot(targets_mm, means_um, line, color=colour, marker=marker, markersize=4, label=label)
    return drawn.svg


def _limit_band(panel: "Axes", middle_um: float, limit_um: float, label: str | None) -> None:
    panel.axhspan(middle_um - limit_um, middle_um + limit_um, color=GREEN, alpha=0.06, lw=0)
    panel.axhline(middle_um - limit_um, color=GREEN, lw=0.9, ls=":")
    panel.axhline(middle_um + limit_um, color=GREEN, lw=0.9, ls=":", label=label)


def _draw_spread(panel: "Axes", rows: Sequence[Measured], limit_um: float, *, two_way: bool) -> None:
    """Each reading, from the middle of those that the check compares it with."""
    groups: dict[tuple[float, str], list[Measured]] = defaultdict(list)
    for row in rows:
        groups[row.target_mm, "" if two_way else row.direction].append(row)
    dots = defaultdict(list)
    for group in groups.values():
        middle_um = (max(row.deviation_um for row in group) + min(row.deviation_um for row in group)) / 2
        for row in group:
            dots[row.direction].append((row.target_mm, row.deviation_um - middle_um))
    for direction, colour, marker in zip(DIRECTIONS, (BLUE, ORANGE), "^v", strict=True):
        if dots[direction]:
            panel.plot(*zip(*dots[direction], strict=True), marker, color=colour, markersize=3, alpha=0.7)
    _limit_band(panel, 0.0, limit_um, f"limit of {'two' if two_way else 'one'}-way repeatability")
