"""The PDF report."""

import io
from collections.abc import Sequence
from pathlib import Path

from reportlab.platypus import SimpleDocTemplate, Table

from daq.options import Options
from daq.publish import destination
from daq.results.columns import pick
from daq.results.rows import Results
from daq.results.series import Series


def write_report(
    path: Path,
    series: Series,
    options: Options,
    results: Results,
    models: Sequence[str] | None = None,
    appendix_a: bool = False,
) -> None:
    """Raises InputError, and then leaves `path` as it was."""
    destination.check(path, destination.REPORT, (item.source for item in series.items))
    columns = pick("number direction temperature_c viscosity_mpas viscosity_u_mpas")
    rows = [[c.heading for c in columns], *([c.show(s) for c in columns] for s in results.steps)]
    marks = [["SIMULATED"] for run in results.runs if run.simulated]
    pdf = io.BytesIO()
    SimpleDocTemplate(pdf, creator="dlsvisc").build([Table(marks + rows)])
    destination.write(path, pdf.getvalue())
