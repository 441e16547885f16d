"""The columns that hold ages: the time, an interval's two ends, or the dates that give them."""

import numpy as np

from lifetest.data.headings import Strength
from lifetest.files.refusal import ReadError
from lifetest.files.roles import dated, times
from lifetest.files.roles.assignment import CLOCKS, Assignment
from lifetest.files.roles.survey import Surveyed
from lifetest.files.roles.times import SHORT, SURE, VAGUE, could_be_age, rank_as_time


def find(found: Assignment) -> None:
    """Find the time, or the two ends of an interval."""
    _find_ends(found)
    if found.has(*CLOCKS, "survivor_time") and not found.is_open("time", "inspection"):
        dated.find_start(found)
        return
    ranks = {column: rank for column in found.free if (rank := rank_as_time(column))}
    best = max(ranks.values(), default=0)
    if found.has("lower", "upper") and (best < SURE or not found.is_open("time")):
        _find_other_end(found)
    elif found.is_open("time") and not _find_stop(found, ranks) and not _find_pair(found, ranks):
        is_vague = best == VAGUE and not dated.is_a_span(found, max(ranks, key=ranks.__getitem__))
        before = len(found.roles)
        if best < VAGUE or is_vague:
            dated.find_end(found)
        if best >= VAGUE and len(found.roles) == before:
            times.find_last_seen(found, ranks)
        if len(found.roles) == before:
            times.choose(found, ranks)
    dated.find_start(found)


def _find_pair(found: Assignment, ranks: dict[Surveyed, int]) -> bool:
    """Find the two ends of one span named as "time1" and "time2" are, or "KL" and "KU"."""
    best = [x for x, rank in ranks.items() if rank == max(ranks.values())]
    stems = {column.heading.stem for column in best}
    if len(best) == 2 and len(stems) == 1 and all(x.heading.has("digits") for x in best):
        first, last = best
        if any(x.claim("status") and "3" in x.levels for x in found.free):
            found.give("time", first)  # R's codes may show what the other is.
        elif (first.numbers > last.numbers).any():
            return False
        elif np.isfinite(last.numbers).all() and np.isfinite(first.numbers).all():
            found.give("time", last)
        else:
            _give_interval(found, first, last)
        return True
    names = {column.name.casefold(): column for column in found.free if could_be_age(column)}
    for name, first in names.items() if not ranks else ():
        upper = names.get(f"{name[:-1]}u")
        if name.endswith("l") and upper and not (first.numbers > upper.numbers).any():
            _give_interval(found, first, upper)
            return True
    return False


def _give_interval(found: Assignment, first: Surveyed, last: Surveyed) -> None:
    found.give("lower", first, f"it is never above {last}, and the two are named as a pair")
    found.give("upper", last)


def _best(found: Assignment, role: str, *claims: str) -> Surveyed | None:
    """Return the column of ages with the firmest of these claims."""
    able = [x for x in found.free if x.claim(*claims) > Strength.FAINT and not x.is_dates]
    able = [x for x in able if could_be_age(x) or x.claim(role) == Strength.SURE or x.is_binary]
    firmest = max((column.claim(*claims) for column in able), default=None)
    if len(rivals := [column for column in able if column.claim(*claims) == firmest]) < 2:
        return next(iter(rivals), None)
    if firmest == Strength.SURE:
        raise found.ask_which(role, rivals)
    return None


def _find_ends(found: Assignment) -> None:
    """Find the lower and upper ends. Beside a time on every row, a vague pair is something else."""
    ends = {role: _best(found, role, role) for role in ("lower", "upper") if found.is_open(role)}
    timed = [column for column in found.columns if rank_as_time(column) >= SHORT]
    timed += [found.roles["time"]] if found.has("time") else []
    has_time = any(column.filled.all() for column in timed)
    lower, upper = (ends.get(role) or found.roles.get(role) for role in ("lower", "upper"))
    ordered = lower and upper and (lower.numbers > upper.numbers).mean() < 0.5
    for role, column in ends.items():
        if column and (column.claim(role) == Strength.SURE or (ordered and not has_time)):
            found.give(role, column)
    if found.has("lower") and found.has("upper") and has_time and found.is_open("time"):
        time = next(column for column in timed if column.filled.all())
        if (found.roles["lower"].filled | found.roles["upper"].filled).any():
            raise ReadError(
                f"Rows have both a time, in {time}, and an interval.",
                found.cure("to use the intervals", time=None),
                found.cure("to use the times as exact", lower=None, upper=None),
            )


def _find_other_end(found: Assignment) -> None:
    """Complete an interval of which one end is known."""
    for role, claims in (("lower", ("lower", "start")), ("upper", ("upper", "end"))):
        if found.is_open(role, "time") and (column := _best(found, role, *claims)):
            found.give(role, column, "it is the other end of the interval")


def _find_stop(found: Assignment, ranks: dict[Surveyed, int]) -> bool:
    """Take an "end" or "stop" for the time, if nothing better has that name."""
    if (end := _best(found, "time", "end", "upper")) is None:
        return False
    start = _best(found, "lower", "lower", "start", "entry")
    paired = start is not None and (start.numbers > end.numbers).mean() < 0.1
    best = max(ranks, key=ranks.__getitem__, default=None)
    if best is not None and ranks[best] >= (SHORT if paired else VAGUE):
        return False
    if not paired and not end.claim("end"):
        return False
    if start and paired and (np.isfinite(start.numbers) & ~np.isfinite(end.numbers)).any():
        if not found.is_open("lower", "upper"):
            return False
        _give_interval(found, start, end)
    else:
        found.give("time", end, "it ends each unit's record")
    return True
