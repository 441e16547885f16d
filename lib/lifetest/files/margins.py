"""What a text file has around its table: comments, ruled lines and the names of its rows."""

import re
from dataclasses import replace
from itertools import islice

from lifetest.files.cells import SPREADSHEET_ERROR, Grid, is_blank, looks_numeric
from lifetest.files.layout import find_header, rows_searched
from lifetest.files.options import Options
from lifetest.files.refusal import some

_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")
_DIGIT = re.compile(r"\d")
_IDENTIFIER = re.compile(r"#|\b(id|no|n|number|unit|serial|item|specimen|sample|row|obs)\b", re.I)


def without_comments(grid: Grid, text: str, options: Options) -> Grid:
    """Leave out comments and ruled lines, and say so. A header may itself begin with #."""
    if not any(mark in text for mark in ("#", "---", "===", "___")):
        return grid
    rows = grid.rows
    marked = [at for at, row in enumerate(rows) if row and row[0][:1] in "#-=_+" and any(row)]
    marked = [at for at in marked if grid.numbers[at] not in options.skip_rows]
    rules = {at for at in marked if _RULE.fullmatch("".join(rows[at]).lstrip("#"))}
    hashed = [at for at in marked if _has_hash(rows[at]) and at not in rules]
    if not rules and not hashed:
        return grid
    header = _header(grid, {*rules, *hashed}, rules, options)
    below = {at for at in hashed if at > header}
    plain = (at for at in range(header + 1, len(rows)) if at not in below and at not in rules)
    others = list(islice((rows[at] for at in plain if not is_blank(rows[at])), 100))
    like_units = {at for at in below if _is_like(rows[at], others, grid.separator)}
    # Among spaces, "# restarted at 6" only happens to end as a row does.
    is_spaced = bool(others) and grid.separator == " "
    prose = {at for at in like_units if is_spaced and rows[at][0] == "#" and rows[at][1].isalpha()}
    units = like_units - prose
    remarks = below - units
    if units:  # Where serial numbers are written "#7", every line that begins so is a unit.
        remarks = {at for at in remarks if not rows[at][0][1:2].isalnum()}
    left_out = rules | remarks | {at for at in hashed if at < header}
    notes, doubts = list(grid.notes), list(grid.doubts)
    if left_out:
        shown = some((str(grid.numbers[at]) for at in sorted(left_out)), 6)
        notes.append(
            f"Comments and ruled lines are left out: row{'s' * (len(left_out) > 1)} {shown}."
        )
    if others and like_units:
        first = min(like_units)
        doubts.append(
            f"Row {grid.numbers[first]} begins with # but "
            + (
                "looks like data, and is left out. If it is a unit, remove the #."
                if first in remarks
                else "is read as data. If it is a comment, skip the row."
            )
        )
    return replace(_without(grid, left_out, len(rows)), notes=notes, doubts=doubts)


def _has_hash(row: list[str]) -> bool:
    """Return whether a row begins with a # that is not a spreadsheet's error."""
    is_error = len(row) > 1 and (row[0] == "#N/A" or SPREADSHEET_ERROR.fullmatch(row[0]))
    return row[0].startswith("#") and not (is_error and row[0] != "###")


def _is_like(row: list[str], others: list[list[str]], separator: str | None) -> bool:
    """Return whether a line that begins with # may be a unit, given rows that do not."""
    if not _DIGIT.search("".join(row[1:])):
        return False
    is_quoted = separator == " " and " " in row[0]
    if not others or row[0][1:2].isalnum() or is_quoted:
        return True
    width = max(map(len, others))
    full = [other for other in others if len(other) == width]
    numeric = [at for at in range(width) if all(_DIGIT.match(other[at]) for other in full)]
    if separator == " ":
        row = row[-width:]
    elif len(row) > width:
        return False
    # A note may begin with #, but a number does not.
    return 0 not in numeric and all(at < len(row) and _DIGIT.match(row[at]) for at in numeric)


