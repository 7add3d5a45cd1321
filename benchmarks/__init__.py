"""Measured figures for the docs. Run one as `python -m benchmarks.NAME`."""

import os

# The matrices are small, and several threads make them slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
