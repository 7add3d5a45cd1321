"""The spectrometer in software, behind the instruments' own bytes."""

__all__: list[str] = []
