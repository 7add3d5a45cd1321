"""Telling the user what was assumed, and which flag would supply what is missing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from daq.results.experiment import Experiment, Item

_CONDITIONS = (
    ("angle_rad", "angle", "--angle-deg"),
    ("wavelength_m", "wavelength", "--wavelength-nm"),
    ("temperature_k", "temperature", "--temperature-c"),
    ("refractive_index", "refractive index", "--refractive-index or --fluid"),
)


def notes_on(experiments: list[Experiment], without_viscosity: Iterable[Item]) -> Iterator[str]:
    """Each remark once, with the first file that it is about."""
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    for item in _items(experiments):
        for note in item.data.notes:
            remarks[note][item.data.source] = None
    for item in without_viscosity:
        absent = [(name, flag) for key, name, flag in _CONDITIONS if not getattr(item.data, key)]
        if absent:
            names, flags = (", ".join(part) for part in zip(*absent, strict=True))
            remark = f"gamma only, since these are not known: {names}. Give {flags}."
        else:
            remark = "a viscosity needs the tracer's diameter. Give --diameter-nm or --calibrate."
        remarks[remark][item.data.source] = None
    for remark, sources in remarks.items():
        others = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
        yield f"{next(iter(sources))}{others}: {remark}"


def file_errors(experiments: list[Experiment]) -> Iterator[str]:
    """One message for each foreign file in which no curve could be fitted."""
    problems: dict[str, str] = {}
    for item in _items([each for each in experiments if not each.is_run]):
        if item.attempt.fit:
            problems[item.data.source] = ""
        else:
            flag = item.attempt.flags[0]
            reason = f"{flag.label}: {item.attempt.problem.rstrip('.')}. {flag.advice}"
            problems.setdefault(item.data.source, reason)
    return (f"{source}: {problem}" for source, problem in problems.items() if problem)


def _items(experiments: list[Experiment]) -> Iterator[Item]:
    return (item for each in experiments for group in each.groups for item in group.items)
