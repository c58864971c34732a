"""The summary and report of a comparison: a replay of the second run on the first one's model, under its own title."""

from rig.reports.replay import TEMPLATE, describe, figures, page

__all__ = ["TEMPLATE", "TITLE", "describe", "figures", "page"]

TITLE = "Comparison"
