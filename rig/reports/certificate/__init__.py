"""The certificate of an inspection: one page of PDF for the customer."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.config.station import Language
from rig.reports.certificate.content import content_of
from rig.reports.certificate.layout import as_pdf
from rig.reports.page import replace_page
from rig.runs.inspection_notes import INSPECTION
from rig.runs.layout import CERTIFICATE
from rig.runs.record import Record


def write_certificate(record: Record, summary: Mapping[str, Any], lang: Language | None = None) -> Path:
    """One in another language than the run's own has that language in its name."""
    own, path = INSPECTION.need(record).lang, record.folder / CERTIFICATE
    if lang not in (None, own):
        path = path.with_stem(f"{path.stem}-{lang}")
    replace_page(path, as_pdf(content_of(record, summary, lang or own)))
    return path
