"""The picture that heads a certificate."""

import io
import warnings
from pathlib import Path

from PIL import Image

from rig.errors import InputError
from rig.formats.text import read_bytes

MOST_BYTES, MOST_PIXELS = 2_000_000, 16_000_000


def require_logo(path: Path) -> None:
    """Before anything moves, or the inspection would end with no certificate."""
    content = read_bytes(path, max_bytes=MOST_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as logo:
            too_large = logo.width * logo.height > MOST_PIXELS
            if not too_large:
                logo.load()
    except Image.DecompressionBombError:
        too_large = True
    except (OSError, SyntaxError, ValueError):
        raise InputError(f"station.logo_file: {path} is not a whole PNG or JPEG picture; save it as PNG") from None
    if too_large:
        raise InputError(f"station.logo_file: {path} has over {MOST_PIXELS // 10**6} million pixels; scale it down")
