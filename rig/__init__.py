"""axisrig: commission, test and replay one linear axis.

The names below are the public API, with `rig.devkit` and `rig.testing.contract` for the authors of drivers.
Every other import path is private. Each name is imported on first use, so importing this package costs nothing.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from _axisrig import neighbours as _neighbours

if TYPE_CHECKING:
    from drivers.contracts import Drive as Drive
    from drivers.contracts import Inputs as Inputs
    from drivers.contracts import Scale as Scale
    from drivers.contracts import Thermometer as Thermometer
    from profiles.errors import PlanError as PlanError
    from profiles.mechanics.torque import Drivetrain as Drivetrain
    from profiles.planner import Limits as Limits
    from profiles.planner import plan_move as plan_move
    from rig.api import Axis as Axis
    from rig.api import open_axis as open_axis
    from rig.config.rig import load_rig as load_rig
    from rig.errors import AxisFault as AxisFault
    from rig.errors import InputError as InputError
    from rig.errors import Interrupted as Interrupted
    from rig.simulation.bench import build_bench as build_bench
    from sim.clock import run_virtual as run_virtual

__path__[:0] = _neighbours.plain_folders(__name__)

_HOMES = {
    "Axis": "rig.api",
    "AxisFault": "rig.errors",
    "Drive": "drivers.contracts",
    "Drivetrain": "profiles.mechanics.torque",
    "InputError": "rig.errors",
    "Inputs": "drivers.contracts",
    "Interrupted": "rig.errors",
    "Limits": "profiles.planner",
    "PlanError": "profiles.errors",
    "Scale": "drivers.contracts",
    "Thermometer": "drivers.contracts",
    "build_bench": "rig.simulation.bench",
    "load_rig": "rig.config.rig",
    "open_axis": "rig.api",
    "plan_move": "profiles.planner",
    "run_virtual": "sim.clock",
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'rig' has no attribute {name!r}")
        package = _HOMES[name].partition(".")[0]
        if _HOMES[name] not in sys.modules:
            _neighbours.require_unhidden(*(_neighbours.PACKAGES if package == "rig" else [package]))
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return list(_HOMES)
