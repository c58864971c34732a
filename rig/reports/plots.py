"""Plots in one style, as inline SVG. The browser sets the text, so any script shows."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, RED, GREY = "#0b62a4", "#c9580a", "#1a7f4b", "#b3261e", "#5f6b76"
WIDTH_IN = 7.4
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "axisrig",
    "text.parse_math": False,
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e7ea",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


class Plot:
    """Panels stacked on one x axis. Draw on `panels` inside `with plot(...)`; the image is there afterwards."""

    def __init__(self, panels: "list[Axes]") -> None:
        self.panels = panels
        self.image = b""

    @property
    def svg(self) -> Markup:
        """To put inside a page."""
        text = self.image.decode()
        return Markup(text[text.index("<svg") :])


@contextlib.contextmanager
def plot(x_label: str, *y_labels: str, panel_height_in: float = 2.6, image_format: str = "svg") -> Iterator[Plot]:
    """A panel with labelled lines gets a legend above it."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(WIDTH_IN, 0.5 + panel_height_in * len(y_labels)), layout="constrained")
        drawn = Plot(list(figure.subplots(len(y_labels), sharex=True, squeeze=False)[:, 0]))
        yield drawn
        for panel, label in zip(drawn.panels, y_labels, strict=True):
            panel.set_ylabel(label)
            if panel.get_legend_handles_labels()[0]:
                panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, columnspacing=1.4)
        drawn.panels[-1].set_xlabel(x_label)
        image, undated = io.BytesIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(image, format=image_format, dpi=150, metadata=undated if image_format == "svg" else None)
        drawn.image = image.getvalue()
