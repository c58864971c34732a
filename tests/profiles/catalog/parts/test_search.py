import subprocess
import sys
from dataclasses import replace

import pytest

from profiles.catalog.parts import (
    FAMILIES,
    all_parts,
    find_belt,
    find_flanges,
    find_guide,
    find_nut,
    find_part,
)
from profiles.catalog.tables import squeeze
from profiles.errors import CatalogError


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("SFNI2510", "SFNI02510-4"),
        (" sfni 002510 – 4 ", "SFNI02510-4"),
        ("ＳＦＮＩ２５１０", "SFNI02510-4"),
        ("SFNIR2510-4", "SFNI02510-4"),
        ("sfu1605-3", "SFUR1605-3"),
        ("SFA01205", "SFA1205-2.8"),
        ("hbh 20ca", "HBH20CA"),
        ("MBN07C", "MBN7C"),
        ("MBN7C-0", "MBN7C-0"),
        ("slm-60", "SLM60"),
        ("FSLT6", "FSLT006"),
        ("ek06", "EK6"),
    ],
)
def test_a_code_is_found_however_it_is_typed(typed, code):
    assert find_part(typed).code == code


def test_no_two_codes_of_a_vendor_read_alike():
    codes = {(part.vendor, part.code) for family in FAMILIES for part in all_parts(family)}
    assert len({(vendor, squeeze(code)) for vendor, code in codes}) == len(codes)


def test_a_sample_of_every_table_is_found_by_its_printed_code():
    tables = {(p.vendor, p.table): p for family in FAMILIES if family != "flange" for p in all_parts(family)}
    for part in tables.values():
        assert find_part(part.code, part.vendor).code == part.code


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("SFU1605", r"SFUR1605-3 \(SHAC\), SFUR1605-4 \(SHAC\); give the whole code"),
        ("SFU1604", r"SFU01604-4 \(SLM\), SFUR1604-3 \(SHAC\); give the vendor"),
        ("DFU01604-4", r"DFU01604-4 \(SLM\), DFU01604-4 \(Fulex\); give the vendor"),
        ("DFU2505-4", r"DFU02505-4 \(Fulex\), DFUR2505-4 \(SHAC\)"),
    ],
)
def test_a_code_that_fits_several_parts_is_refused_with_the_choices(typed, message):
    with pytest.raises(CatalogError, match=message):
        find_nut(typed)


def test_the_vendor_settles_a_shared_code():
    assert find_nut("DFU1604", " fulex").screw_ca_n == pytest.approx(924 * 9.81)
    assert find_nut("DFU1604", "SLM").screw_ca_n == pytest.approx(973 * 9.81)


def test_twins_are_one_answer_that_claims_no_finish():
    assert find_nut("SFNI2510").finish is None
    assert find_nut("SFNI2510", finish="rolled").table == "SFNI/SFI rolled"
    assert find_nut("OFU1605").finish == "ground"
    with pytest.raises(CatalogError, match="no rolled ball screw nut 'OFU1605'"):
        find_nut("OFU1605", finish="rolled")


@pytest.mark.parametrize(
    ("find", "arguments", "message"),
    [
        (find_nut, ["SFNI2511"], r"no ball screw nut 'SFNI2511'; nearest: .*SFNI02510-4 \(SLM\)"),
        (find_nut, ["SFNI2510", "ABBA"], r"from ABBA; nearest: SFNI02510-4 \(SLM\), FSI2510-4"),
        (find_guide, ["HGH20CA"], r"nearest: HBH20CA"),
        (find_guide, ["HBH20CA", "SHAC"], "vendor 'SHAC' has no linear guide .* SLM, Fulex, Botai"),
        (find_belt, [""], "nearest: SLM"),
        (find_belt, ["x" * 100_000], r"^.{,200}$"),
        (find_flanges, ["HF-KP14"], "nearest: .*HF-KP13"),
        (all_parts, ["screws"], "use one of nut, guide"),
    ],
)
def test_a_wrong_name_gets_the_valid_ones(find, arguments, message):
    with pytest.raises(CatalogError, match=message):
        find(*arguments)


def test_a_users_part_comes_before_the_catalogs():
    mine = replace(find_nut("SFNI2510"), vendor="user", screw_ca_n=20_000.0)
    assert find_nut("sfni2510", extra=iter([mine])) == find_part("sfni2510", extra=[mine]) == mine
    assert find_nut("sfni2510", "SLM", [mine]).vendor == "SLM"
    assert find_guide("HBH20CA", extra=[mine]).vendor == "Botai"


def test_twins_with_different_ratings_are_not_merged():
    ground = replace(find_nut("OFU1605"), vendor="user")
    rolled = replace(ground, finish="rolled", screw_ca_n=9000.0)
    with pytest.raises(CatalogError, match="give the finish"):
        find_nut("OFU1605", extra=[ground, rolled])
    assert find_nut("OFU1605", extra=[ground, rolled], finish="rolled") == rolled


def test_importing_reads_no_table_and_no_heavy_library():
    script = (
        "import sys, profiles.catalog.parts.jis\n"
        "from profiles.catalog.tables import read_table\n"
        "print(read_table.cache_info().currsize, {'numpy', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "0 set()"
