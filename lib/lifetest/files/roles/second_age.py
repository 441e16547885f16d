"""A column left over that keeps to one side of the time: an interval's other end, or an entry."""

import numpy as np

from lifetest._checks import Array
from lifetest.data.headings import Strength
from lifetest.files.refusal import ReadError
from lifetest.files.roles.assignment import Assignment
from lifetest.files.roles.survey import Surveyed, is_bound, is_difference
from lifetest.files.roles.times import could_be_age, is_multiple, rank_as_time

_BEYOND_CHANCE = 1e-3
_USUAL_STARTS = {"start", "from", "t", "time", "age", "left", "last", "inspected", "inspection"}


def examine(found: Assignment, survived: Array) -> None:
    """Use, refuse or warn of each such column. `survived` marks the sampled rows."""
    if not found.has("time") or found.has("start", "survivor_time", "lower", "upper"):
        return
    time = found.roles["time"]
    for column in found.free:
        if not could_be_age(column) or column.is_identifier or column.heading.is_condition:
            continue
        is_end = column.claim("lower", "upper", "start", "end") > Strength.FAINT
        if (is_multiple(time, column) and not is_end) or _is_other_endpoint(found, column):
            continue
        above, below = column.numbers > time.numbers, column.numbers < time.numbers
        # One row out of order is a slip, which is pointed out once the column is in use.
        if below.any() and above.mean() <= 0.02 * bool(is_end and time.claim("end")):
            _examine_earlier(found, column, survived)
        elif above.any() and not below.any():
            _examine_later(found, column, survived)
        if column not in found.free:
            return


def _is_other_endpoint(found: Assignment, column: Surveyed) -> bool:
    """Return whether a second time has a status of its own, as "time2" has "death2"."""
    digits = [word for word in column.heading.words if word.isdigit()]
    return any(x.claim("status") and digits == [*x.heading.words[-1:]] for x in found.free)


def _are_numbered(first: Surveyed, second: Surveyed) -> bool:
    """Return whether two columns are named as "time" and "time2" are."""
    is_zeroth = first.heading.words[-1:] == ("0",)  # As in Stata's _t0 and _t.
    return first.heading.stem == second.heading.stem and (
        is_zeroth or (first.at < second.at and second.heading.has("digits"))
    )


def _on_one_grid(lower: Array, upper: Array) -> bool:
    """Return whether intervals mostly end where others begin, as they do between inspections."""
    wide = np.isfinite(upper) & (upper > np.nan_to_num(lower))
    ends = np.unique(upper[wide])
    return ends.size > 1 and np.isin(ends[:-1], lower[wide]).mean() >= 0.5


def _examine_later(found: Assignment, column: Surveyed, survived: Array) -> None:
    time = found.roles["time"]
    if not found.is_open("upper") or column.heading.has("censor", "survive", "aside"):
        return
    if any(is_difference(time, column, start) for start in found.free):
        return  # It is the reading of a clock that did not start at zero.
    is_open = ~np.isfinite(column.numbers)
    survived = survived if found.has("status", "cause") else survived | is_open
    wide = ~is_open & (column.numbers != time.numbers)
    if np.unique(column.numbers[wide]).size < 2 < wide.sum() and not is_open.any():
        return  # One age for all is the end of the test.
    begins = time.claim("start", "lower") or _are_numbered(time, column)
    named = column.claim("upper", "end") > Strength.FAINT or begins
    on_grid = _on_one_grid(time.numbers[~survived], column.numbers[~survived])
    if survived.any() and not wide[survived].any():
        is_left_open = is_open[survived].all()
        shown = np.isinf(column.numbers).any() or (on_grid and column.heading.is_clock)
        if (named and (is_left_open or on_grid or column.claim("upper"))) or (
            is_left_open and shown
        ):
            found.give("upper", column, f"it is above {time} for failures, and open for survivors")
        elif column.heading.is_clock or named or on_grid or is_bound(time, column, _BEYOND_CHANCE):
            found.doubt("upper", column)
    elif begins and "time" not in found.options.columns:
        found.give("time", column, f"it ends each span that {time} begins")
        _examine_earlier(found, time, survived)
    elif named and not survived.any():
        if on_grid or column.claim("upper") > Strength.FAINT:
            found.give("upper", column, f"it is never below {time}, and ends the intervals")
        else:
            found.doubt("upper", column)


