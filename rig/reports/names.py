"""Keys of the rig file and the model file in plain words."""

from rig.verdict import quantity

# The longest ending comes first.
_UNITS = {
    "um_per_m_k": "µm/(m K)",
    "um_per_m": "µm/m",
    "n_s_m": "N·s/m",
    "kg_cm2": "kg·cm²",
    "mm_s2": "mm/s²",
    "mm_s": "mm/s",
    "n_um": "N/µm",
    "n_m": "N/m",
    "1_s": "1/s",
    "percent": "%",
    "hours": "h",
    "ncm": "N·cm",
    "deg": "°",
    "rpm": "rpm",
    "nm": "N·m",
    "um": "µm",
    "mm": "mm",
    "km": "km",
    "kg": "kg",
    "hz": "Hz",
    "n": "N",
    "s": "s",
    "c": "°C",
}
_WORDS = {
    "kp": "position gain",
    "kv": "speed gain",
    "ki": "integral gain",
    "feedforward": "speed feed-forward",
    "period": "loop period",
    "coulomb": "dry friction",
    "viscous": "viscous friction",
    "stribeck": "Stribeck speed",
    "offset": "steady force",
    "rotating": "turning parts, as a mass",
    "carriage": "carriage mass",
    "accel": "acceleration",
    "decel": "deceleration",
    "screw_ca": "dynamic rating of the nut",
    "screw_c0a": "static rating of the nut",
    "guide_c": "dynamic rating of the guide",
    "guide_c0": "static rating of the guide",
    "guide_basis": "rating distance of the guide",
    "max_speed": "top speed",
    "max_inertia_ratio": "largest inertia ratio",
    "room": "room temperature",
}
_OWNERS = {"motor": "motor", "scale": "scale", "drive": "drive", "limits": "allowed", "homing": "homing"}


def plain_name(key: str) -> str:
    """For motor.max_speed_rpm it is: motor top speed."""
    stem = _split(key)[0]
    return f"{_OWNERS.get(key.partition('.')[0], '')} {_WORDS.get(stem, stem.replace('_', ' '))}".strip()


def unit_of(key: str) -> str:
    return _split(key)[1]


def with_unit(value: float | str | None, key: str, uncertainty: float | None = None) -> str:
    """A key's value, rounded, with the unit that its name ends in."""
    return quantity(value, unit_of(key), uncertainty)


def _split(key: str) -> tuple[str, str]:
    name = key.rpartition(".")[2]
    found = ((name.removesuffix(f"_{end}"), unit) for end, unit in _UNITS.items() if name.endswith(f"_{end}"))
    return next(found, (name, ""))
