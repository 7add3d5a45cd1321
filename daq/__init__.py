"""Plans, runs, files and results."""

__all__: list[str] = []
