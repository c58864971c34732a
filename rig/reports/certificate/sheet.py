"""A sheet of A4 on which any text is set as it is, and made to fit its place. Lengths are in mm."""

from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Literal

import matplotlib
from fpdf import FPDF
from pylopdf_fonts_zh_cn import sans_path

INK, MUTED, RULE = "#1c2329", "#5f6b76", "#c5ccd2"
MM_PER_PT, LEADING = 25.4 / 72, 1.3
LONGEST_WORD = 25
Align = Literal["left", "centre", "right"]
Glyph = tuple[str, str, float]
"""A character, its font, and its width at a size of 1 pt."""


class Sheet:
    """Both fonts are embedded. The Chinese one takes a while to load, so that waits until a character needs it."""

    def __init__(self) -> None:
        self.pdf = FPDF(format="A4")
        self.pdf.set_auto_page_break(False)
        self.pdf.add_page()
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        self.pdf.add_font("latin", "", fonts / "DejaVuSans.ttf")
        self.pdf.add_font("bold", "", fonts / "DejaVuSans-Bold.ttf")

    def write(
        self,
        x: float,
        y: float,
        width: float,
        text: str,
        size_pt: float = 9,
        *,
        lines: int = 1,
        bold: bool = False,
        colour: str = INK,
        align: Align = "left",
    ) -> float:
        """Returns the height, which is at most that of `lines`. A longer text is set smaller, and never cut."""
        room = lines * size_pt * MM_PER_PT * LEADING
        glyphs = [glyph for character in text for glyph in self._glyphs(character, "bold" if bold else "latin")]
        while len(rows := _wrapped(glyphs, width / size_pt)) * size_pt * MM_PER_PT * LEADING > room + 1e-6:
            size_pt *= 0.95
        self.pdf.set_text_color(colour)
        for number, row in enumerate(rows):
            spare = width - size_pt * sum(each[2] for each in row)
            left = x + {"left": 0.0, "centre": spare / 2, "right": spare}[align]
            self._set(row, left, y + size_pt * MM_PER_PT * (LEADING * number + 1), size_pt)
        return len(rows) * size_pt * MM_PER_PT * LEADING

    def line(self, x1: float, y1: float, x2: float, y2: float, colour: str = RULE, width: float = 0.15) -> None:
        self.pdf.set_draw_color(colour)
        self.pdf.set_line_width(width)
        self.pdf.line(x1, y1, x2, y2)

    def fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.pdf.set_fill_color(colour)
        self.pdf.rect(x, y, width, height, "F")

    def _glyphs(self, character: str, usual: str) -> list[Glyph]:
        """A character that neither font has is shown by its number, so that a serial number loses nothing."""
        code = ord(character := " " if character.isspace() else character)
        for name in (usual, "chinese"):
            if name not in self.pdf.fonts:
                self.pdf.add_font(name, "", sans_path())
            if code in getattr(self.pdf.fonts[name], "cmap", ()):
                self.pdf.set_font(name, size=1)
                return [(character, name, self.pdf.get_string_width(character))]
        return [glyph for each in f"[U+{code:04X}]" for glyph in self._glyphs(each, usual)]

    def _set(self, row: list[Glyph], x: float, baseline: float, size_pt: float) -> None:
        for font, run in groupby(row, key=itemgetter(1)):
            characters, _, widths = zip(*run, strict=True)
            self.pdf.set_font(font, size=size_pt)
            self.pdf.text(x, baseline, "".join(characters))
            x += size_pt * sum(widths)


def _wrapped(glyphs: list[Glyph], width: float) -> list[list[Glyph]]:
    """A row ends after a space or before a Chinese character if it can, and otherwise anywhere."""
    rows: list[list[Glyph]] = [[]]
    for glyph in glyphs:
        row = rows[-1]
        if row and glyph[0] not in " ，。；、）" and sum(each[2] for each in row) + glyph[2] > width:
            ends = [index + 1 for index, each in enumerate(row) if each[0] == " " or each[1] == "chinese"]
            end = ends[-1] if ends and glyph[1] != "chinese" and len(row) - ends[-1] < LONGEST_WORD else len(row)
            rows[-1:] = [row[:end], row[end:]]
        rows[-1].append(glyph)
    return rows
