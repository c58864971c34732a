import pytest

from rig.errors import InputError
from rig.formats.text import csv_safe, read_text, write_new


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("a;b (µm);轴\n1;2;3\n", name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("Maß (µm);20 °C\n", "cp1252"),
        ("目标位置,偏差\n", "gbk"),
        ("Проверка точности позиционирования оси станка\n", "cp1251"),
    ],
)
def test_encodings_and_line_ends(saved, text, encoding):
    assert read_text(saved(text.replace("\n", "\r\n"), encoding), max_bytes=200) == text


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b" \n", None, "is empty"),
        (b"PNG\x00\x01\x02", None, "not a text file"),
        (b"x" * 11, None, "limit of 10 bytes"),
        (b"\xb5m", "utf-8", "not readable as text in utf-8"),
        (b"x", "hex", "not a known encoding"),
    ],
)
def test_what_is_not_text_is_refused(saved, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data), max_bytes=10, encoding=encoding)


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("absent", "does not exist")])
def test_what_is_not_a_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, max_bytes=10)


def test_a_file_is_never_overwritten(tmp_path):
    write_new(tmp_path / "a", "µ\n")
    with pytest.raises(InputError, match="already exists"):
        write_new(tmp_path / "a", "other")
    assert (tmp_path / "a").read_bytes() == b"\xc2\xb5\n"


def test_formulas_are_disarmed_and_numbers_are_not():
    assert list(map(csv_safe, ["=A1", "-1+2", "-1.5e3", "text"])) == ["'=A1", "'-1+2", "-1.5e3", "text"]