def _examine_earlier(found: Assignment, column: Surveyed, survived: Array) -> None:
    time = found.roles["time"]
    if ("entry" in found.options.columns and not found.has("entry")) or not found.is_open("lower"):
        return
    is_lower, is_start = (column.claim(role) > Strength.FAINT for role in ("lower", "start"))
    is_pair = bool(time.claim("end", "upper") or _are_numbered(column, time))
    # A survivor has no interval, so it has one age; but it may well have entered late.
    closed = np.isnan(column.numbers) | (column.numbers == time.numbers)
    survivors_closed = survived.any() and closed[survived].all()
    on_grid = _on_one_grid(column.numbers[~survived], time.numbers[~survived])
    why = f"it is never above {time}"
    if not (is_lower or is_start or _are_numbered(column, time)):
        if (column.heading.is_clock and not column.heading.has("age")) or column.claim("entry"):
            return
        if survivors_closed and on_grid:
            found.doubt("lower", column)
        elif is_bound(column, time, _BEYOND_CHANCE) and len(column.levels) > len(column.cells) / 3:
            found.doubt("entry", column)
    elif (is_lower and is_pair) or (survivors_closed and (is_pair or on_grid)):
        found.give("lower", column, f"{why}, and starts the interval of each failure")
    elif is_pair and on_grid and not survived.any() and found.has("count", "failures"):
        found.give("lower", column, f"{why}, and the intervals lie end to end")
    elif is_pair and found.is_open("entry") and _is_counting_process(found, column):
        found.give("entry", column, f"{why}, and units are followed from it, as in R's Surv")
    elif is_pair or _USUAL_STARTS.issuperset(column.heading.words) or is_bound(column, time):
        raise _ask(found, column, interval_first=is_lower or (on_grid and not survived.any()))
    elif column.heading.is_clock:
        found.doubt("lower" if is_lower else "entry", column)


def _is_counting_process(found: Assignment, start: Surveyed) -> bool:
    """Return whether rows are the spans (start, stop] over which units were watched."""
    stop = found.roles["time"]
    if not found.has("status", "cause"):
        return False
    if {"stop", "exit"} & {*stop.heading.words} or start.heading.words == ("t", "0"):
        return True
    continues = start.numbers[1:] == stop.numbers[:-1]
    units = (x.keys[1:] == x.keys[:-1] for x in found.unused if x.heading.is_identifier)
    return any(same.sum() > 2 and continues[same].mean() > 0.9 for same in units)


def _ask(found: Assignment, column: Surveyed, *, interval_first: bool) -> ReadError:
    time = found.roles["time"]
    pair = {"time": time} if _are_numbered(column, time) else {}
    cures = [
        found.cure("if it is the age at which observation began", **pair, entry=column),
        found.cure("if each failure came at some time after it", **pair, lower=column),
    ]
    return ReadError(
        f"The column {column} is never above {time}, and could change the answer.",
        *(cures[::-1] if interval_first else cures),
        found.cure("if it is a clock's reading when the unit was new", **pair, start=column),
        found.cure("if it is none of these", entry=None, lower=None),
    )


def doubt_second_time(found: Assignment) -> None:
    """Warn of another column that may be the time, where the one in use has a doubtful name."""
    time = found.roles.get("time")
    if time is None or "time" in found.options.columns or time.claim("time") == Strength.SURE:
        return
    for rival in sorted(found.free, key=rank_as_time, reverse=True)[:3]:
        if rival.claim("time") <= Strength.FAINT or not could_be_age(rival):
            continue
        has_status = any(x.is_binary for x in found.free if x.at == rival.at + 1)
        is_other = not is_multiple(time, rival) and not rival.heading.has("age")
        if is_other and (has_status or time.claim("time") < Strength.CLEAR):
            found.doubt("time", rival)
            return
