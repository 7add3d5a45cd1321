"""Numbers in, numbers out: correlograms, fits, viscosity and fluid properties."""

__all__: list[str] = []
