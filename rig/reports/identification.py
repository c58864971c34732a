"""An identification, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

from rig.reports.names import plain_name, with_unit
from rig.reports.text import columns
from rig.verdict import quantity

LABELS = {
    "mass_kg": ("Mass with the rotating parts", "kg"),
    "moving_mass_kg": ("Mass of carriage and payload", "kg"),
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
_MODEL_LABELS = {
    "viscous_asymmetry": "Share by which viscous friction is higher upwards",
    "breakaway_ratio": "Friction at rest over sliding friction",
    "speed_ticks": "Periods over which the speed is taken",
    "position_rms_um": "RMS position error on its own run",
    "force_rms_n": "RMS force error on its own run",
}
FINEST_SHARE = 1e-4


def in_a_sentence(labels: Iterable[str]) -> str:
    return ", ".join(label if label.startswith("Coulomb") else label[:1].lower() + label[1:] for label in labels)


def by_reason(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Labels with their reasons, as one list of labels for each reason."""
    labels: dict[str, dict[str, None]] = {}
    for label, why in pairs:
        labels.setdefault(why, {})[label] = None
    return [(in_a_sentence(each), why) for why, each in labels.items()]


def describe(found: Mapping[str, Any]) -> str:
    rows = figure_rows(found)
    parts = [
        f"Identified from {found['run']}" + (" (simulated)" if found["simulated"] else ""),
        columns(rows, ("Figure", "Value ± standard error")) if rows else "",
        "\n".join(lacking_in_words(found)),
        "\n".join([*fit_in_words(found), *(f"Note: {each}." for each in found["warnings"])]),
        f"{found['verdict'].upper()}: {found['reason']}" + _whereabouts(found),
    ]
    return "\n\n".join(filter(None, parts))


def figure_rows(found: Mapping[str, Any]) -> list[tuple[str, str]]:
    """An exact fit would print the digits of its rounding, so no error is shown as less than `FINEST_SHARE`."""
    return [
        (label, quantity(found[name], unit, max(error, FINEST_SHARE * abs(found[name]))))
        for name, (label, unit) in LABELS.items()
        if (error := found["standard_errors"].get(name)) is not None
    ]


def lacking_in_words(found: Mapping[str, Any]) -> list[str]:
    pairs = ((LABELS[name][0], why) for name, why in found["not_excited"].items())
    return [f"Not identified: {labels} ({why})." for labels, why in by_reason(pairs)]


def model_rows(model: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """A term that the model does not use is left out."""
    flat: dict[str, Any] = {}
    for name, value in (model or {}).items():
        flat |= value if isinstance(value, dict) else {name: value}
    unused = ("breakaway_ratio", "stribeck_mm_s") if flat.get("breakaway_ratio") == 1 else ()
    labels = {name: label for name, (label, _) in LABELS.items()} | _MODEL_LABELS
    return [
        (labels.get(key) or plain_name(key)[:1].upper() + plain_name(key)[1:], with_unit(float(f"{value:.3g}"), key))
        for key, value in flat.items()
        if value and key not in unused and (key, value) != ("efficiency", 1)
    ]


def fit_in_words(found: Mapping[str, Any]) -> list[str]:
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
    report = f"\nReport: {found['report']}" if found["report"] else ""
    if found["model_file"]:
        return f"\nModel: {found['model_file']}{report}"
    return ("\nGive --out FILE to keep the model." if found["model"] else "") + report