def _without(grid: Grid, left_out: set[int], depth: int) -> Grid:
    kept = [at for at in range(min(depth, len(grid.rows))) if at not in left_out]
    rows, numbers = [grid.rows[at] for at in kept], [grid.numbers[at] for at in kept]
    return replace(grid, rows=rows, numbers=numbers)


def _header(grid: Grid, marked: set[int], rules: set[int], options: Options) -> int:
    """Return the header's position, which is a comment's only if nothing else can be it."""
    depth = rows_searched(options) + len(marked)
    plain = _without(grid, marked, depth)
    header = find_header(plain, options)
    if header is not None and header.at < 0:
        return -1
    whole = _without(grid, rules, depth)
    rival = find_header(whole, options)
    if rival and rival.above_number and rival.roles and not (header and header.roles):
        return grid.numbers.index(whole.numbers[rival.at])
    if header is not None and (header.roles or not _has_a_number(plain.rows[header.at])):
        return grid.numbers.index(plain.numbers[header.at])
    if options.header:
        return grid.numbers.index(options.header) if options.header in grid.numbers else -1
    # Then the header is the last comment before the data, if that is as wide as they are.
    filled = (at for at, row in enumerate(grid.rows) if at not in rules and not is_blank(row))
    last = -1
    for at in filled:
        row = grid.rows[at]
        if at not in marked or (last >= 0 and _is_serial(row)):
            fits = last >= 0 and len(grid.rows[last]) >= len(row)
            return last if fits and not _has_a_number(grid.rows[last]) else -1
        last = at
    return -1


def _is_serial(row: list[str]) -> bool:
    return re.fullmatch(r"# ?\w*\d\w*", row[0]) is not None and _has_a_number(row[1:])


def _has_a_number(row: list[str]) -> bool:
    return any(map(looks_numeric, row))


def name_the_row_names(grid: Grid, options: Options, quoted: set[int]) -> Grid:
    """Give an empty first name to a header that lacks one, as R's ``write.table`` leaves it.

    `quoted` holds the numbers of the early rows that begin with a quotation mark.
    """
    header = find_header(grid, options)
    if header is None or header.at < 0 or header.aligned:
        return grid
    names = grid.rows[header.at]
    below = islice(zip(grid.numbers, grid.rows, strict=True), header.at + 1, None)
    firsts, is_used = [], False
    for number, row in below:
        if number in options.skip_rows or not any(row):
            continue
        if len(row) != len(names) + 1:
            return grid
        firsts.append(row[0])
        is_used = is_used or bool(row[-1].strip())
    if not is_used or len(set(firsts)) < len(firsts) or len(firsts) < 2:
        return grid
    # An unquoted 1,234 or 410,5 also makes a row too long, so the names must look like names.
    is_count = _are_row_numbers(firsts)
    is_quoted = {grid.numbers[header.at], grid.numbers[header.at] + 1} <= quoted
    is_quoted = is_quoted and (firsts[0].isdigit() or grid.separator != ",")
    is_text = not any(map(looks_numeric, firsts[:1000]))
    # Nor may the first name be one that such a column could have.
    alone = find_header(
        Grid([names[:1], ["1"]], [1, 2], "text"), replace(options, header=1, skip_rows=frozenset())
    )
    is_other = bool(alone and alone.roles) or (
        grid.separator != "," and not _IDENTIFIER.search(names[0])
    )
    if not (is_quoted or ((is_count or is_text) and is_other)):
        return grid
    grid.rows[header.at] = ["", *names]
    note = "The header is one name short, so the first column is taken for the names of the rows."
    return replace(grid, notes=[*grid.notes, note])


def _are_row_numbers(names: list[str]) -> bool:
    """Return whether names count the rows, or those of a table from which some were dropped."""
    if not all(name.isdecimal() and len(name) < 9 for name in names):
        return False
    numbers = list(map(int, names))
    return numbers == sorted(numbers) and numbers[-1] <= len(names) * (4 if len(names) > 9 else 1)
