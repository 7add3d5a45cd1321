"""Results for spreadsheets and for print."""

__all__: list[str] = []
