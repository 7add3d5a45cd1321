"""Finds the measurements that would count the same light twice."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import PurePath

import numpy as np

from daq.measurement import Measurement

_MAX_RUNS = 32  # of a sum or mean that is looked for by arithmetic
_PROBES = 8
_ROUNDING = 0.01  # of a value written with three significant digits, twice
_SAME_STEP_K = 0.5
_PAUSE_S = 20  # at most, between the runs of one set
_DAY_S = 86_400
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d) *([AP]M)?", re.I)
_HINT = re.compile(r"(?<![a-z])(?:averaged?|avg|mean|sum|summed)(?![a-z])", re.I)


def redundant(measurements: Sequence[Measurement]) -> set[int]:
    found = set(_copies(measurements))
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for index, each in enumerate(measurements):
        curve = each.correlogram
        if index not in found and curve.counts is None and curve.y.size:  # a 1096 never averages
            detector = each.curve if each.curve.startswith("det ") else ""
            groups[each.vendor, each.angle_rad, detector, float(curve.lag_s[0])].append(index)
    for indices in groups.values():
        if len(indices) > 1:
            group = [measurements[i] for i in indices]
            found.update(indices[i] for i in _by_arithmetic(group))
            runs = [i for i, each in enumerate(group) if indices[i] not in found]
            found.update(indices[runs[i]] for i in _by_conditions([group[i] for i in runs]))
    return found


def _copies(measurements: Sequence[Measurement]) -> Iterator[int]:
    """Equal curves that do not disagree on temperature or angle. The best described is kept."""
    twins = defaultdict(list)
    for index, each in enumerate(measurements):
        twins[hash(each.correlogram.y.tobytes())].append(index)
    for indices in twins.values():
        if len(indices) == 1:
            continue
        seen: set[Hashable] = set()
        for index in sorted(indices, key=lambda i: _unknowns(measurements[i])):
            each = measurements[index]
            curve = each.correlogram.y.tobytes(), each.correlogram.lag_s.tobytes()
            if (curve, each.temperature_k, each.angle_rad) in seen:
                yield index
            else:
                seen.update(
                    (curve, kelvin, angle)
                    for kelvin in (each.temperature_k, None)
                    for angle in (each.angle_rad, None)
                )


def _unknowns(each: Measurement) -> int:
    return [each.temperature_k, each.angle_rad, each.wavelength_m, each.refractive_index].count(
        None
    )


def _by_arithmetic(group: list[Measurement]) -> Iterator[int]:
    """Curves that equal the sum or mean of their neighbours, noise and all."""
    if len(group) < 3:
        return
    curves = [each.correlogram.y for each in group]
    size = min(y.size for y in curves)
    # Late channels are pure noise, so that no run is the mean of others there by chance.
    probes = np.array([y[:size][-_PROBES:] for y in curves])
    total, scale = probes.copy(), np.abs(probes)
    for count in range(2, min(_MAX_RUNS, len(group) - 1) + 1):
        total = total[:-1] + probes[count - 1 :]  # row i: the sum of `count` curves from curve i
        scale = scale[:-1] + np.abs(probes[count - 1 :])
        for divisor in (1, count):
            for offset, own, rows in (
                (count, probes[count:], slice(-1)),
                (-1, probes[:-count], slice(1, None)),
            ):
                close = np.abs(own * divisor - total[rows]) < _ROUNDING * scale[rows]
                for row in np.flatnonzero(close.mean(axis=1) > 0.7).tolist():
                    first = row + (offset < 0)
                    runs = np.array([y[:size] for y in curves[first : first + count]])
                    misfit = np.abs(curves[first + offset][:size] * divisor - runs.sum(axis=0))
                    rounded = (misfit <= _ROUNDING * np.abs(runs).sum(axis=0)).mean() > 0.95
                    if rounded and misfit.sum() < 0.2 * count * runs.std(axis=0).sum():
                        yield first + offset


def _by_conditions(group: list[Measurement]) -> Iterable[int]:
    """Sums and means with a run of the same sample and temperature from their own span of time.

    This finds them when some runs are missing, or when the files come in another order.
    """
    runs = defaultdict(list)
    for index, each in enumerate(group):
        if not each.aggregate:
            runs[each.sample].append((_moment(each)[1], index))
    for timed in runs.values():
        timed.sort()
    stamps: dict[Hashable, list[int]] = defaultdict(list)
    for index, each in enumerate(group):
        if each.taken:
            stamps[each.taken, each.sample, each.temperature_k].append(index)
    for index, each in enumerate(group):
        # A sum that stays under 1 shows by its name, or by bearing the header of its last run.
        twins = stamps.get((each.taken, each.sample, each.temperature_k), ())
        twin = len(twins) == 2 and group[twins[0]].source != group[twins[1]].source
        if each.aggregate or twin or _HINT.search(PurePath(each.source).name):
            timed, now = runs[each.sample], _moment(each)[1]
            at = bisect_right(timed, (now + _PAUSE_S, len(group)))
            near = timed[max(bisect_left(timed, (now - _DAY_S / 2, 0)), at - _MAX_RUNS) : at]
            if any(_contains(each, group[i]) for _, i in near + timed[-1:] if i != index):
                yield index


def _contains(whole: Measurement, run: Measurement) -> bool:
    if abs((whole.temperature_k or 0) - (run.temperature_k or 0)) > _SAME_STEP_K:
        return False
    whole_s, run_s = whole.correlogram.duration_s, run.correlogram.duration_s
    count = whole_s / run_s if whole_s and run_s else 1
    if count < 1.5 and (level := _intercept(run)) > 0:
        count = _intercept(whole) / level
    if count < 1.5 or not (whole.aggregate or abs(count - round(count)) < 0.1 * count):
        return False
    if not (whole.taken and run.taken and run_s):
        return whole.aggregate
    (day, now), (run_day, then) = _moment(whole), _moment(run)
    before_s = now - then + (0 if day == run_day else _DAY_S)  # another day counts as yesterday
    return -_PAUSE_S <= before_s <= (round(count) - 1) * (run_s + _PAUSE_S)


def _intercept(each: Measurement) -> float:
    y = each.correlogram.y
    return float(np.median(y[: max(y.size // 6, 1)]))


def _moment(each: Measurement) -> tuple[str, int]:
    """The date as text, whose order of day and month is unknown, and the second of that day."""
    if (clock := _CLOCK.search(each.taken)) is None:
        return each.taken, 0
    hour, minute, second = map(int, clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].upper() == "PM")
    return each.taken[: clock.start()], 3600 * hour + 60 * minute + second
