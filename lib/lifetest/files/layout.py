"""Find the header row."""

from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from lifetest.data.headings import Strength, heading
from lifetest.files import dates, limits
from lifetest.files.cells import Grid, cell_at, is_blank, looks_numeric, tidy
from lifetest.files.numerals import as_plain_number
from lifetest.files.options import Options
from lifetest.files.roles.assignment import loosely

_AGES = ("time", "lower", "upper", "start", "end", "inspection")


class Header(NamedTuple):
    """A row that may be the header, with the evidence for it, weightiest first."""

    roles: int
    above_number: bool
    has_numbers: bool
    aligned: bool
    at: int


def rows_searched(options: Options) -> int:
    """Return how many rows `find_header` reads: its candidates, and some rows below the last."""
    return _deepest_header(options) + 20


def _deepest_header(options: Options) -> int:
    return max(limits.HEADER_ROWS, options.header or 0)


def find_header(grid: Grid, options: Options) -> Header | None:
    """Return the likeliest header, at -1 if the options say that there is none."""
    depth = _deepest_header(options)
    filled = [
        index
        for index, row in enumerate(islice(grid.rows, rows_searched(options)))
        if not is_blank(row) and grid.numbers[index] not in options.skip_rows
    ]
    if options.header == 0 and filled:
        widths = {len(grid.rows[index]) for index in filled}
        has_numbers = any(map(looks_numeric, grid.rows[filled[0]]))
        return Header(min(*widths, 2), has_numbers, has_numbers, len(widths) == 1, -1)
    headers = [
        _weigh(grid, index, [grid.rows[i] for i in filled[place + 1 : place + 11]], options)
        for place, index in enumerate(filled)
        if index < depth and options.header in (None, grid.numbers[index])
    ]
    # A sentence in a long preamble may have more telling words than the header.
    valued = [place for place, index in enumerate(filled) if _has_values(grid.rows[index])]
    near = {filled[place - step] for place in valued for step in range(min(place, 3) + 1)}
    return max(headers, key=lambda header: (header.at in near, *header[:-1]), default=None)


def _weigh(grid: Grid, index: int, below: list[list[str]], options: Options) -> Header:
    row = grid.rows[index]
    given = {loosely(name): role for role, name in options.columns.items() if name is not None}
    # A data row has telling words too, so beside a number only the plainest names count.
    is_text = not any(map(_is_value, row[:1000]))
    roles, clocks = set(), []
    for at, cell in enumerate(row[:1000]):
        claims = {} if _is_value(cell) else heading(tidy(cell)).claims
        role = given.get(loosely(cell)) or max(claims, key=claims.__getitem__, default=None)
        is_plain = loosely(cell) in given or (role and claims[role] == Strength.SURE)
        is_clock = role in _AGES or (role is None and is_text and heading(cell).has("date"))
        if is_clock and not is_plain:
            is_clock = _is_above_a_value(at, below)
            # A sentence, split at its spaces, has more cells than the rows below.
            is_clock = is_clock and (grid.separator != " " or len(row) <= 2 * len(below[0]))
            is_clock = is_clock and (is_text or heading(cell).kinds <= {"age", "t"})
            role = (role or f"date {at}") if is_clock else None
        elif is_clock:
            is_clock = is_text or _is_above_a_value(at, below)
        elif not (is_plain or is_text):
            role = None
        clocks += [at] * is_clock
        roles |= {role} - {None}
    numeric = [
        any(_is_value(cell_at(other, at)) for at in clocks or range(min(len(row), 50)))
        for other in below
    ]
    return Header(
        roles=len(roles) if clocks or (is_text and any(numeric)) else 0,
        above_number=any(numeric[:1]) and (is_text or bool(clocks)),
        has_numbers=any(numeric),
        aligned=bool(below) and len(below[0]) == len(row),
        at=index,
    )


def _is_above_a_value(at: int, below: list[list[str]]) -> bool:
    return any(_is_value(cell_at(row, at)) for row in below)


def _has_values(row: list[str]) -> bool:
    cells = [cell for cell in row[:50] if cell]
    return 5 * sum(map(_is_value, cells)) >= len(cells)


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    """Return whether a cell is a number, an age with its unit, or a date."""
    cell = tidy(cell)
    return looks_numeric(as_plain_number(cell)) or dates.parts(cell) is not None
