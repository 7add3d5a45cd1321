"""Properties and models of the sample fluid, in SI units."""

from analysis.fluids.eykman import follow_index
from analysis.fluids.fluid import Fluid, FluidError, OutOfRange
from analysis.fluids.naming import builtin_names, lookup

__all__ = ["Fluid", "FluidError", "OutOfRange", "builtin_names", "follow_index", "lookup"]
