"""The positioning figures of VDI/DGQ 3441. The formulas were not checked against the guideline's text."""

from statistics import fmean

from rig.analysis.iso230 import Iso230


def figures(test: Iso230) -> dict[str, float | None]:
    """Uncertainty P, deviation Pa, scatter Ps and reversal U. P spans 3 s each side, so it is not ISO's A."""
    reversals_um, scatters_um, edges_um = [], [], []
    for up, down in zip(test.side("up"), test.side("down"), strict=False):
        reversals_um.append(abs(up.mean_um - down.mean_um))
        if up.s_um is not None and down.s_um is not None:
            scatters_um.append(3 * (up.s_um + down.s_um))
            half_width_um = (reversals_um[-1] + scatters_um[-1]) / 2
            mean_um = (up.mean_um + down.mean_um) / 2
            edges_um += [mean_um - half_width_um, mean_um + half_width_um]
    return {
        "P_um": max(edges_um) - min(edges_um) if len(scatters_um) > 1 else None,
        "Pa_um": test.figures()["M_um"],
        "Ps_max_um": max(scatters_um, default=None),
        "Ps_mean_um": fmean(scatters_um) if scatters_um else None,
        "U_max_um": max(reversals_um, default=None),
        "U_mean_um": fmean(reversals_um) if reversals_um else None,
    }
