"""One offline HTML file from a template. Every value is escaped, so users' text stays text."""

import contextlib
import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.reports.names import plain_name, with_unit
from rig.reports.text import shown_limit, shown_value
from rig.verdict import quantity

if TYPE_CHECKING:
    import jinja2

LONGEST_FOOTER = 60


def render(template: str, **values: Any) -> str:
    """Templates extend page.html, which needs `title`, `name`, `verdict`, `reason` and `simulated`."""
    return _templates().get_template(template).render(values)


def replace_page(path: Path, page: str | bytes, again: str = "run rig report") -> None:
    """For a run's own report, which is made anew from its record. A reader never sees half of one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(page.encode(errors="replace") if isinstance(page, str) else page)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(f"{path} cannot be written ({error.strerror}); mend that, then {again}") from None


def _fixed(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−")


def _css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes do not work."""
    short = text if len(text) <= LONGEST_FOOTER else f"{text[:LONGEST_FOOTER]}…"
    return "".join(each if each.isalnum() or each in " .,-" else f"\\{ord(each):06x} " for each in short)


@functools.cache
def _templates() -> "jinja2.Environment":
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("rig.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shared = (quantity, plain_name, with_unit, shown_value, shown_limit)
    templates.filters |= {"fixed": _fixed, "css_text": _css_text, **{each.__name__: each for each in shared}}
    return templates
