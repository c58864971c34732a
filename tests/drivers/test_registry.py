import pytest

from drivers.errors import SettingError
from drivers.registry import driver_class, driver_names
from drivers.sensors.rls_e201 import RlsE201


@pytest.fixture
def installed_package(tmp_path, monkeypatch):
    (record := tmp_path / "shop_scales-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: shop-scales\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[axisrig.scales]\n"
        "shop-good = drivers.sensors.rls_e201:RlsE201\n"
        "shop-broken = shop_scales_missing:Scale\n"
        "shop-plain = pathlib:Path\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_driver_of_another_package_is_found(installed_package):
    assert "shop-good" in driver_names("scale")
    assert driver_class("scale", "shop-good") is RlsE201


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shop-broken", "cannot be loaded.*reinstall"),
        ("shop-plain", "is not a driver; give the class"),
        ("Wayjun-WJ150", "did you mean 'wayjun-wj150'"),
    ],
)
def test_unusable_type_is_refused_with_the_mend(installed_package, name, text):
    with pytest.raises(SettingError, match=text):
        driver_class("scale", name)
