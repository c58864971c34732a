"""Lets a project keep its own `drivers`, `profiles`, `rig` and `sim`, and says so where one of them hides ours."""

import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path

PACKAGES = ("rig", "drivers", "profiles", "sim")
_HOME = Path(__file__).resolve().parent.parent


class HiddenPackage(ImportError):
    pass


def plain_folders(package: str) -> list[str]:
    """Those of this name with no `__init__.py`. Python would pass them over for our package, wherever they are."""
    folders = (Path(entry, package).absolute() for entry in sys.path if isinstance(entry, str))
    return list(dict.fromkeys(str(each) for each in folders if _is_plain(each)))


def require_unhidden(*packages: str) -> None:
    """Call before importing them, so that a stranger's file is not run."""
    for package in packages or PACKAGES:
        if (file := _hiding(package)) is not None:
            raise HiddenPackage(
                f"{file} hides a part of the package {package!r} of axisrig, because Python finds it first; "
                "rename it, or move it into a package of your own"
            )


def _is_plain(folder: Path) -> bool:
    try:
        return folder.is_dir() and not (folder / "__init__.py").exists()
    except OSError:
        return False


def _hiding(package: str) -> str | None:
    ours = _HOME / package
    module = sys.modules.get(package)
    if module is not None:
        origin = getattr(module, "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    if origin is None or not ours.is_dir():
        return None
    if Path(origin).resolve().parent != ours:
        return str(Path(origin).absolute())
    if folders := plain_folders(package):
        for name in sorted({each.stem for each in ours.iterdir() if not each.name.startswith("_")} - {"py"}):
            if found := getattr(PathFinder.find_spec(name, folders), "origin", None):
                return str(found)
    return None
