"""Transports and instrument protocols. Nothing here has met real hardware."""

__all__: list[str] = []
