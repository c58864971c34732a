"""The one place that decodes users' files, and writes new ones without harming the old."""

import codecs
import contextlib
import re
from pathlib import Path

from rig.errors import InputError
from rig.formats.binary import binary_refusal

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp950", "cp932", "cp949"]
_WESTERN = frozenset("µ°±²³·×Ø–—‘’“”„…€©®™\xa0äöüÄÖÜßàâáãåæçèéêëíîïñóôõøúùûÀÅÇÉ".encode("cp1252"))
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SAMPLE_BYTES = 65536


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """Return the file's text with `\\n` line ends, whatever it was saved as."""
    return decode(read_bytes(path, max_bytes=max_bytes), str(path), encoding=encoding)


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    """Return the whole of a file that is no larger than `max_bytes`."""
    data = read_head(path, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes:,} bytes for this kind of file; "
            "check that it is the right file"
        )
    return data


def read_head(path: Path, size: int) -> bytes:
    """Return up to `size` bytes from the start of a file."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}); check its permissions, and close any program that has it open"
        ) from None


def decode(data: bytes, source: str, *, encoding: str | None = None, whole: bool = True) -> str:
    """Turn bytes into text. With `whole=False` they are a file's head, and may end inside a character."""
    if refusal := binary_refusal(data):
        raise InputError(f"{source} {refusal}")
    encoding = encoding or detect_encoding(data, whole=whole)
    try:
        "".encode(encoding)  # also refuses the codecs that are not for text, such as hex
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=whole)
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding; try utf-8, cp1252 or gbk") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source} is not readable as text in {encoding}, at line {line}; save it as UTF-8") from None
    # DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if _CONTROL.search(text):
        raise InputError(f"{source} is not a text file, or is damaged; save or export it as UTF-8 text")
    if not text.strip():
        raise InputError(f"{source} is empty; check that it was saved")
    return text


def detect_encoding(data: bytes, *, whole: bool = True) -> str:
    """Name the codec for these bytes. Only a legacy code page is a matter of judgement."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:_SAMPLE_BYTES]:
        return _wide_encoding(data[:_SAMPLE_BYTES])
    if _decodes(data, "utf-8", whole):
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    as_utf8 = sample.decode("utf-8", errors="replace")
    if 4 * as_utf8.count("\ufffd") < sum(not character.isascii() for character in as_utf8):
        return "utf-8"  # with a stray byte, which is better refused than the rest garbled
    if _is_everyday_chinese(sample) and _decodes(data, "gb18030", whole):
        return "gb18030"
    # Statistics cannot place a lone "µ" or "°", which is all that most of our files have.
    if all(byte < 0x80 or byte in _WESTERN for byte in sample) and not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    if _is_everyday_japanese(sample) and _decodes(data, "cp932", whole):
        return "cp932"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _wide_encoding(sample: bytes) -> str:
    """Tell UTF-16 and UTF-32 by where the zero bytes of ASCII characters fall."""
    zeros = [sample[start::4].count(0) / max(len(sample[start::4]), 1) for start in range(4)]
    if min(zeros[2:]) > 0.9 and zeros[0] < 0.5:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 and zeros[3] < 0.5:
        return "utf-32-be"
    for high, low, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if min(zeros[high::2]) > 0.3 and max(zeros[low::2]) < 0.1:
            return encoding
    return "utf-8"


def _is_everyday_chinese(sample: bytes) -> bool:
    """Whether most byte pairs are GB 2312's signs or common characters, as other code pages' seldom are."""
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
    common = sum(len(pair) == 2 and 0xA1 <= pair[0] <= 0xD7 and pair[1] >= 0xA1 for pair in pairs)
    return 2 * common >= len(pairs)


def _is_everyday_japanese(sample: bytes) -> bool:
    """Whether most byte pairs are Shift JIS's signs, kana or common kanji."""
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
    return len(pairs) > 2 and 4 * sum(0x81 <= pair[0] <= 0x98 for pair in pairs) >= 3 * len(pairs)


def _decodes(data: bytes, encoding: str, whole: bool) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data, final=whole)
    except UnicodeError:
        return False
    return True


def write_new(path: Path, content: str | bytes) -> None:
    """Write to a file that does not exist yet: text as UTF-8, with its line ends as given."""
    data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
    try:
        file = path.open("xb")
    except FileExistsError:
        raise InputError(f"{path} already exists and was left as it is; choose another name") from None
    except FileNotFoundError:
        raise InputError(f"the folder {path.parent} does not exist; create it or choose another") from None
    except OSError as error:
        raise InputError(f"{path} cannot be created ({error.strerror}); choose another place") from None
    try:
        with file:
            file.write(data)
    except OSError as error:
        # Half a file could pass for a whole one.
        with contextlib.suppress(OSError):
            path.unlink()
        raise InputError(f"{path} cannot be written ({error.strerror}); check the free space") from None


def csv_safe(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula. Signed numbers stay numbers."""
    runs = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    cell = f"'{cell}" if runs and not _SIGNED_NUMBER.fullmatch(cell) else cell
    # Where a spreadsheet splits at semicolons or tabs, it heeds no quotation mark that stands after a comma.
    return re.sub(r"([;\t\r\n][ \"]*)(?=[=+\-@])", r"\1'", cell)
