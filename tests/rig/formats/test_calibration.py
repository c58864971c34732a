import pytest

from rig.errors import InputError
from rig.formats.calibration import read_calibration


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "scale.csv").write_text(text, encoding=encoding)
    return read_calibration(tmp_path / "scale.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("position_mm,error_um\n0,1\n254,6.5\n", "utf-8-sig"),
        ("Certificate 17\nPosition (mm);Scale error (µm);Note\n254;6,5;end\n0;1;\n", "cp1252"),
        ("position_inch\tcorrection_mm\n0\t-0.0010\n10\t-0.0065\n", "utf-16"),
        ("位置(毫米),误差(微米)\n0,1\n254,6.5\n", "gbk"),
    ],
)
def test_a_scale_that_reads_long_is_corrected_downwards_from_its_zero(tmp_path, text, encoding):
    calibration = read(tmp_path, text, encoding)
    assert [calibration.correction_um(mm) for mm in (0, 127, 254)] == pytest.approx([0, -2.75, -5.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("position_mm,error\n0,1\n9,2\n", "'error' names no unit"),
        ("position_mm,error_um,correction_um\n0,1,-1\n9,2,-2\n", "keep one of each"),
        ("position_mm,error_um\n0,1\n0,2\n", "remove repeats"),
        ("position_mm,error_um\n0,1\n", "at least two positions"),
        ("position_mm;error_um\n0;1\n1,200;2\n", "line 3.*thousands separator; write it without"),
        ("x,y\n0,1\n9,2\n", "position_mm and error_um"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
