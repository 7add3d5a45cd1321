"""The viscosities measured by Williams, Byers and Watson (1986), Appendix A."""

from dataclasses import dataclass

from analysis.fluids import builtin, shipped
from analysis.fluids.curve import ZERO_C
from analysis.fluids.fluid import Fluid
from analysis.fluids.liquid import Liquid
from analysis.fluids.mixture import parts_of

SAME_FRACTION = 0.01


@dataclass(frozen=True)
class Point:
    temperature_k: float
    viscosity_pa_s: float
    cv_percent: float | None
    sample_id: str


def appendix_a(fluid: Fluid) -> tuple[Point, ...]:
    """The 1986 report's points for this fluid or mixture, coldest first; empty if it has none."""
    parts = parts_of(fluid)
    points = [
        Point(
            float(row["T_C"]) + ZERO_C,
            float(row["viscosity_mPa_s"]) * 1e-3,
            float(row["cv_pct"]) if row["cv_pct"] else None,
            row["sample_id"],
        )
        for row in shipped.rows("williams_appendix_a.csv")
        if _matches(parts, row["fluid"].split("+"), float(row["x1_mol_frac"]))
    ]
    return tuple(sorted(points, key=lambda point: point.temperature_k))


def _matches(parts: list[tuple[Liquid, float]], names: list[str], first: float) -> bool:
    ours = {liquid.cas: x for liquid, x in parts}
    theirs = [builtin.liquid(builtin.names()[name]).cas for name in names]
    return set(ours) == set(theirs) and abs(ours[theirs[0]] - first) <= SAME_FRACTION
