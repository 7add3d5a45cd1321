"""The journal and the HDF5 run file."""

__all__: list[str] = []
