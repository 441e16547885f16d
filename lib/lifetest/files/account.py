"""Build the LifeData, with the account of how its file was read."""

from typing import Any

import numpy as np

from lifetest._checks import Array
from lifetest.data.labels import CENSORED
from lifetest.data.lifedata import RowError
from lifetest.data.vocabulary import lookalikes
from lifetest.files import covariates, decoding
from lifetest.files.ages import factor
from lifetest.files.cells import Grid, cell_at
from lifetest.files.nevada import Chart
from lifetest.files.options import ROLES, Options
from lifetest.files.refusal import ReadError, quote, some
from lifetest.files.roles.assignment import LABELS
from lifetest.files.source import FileData, Source
from lifetest.files.table import Table, sort_rows
from lifetest.files.unfolding import Records


def from_table(table: Table, records: Records, grid: Grid, name: str) -> FileData:
    """Return the data in a table."""
    found, ages, options = table.found, records.ages, table.found.options
    others = {
        column.at: table.body.column(column.at)
        for column in found.unused
        if column.heading.text or any(cell_at(row, column.at) for row in table.body.rows)
    }
    kept = covariates.keep(others, options.decimal or ages.decimal, grid.separator)
    survived = records.labels == CENSORED if records.listed.any() else records.listed
    values = covariates.of_lists(kept.values, records.origin, records.listed, survived)
    try:
        data = FileData(cause=records.labels, covariates=values, **records.values)
    except RowError as error:
        roles = (error.column, "time", "inspection", "upper", "lower")
        if error.column == "time" and records.labels[error.row] == CENSORED:
            roles = ("survivor_time", *roles)  # type: ignore[assignment]
        column = table.column(next(role for role in roles if found.has(role)))
        row = int(records.origin[error.row])
        raise column.refuse(row, f"{error.problem}.", *column.skip(row)) from None
    notes = [*ages.notes, *kept.notes[:5]]
    if found.has("time") and any(x.endswith("+") for x in found.roles["time"].cells):
        notes.append("A time that ends in '+' is read as a unit that did not fail.")
    notes += [
        f"{quote(first)} and {quote(second)} look alike but are read as different causes."
        for first, second in lookalikes(data.causes)[:5]
    ]
    doubts = [*found.doubts, *records.outcomes.doubts, *_of_all_failing(table, records)]
    if grid.encoding == decoding.ASSUMED and options.encoding is None:
        notes.append("The file does not name its code page; Western European is assumed.")
        doubts += _of_garbling(records.outcomes.labels)
    roles_named = [(role, found.roles[role].name) for role in ROLES if found.has(role)]
    more = [(f"failures {n}", x.name) for n, x in enumerate(found.more_failures, 2)]
    numbered = [
        (x.name, "it names or numbers the rows")
        for x in found.unused
        if x.is_identifier and x.at in others and not x.heading.is_identifier
    ]
    return _with_source(
        data,
        np.asarray(table.body.numbers)[records.origin],
        grid,
        name=name,
        decimal=ages.decimal,
        header=table.header,
        unit=ages.unit,
        columns=(*roles_named, *more),
        ignored=tuple(column.name for column in others.values()),
        skipped=tuple((why, tuple(rows)) for why, rows in table.skipped.items()),
        labels=tuple(records.outcomes.changes.items()),
        notes=notes,
        warnings=doubts,
        covariates=covariates.kinds(values),
        reasons=(*((x.name, why) for x, why in found.reasons.items()), *numbered),
    )


def from_chart(chart: Chart, grid: Grid, name: str, options: Options) -> FileData:
    """Return the data in a Nevada chart. Each shipment's label is kept as a covariate."""
    kept = covariates.keep(chart.lots, options.decimal, grid.separator)
    values = {heading: column[chart.origin] for heading, column in kept.values.items()}
    ratio = factor(chart.unit, options.unit) if chart.unit and options.unit else 1.0
    if ratio is None:
        raise ReadError(
            f"The chart is in {chart.unit}, which cannot be turned into {options.unit}."
        )
    ages = {role: each * (1 if role == "count" else ratio) for role, each in chart.values.items()}
    skipped, _, _ = sort_rows(grid, grid.numbers.index(chart.header), options)
    notes = ["The chart's last period ends it, so the date of the report is not used."]
    return _with_source(
        FileData(cause=chart.labels, covariates=values, **ages),
        np.asarray(chart.numbers)[chart.origin],
        grid,
        name=name,
        decimal=None,
        header=chart.header,
        unit=options.unit or chart.unit,
        columns=chart.columns,
        ignored=tuple(column.name for column in chart.lots.values()),
        skipped=tuple((why, tuple(rows)) for why, rows in skipped.items() if rows),
        labels=(),
        notes=[*chart.notes, *notes * (options.report_date is not None)],
        warnings=chart.doubts,
        covariates=covariates.kinds(values),
    )


def _of_all_failing(table: Table, records: Records) -> list[str]:
    if not table.found.is_open(*LABELS, "survivors") or CENSORED in records.labels:
        return []
    return [
        "The file has no cause or status column and marks no survivor, so every row is read as a "
        "failure. If some units were still working, mark them."
    ]


def _of_garbling(labels: list[str]) -> list[str]:
    if not (garbled := sorted(filter(decoding.looks_garbled, set(labels)))):
        return []
    return [
        f"The labels {some(map(quote, garbled), 3)} look garbled. Give the file's encoding, such "
        "as cp1250 (Central European), cp1251 (Cyrillic) or cp932 (Japanese), or save it as UTF-8."
    ]


def _with_source(
    data: FileData, rows: Array, grid: Grid, notes: list[str], warnings: list[str], **account: Any
) -> FileData:
    source = Source(
        format=grid.format,
        sheet=grid.sheet,
        encoding=grid.encoding,
        separator=grid.separator,
        notes=tuple(dict.fromkeys([*grid.notes, *notes])),
        warnings=(*grid.doubts, *warnings),
        **account,
    )
    data.__setstate__({"source": source, "_file_rows": rows})
    return data
