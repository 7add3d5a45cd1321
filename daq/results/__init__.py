"""From raw measurements to viscosities: one path for live runs, stored runs and foreign files."""

__all__: list[str] = []
