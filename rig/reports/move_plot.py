"""The plots of one move: all of it, and its end."""

from markupsafe import Markup

from rig.analysis.settling import Response
from rig.reports.plots import BLUE, GREEN, GREY, ORANGE, plot

MOST_DRAWN = 3000
TIME = "Time since the move began (s)"


def move_plots(response: Response, window_um: float | None = None) -> list[Markup]:
    return [_whole(response), _end(response, window_um)]


def _whole(response: Response) -> Markup:
    points = response.points[:: len(response.points) // MOST_DRAWN + 1]
    times_s, commands_mm = [each.after_s for each in points], [response.command_mm(each) for each in points]
    torques_nm = [each.torque_nm for each in points if each.torque_nm is not None]
    labels = ["Position (mm)", "Following error (mm)", *["Torque (N·m)"] * (len(torques_nm) == len(points))]
    with plot(TIME, *labels, panel_height_in=1.6) as drawn:
        position, error, *torque = drawn.panels
        position.plot(times_s, commands_mm, "--", color=ORANGE, label="command" if response.tells_command else "plan")
        position.plot(times_s, [each.position_mm for each in points], color=BLUE, label="position")
        error.plot(times_s, [mm - each.position_mm for mm, each in zip(commands_mm, points, strict=True)], color=BLUE)
        for panel in torque:
            panel.plot(times_s, torques_nm, color=BLUE)
    return drawn.svg


def _end(response: Response, window_um: float | None) -> Markup:
    """Its scale is that of the overshoot, so the approach comes in from outside."""
    end_s = response.profile.duration_s
    points = [each for each in response.points if each.after_s >= 0.9 * end_s] or response.points[-1:]
    points = points[:: len(points) // MOST_DRAWN + 1]
    beyond_um = [1000 * response.beyond_mm(each) for each in points]
    span_um = 1.3 * max(1000 * response.overshoot_mm().value, abs(beyond_um[-1]), 5 * (window_um or 2.0))
    with plot("Time after the planned end (s)", "Beyond the target (µm)", panel_height_in=2.1) as drawn:
        (panel,) = drawn.panels
        panel.plot(
            [each.after_s - end_s for each in points], beyond_um, ".-", color=BLUE, ms=2.5, lw=0.7, label="motor"
        )
        panel.axhline(0.0, color=GREY, lw=0.8)
        if window_um:
            panel.axhspan(-window_um, window_um, color=GREEN, alpha=0.15, lw=0, label="window")
        panel.set_ylim(-span_um, span_um)
    return drawn.svg
