"""Cut a grid into named columns, accounting for every row that is left out."""

from dataclasses import dataclass, field, replace
from operator import itemgetter

from lifetest.data.headings import heading
from lifetest.files import dates
from lifetest.files.body import Body
from lifetest.files.cells import Column, Grid, cell_at, is_blank, looks_numeric
from lifetest.files.layout import Header, find_header
from lifetest.files.options import Options
from lifetest.files.refusal import Cure, ReadError, quote, some
from lifetest.files.roles import assign, survey
from lifetest.files.roles.assignment import CLOCKS, Assignment


@dataclass(frozen=True)
class Table:
    """The rows of data, the roles of their columns, and the rows that were left out.

    `sampled` holds the positions of the rows on which the columns were surveyed.
    """

    body: Body
    found: Assignment
    sampled: list[int]
    header: int | None
    skipped: dict[str, list[int]]
    _whole: dict[int, Column] = field(default_factory=dict)

    def column(self, role: str) -> Column:
        """Return the whole column that has a role."""
        at = self.found.roles[role].at
        if at not in self._whole:
            column = self.body.usable_column(at, of_dates=self.found.has("start"))
            self._whole[at] = self._without_fillers(role, column)
        return self._whole[at]

    def _without_fillers(self, role: str, column: Column) -> Column:
        """Empty the cells that stand for "not yet": an upper end of -1, or the date 9999-12-31."""
        fillers = {"-1"}.intersection(column.cells) if role == "upper" else set()
        if role in ("time", "upper") and self.found.roles[role].is_dates:
            fillers = set(filter(dates.is_filler, set(column.cells)))
        if not fillers:
            return column
        self.found.reasons[self.found.roles[role]] = (
            f"{quote(min(fillers))} there is read as no failure"
        )
        return replace(column, cells=["" if cell in fillers else cell for cell in column.cells])


def cut(grid: Grid, options: Options) -> Table:
    """Return the table in a grid."""
    header = find_header(grid, options)
    if header is None:
        if options.header:
            raise ReadError(f"Row {options.header} is empty or skipped, so it is not the header.")
        raise ReadError("The file is empty; it needs a header such as time,cause and a row a unit.")
    at = -1 if _lacks_header(grid, header, options) else header.at
    skipped, rows, numbers = sort_rows(grid, at, options)
    first = grid.rows[at] if at >= 0 else [""] * len(rows[0] if rows else [])
    width = len(first) if grid.format == "text" else max(map(len, [first, *rows]))
    texts = [str(cell_at(first, position)) for position in range(width)]
    if at >= 0 and len(rows) > 1 and _is_row_of_units(rows[0], texts):
        units = (cell_at(rows[0], position).strip("()[]") for position in range(width))
        texts = [
            f"{x} ({unit})" if unit.strip("-") else x for x, unit in zip(texts, units, strict=True)
        ]
        skipped["units"], rows = [numbers.pop(0)], rows[1:]
    names = [text or f"column {position + 1}" for position, text in enumerate(texts)]
    if not rows:
        raise ReadError(f"There are no rows of data under the header {some(map(quote, names))}.")
    sampled = survey.sample(len(rows), width)
    some_rows, mark = (
        [rows[index] for index in sampled],
        options.decimal or ".,"[grid.separator == ";"],
    )
    columns = [
        survey.Surveyed(
            n, names[n], heading(texts[n]), [cell_at(row, n) for row in some_rows], mark, at >= 0
        )
        for n in range(width)
    ]
    found = assign(columns, options)
    body = Body(names, rows, numbers, {role: column.at for role, column in found.roles.items()})
    if grid.separator:
        body.refuse_extra_cells(grid.separator)
        body.refuse_swallowed_rows(grid.separator)
    body.refuse_summaries()
    skipped = {reason: left_out for reason, left_out in skipped.items() if left_out}
    table = Table(body, found, sampled, grid.numbers[at] if at >= 0 else None, skipped)
    if options.header is None:
        _refuse_data_above(grid, at, table, options)
    return table


def _lacks_header(grid: Grid, header: Header, options: Options) -> bool:
    """Return whether the likeliest header is only the first row of a table that has none."""
    row = grid.rows[header.at]
    named = [name for name in options.columns.values() if not str(name).isdecimal() and name]
    is_first = all(
        is_blank(row) or number in options.skip_rows or all(map(looks_numeric, row))
        for number, row in zip(grid.numbers, grid.rows[: header.at], strict=False)
    )
    return (
        options.header is None
        and not header.roles
        and not named
        and is_first
        and any(map(looks_numeric, row))
    )


def _is_row_of_units(row: list[str], texts: list[str]) -> bool:
    """Return whether a row under the header holds only units, such as "h" under "Time"."""
    cells = [cell_at(row, at) for at in range(len(texts))]
    is_unit = (
        heading(x).is_clock and heading(f"time ({cell})").unit and len(cell.split()) < 4
        for x, cell in zip(texts, cells, strict=True)
    )
    return any(is_unit) and not any(character.isdigit() for character in "".join(cells))


def sort_rows(
    grid: Grid, header: int, options: Options
) -> tuple[dict[str, list[int]], list[list[str]], list[int]]:
    """Return the rows left out, by reason, then the rows of data and their numbers."""
    if beyond := [number for number in options.skip_rows if number > grid.numbers[-1]]:
        raise ReadError(f"Row {min(beyond)} cannot be skipped; the last is {grid.numbers[-1]}.")
    skipped: dict[str, list[int]] = {"above the header": [], "blank": [], "as asked": []}
    rows, numbers = [], []
    plain = header + 1 if not options.skip_rows and _none_blank(grid.rows[header + 1 :]) else None
    for index, (number, row) in enumerate(zip(grid.numbers[:plain], grid.rows, strict=False)):
        if number in options.skip_rows:
            skipped["as asked"].append(number)
        elif not (row and row[0][:1].isalnum()) and is_blank(row):
            skipped["blank"].append(number)
        elif index < header:
            skipped["above the header"].append(number)
        elif index > header:
            rows.append(row)
            numbers.append(number)
    if plain is not None:
        return skipped, grid.rows[plain:], list(grid.numbers[plain:])
    return skipped, rows, numbers


def _none_blank(rows: list[list[str]]) -> bool:
    """Return whether one look at the first column shows that no row is blank."""
    firsts = list(map(itemgetter(0), rows)) if all(rows) else []
    return min(firsts, default="") >= "!" and "".join(firsts).isascii()


def _refuse_data_above(grid: Grid, header: int, table: Table, options: Options) -> None:
    """Refuse to take for a title a row that has a time and one of the table's own labels."""
    roles = table.body.roles
    for number, row in zip(grid.numbers, grid.rows[: max(header, 0)], strict=False):
        cells = {role: cell_at(row, at) for role, at in roles.items()}
        if (
            number not in options.skip_rows
            and any(looks_numeric(cells.get(role, "")) for role in CLOCKS)
            and all(cells[x] in table.column(x).cells for x in {"cause", "status"} & {*roles})
        ):
            raise ReadError(
                f"Row {number} looks like data but is above the header in row "
                f"{grid.numbers[header]}. Move it below.",
                Cure("to leave out everything above the header", header=grid.numbers[header]),
            )
