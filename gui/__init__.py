"""The operator's window."""

__all__: list[str] = []
