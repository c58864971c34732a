"""An identification, in words."""

from collections.abc import Mapping
from typing import Any

from rig.reports.text import columns
from rig.verdict import quantity

LABELS = {
    "mass_kg": ("Mass, with the rotating parts", "kg"),
    "moving_mass_kg": ("Moving mass: carriage and payload", "kg"),
    "viscous_n_s_m": ("Viscous friction", "N·s/m"),
    "coulomb_n": ("Coulomb friction", "N"),
    "offset_n": ("Force offset", "N"),
    "backlash_um": ("Backlash", "µm"),
    "kp_1_s": ("Position gain", "1/s"),
    "kv_n_s_m": ("Speed gain", "N·s/m"),
    "ki_n_m": ("Integral gain", "N/m"),
    "feedforward": ("Speed feedforward", ""),
    "lag_s": ("Following error per speed", "s"),
}


def two_digits(value: float | None) -> str:
    return quantity(None if value is None else float(f"{value:.2g}"))


def describe(found: Mapping[str, Any]) -> str:
    errors = found["standard_errors"]
    rows = [
        (label, quantity(found[name], unit), f"± {two_digits(errors[name])}")
        for name, (label, unit) in LABELS.items()
        if name in errors
    ]
    reasons: dict[str, list[str]] = {}
    for name, why in found["not_excited"].items():
        reasons.setdefault(why, []).append(name)
    parts = [
        f"Identified from {found['run']}" + (" (simulated)" if found["simulated"] else ""),
        columns(rows, ("Figure", "Value", "Standard error")) if rows else "",
        "\n".join(f"Not identified, as {why}: {', '.join(names)}." for why, names in reasons.items()),
        "\n".join(_fit_in_words(found)),
        f"{found['verdict'].upper()}: {found['reason']}" + _whereabouts(found),
    ]
    return "\n\n".join(filter(None, parts))


def _fit_in_words(found: Mapping[str, Any]) -> list[str]:
    lines, model = [], found["model"]
    if found["residual_percent"] is not None:
        lines.append(f"The fit leaves {found['residual_n']:.3g} N RMS, {found['residual_percent']:.1f} % of the force.")
    if found["held_out_n"]:
        tried = "; ".join(f"{name} {error_n:.3g} N" for name, error_n in found["held_out_n"].items())
        lines.append(f"Friction laws, by their error on held-out stretches: {tried}.")
    if model:
        lines.append(f"The model's friction: {found['friction_law']}.")
        if asymmetry := model["viscous_asymmetry"]:
            for way, side in (("up", 1), ("down", -1)):
                viscous, dry = (
                    model["viscous_n_s_m"] * (1 + side * asymmetry),
                    model["coulomb_n"] + side * model["offset_n"],
                )
                lines.append(f"  Moving {way}: {quantity(viscous, 'N·s/m')}, and {quantity(dry, 'N')} with the offset.")
        if residual := model.get("residual"):
            lines.append(
                f"It replays the stretches that it was fitted to within {residual['position_rms_um']:.3g} µm "
                f"and {residual['force_rms_n']:.3g} N RMS."
            )
    return lines


def _whereabouts(found: Mapping[str, Any]) -> str:
    if found["model_file"]:
        return f"\nModel: {found['model_file']}"
    return "\nGive --out FILE to keep it." if found["model"] else ""
