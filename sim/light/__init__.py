"""Scattered light and its correlograms: photon by photon, or drawn whole from their statistics."""

from sim.light.fast import fast_blocks, fast_curve
from sim.light.photons import photon_blocks
from sim.light.source import Light

__all__ = ["Light", "fast_blocks", "fast_curve", "photon_blocks"]
