"""One invented test, as each kind of file holds it."""

import io
from pathlib import Path

import openpyxl

CASES = Path(__file__).parent / "cases"
# (target in mm, direction, run): deviation in µm
EXPECTED = {
    (10, "up", 1): 1.5,
    (10, "up", 2): 2.5,
    (10, "down", 1): -3.25,
    (10, "down", 2): -4,
    (250.5, "up", 1): 11.5,
    (250.5, "up", 2): 12.5,
    (250.5, "down", 1): 7.25,
    (250.5, "down", 2): 6,
}
LONG = "target_mm,direction,run,deviation_um\n" + "".join(
    f"{mm},{side},{run},{um}\n" for (mm, side, run), um in EXPECTED.items()
)
WIDE = "Target (mm),Up 1 (µm),Up 2 (µm),Down 1 (µm),Down 2 (µm)\n10,1.5,2.5,-3.25,-4\n250.5,11.5,12.5,7.25,6\n"
ECMC = "# A test\nUNIT=mm\nCYCLES=2\nPOSITIONS=2\nTGT_DATA[1]=10\nTGT_DATA[2]=250.5\n" + "".join(
    f"REF_DATA_{'FWD' if side == 'up' else 'BWD'}[{1 + (mm > 10)},{run}]={mm + um / 1000:.5f}\n"
    for (mm, side, run), um in EXPECTED.items()
)
RENISHAW = """HEADER::
File type  : rtl
TARGET DATA::
Target-count: 2
Targets :
10.000000  250.500000
Flags: 0 0 2 0
USER-TEXT::
Machine: 立式加工中心
RUNS::
Run-count:4
DEVIATIONS::
Run Target Data:
1 1 1.500
1 2 11.500
2 2 7.250
2 1 -3.250
3 1 2.500
3 2 12.500
4 2 6.000
4 1 -4.000
ENVIRONMENT::
Air temp: 20.3 20.4
EOF::
"""


def by_key(table):
    return {(round(r.target_mm, 6), r.direction, r.run): round(r.deviation_um, 4) for r in table.readings}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()
