"""Likelihood ratio tests of a column: one more term in the one likelihood, or a fit for each level.

A score test at the pooled fit, which costs one evaluation, picks those worth maximising. A ratio
then has to pass twice. Its plain chi-squared p must be small. And so must its p once it is
deflated for few failures and for a family that fits badly, either of which makes noise look real.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from lifetest._checks import Array
from lifetest.data import LifeData
from lifetest.errors import DataError
from lifetest.fitting import Problem
from lifetest.fitting.newton import newton, newton_step
from lifetest.inference.dependence import headings
from lifetest.inference.dependence.cells import Cells
from lifetest.inference.dependence.columns import MOST_GROUPS, Column
from lifetest.inference.dependence.inflation import Dispersion, Shape, for_few_failures
from lifetest.model import Evaluation, Model, Rows
from lifetest.model.regression import Regression
from lifetest.model.series import with_regression

# Each level is (a file's chance of a false alarm, the least level, the greatest). The chance is
# shared among the tests for the plain p, and among the columns for the deflated one.
_PLAIN = (0.002, 1.1e-4, 5e-4)
_DEFLATED = (0.008, 2e-4, 5e-3)
_TERM = "(left over)"


@dataclass(frozen=True)
class Finding:
    """A dependence. `pattern` is the term, or None for a factor; `apart` means separate fits."""

    column: Column
    pattern: str | None
    statistic: float
    df: int
    apart: bool
    every_level_fails: bool

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, self.statistic))

    @property
    def strength(self) -> float:
        """The ratio, less a price for each parameter."""
        return self.statistic - 4 * self.df


@dataclass(frozen=True)
class _Alternative:
    """For each part of the rows and each slot, the parameter that fills it.

    Those beyond the model's own slots are new. `failures` has the number behind each effect on
    the scale, and `shapes` an entry for each cause and level that is fitted apart.
    """

    index: Array
    failures: Sequence[float]
    shapes: Sequence[Shape] = ()

    @property
    def df(self) -> int:
        return int(self.index.max()) + 1 - self.index.shape[1]

    def widen(self, x: Array, free: Array) -> tuple[Array, Array]:
        """Return the pooled values as a start, and which of them move."""
        start = np.append(x, np.zeros(self.df))
        start[self.index] = x
        return start[None], np.append(free, np.ones(self.df, bool))[None]

    def join(self, parts: Sequence[Evaluation]) -> Evaluation:
        """Add up the parts' log-likelihoods and derivatives."""
        size = self.index.shape[1] + self.df
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        np.add.at(gradient, self.index, [part.gradient[0] for part in parts])
        pairs = self.index[:, :, None], self.index[:, None]
        np.add.at(hessian, pairs, [part.hessian[0] for part in parts])
        return Evaluation(np.sum([part.value for part in parts], 0), gradient[None], hessian[None])


class Pooled:
    """The user's model with one more term in every cause, whose coefficients are held at 0."""

    def __init__(self, data: LifeData, problem: Problem, x: Array, absent: Array | None) -> None:
        given, model = problem.model, _with_one_more_term(problem.model)
        absent = np.zeros(len(model.causes), bool) if absent is None else absent
        slots = [model.names.index(name) for name in given.names]
        self.x, free = np.zeros(len(model.names)), np.zeros(len(model.names), bool)
        self.x[slots], free[slots] = x, problem.free
        self.free = free & model.regular(absent)
        self.added = {j: model.coefficients[j][-1] for j in np.flatnonzero(~absent).tolist()}
        self.data, self.cells = data, Cells(data, given)
        self.problem = Problem(model, self.cells.whole(), {}, free, self.x, absent[None])
        self.x = self._maximum(self.problem.rows)

    def tests_of(self, column: Column) -> int:
        """Return about how many different tests a column gets."""
        readings = (column.numbers is not None) + 2 * (column.codes is not None)
        return readings * (2 * len(self.added) - 1)

    def examine(self, column: Column, columns: int, tests: int) -> Finding | None:
        """Return the clearest dependence on a column that is one of `columns`, with `tests`."""
        levels = _level(_PLAIN, tests), _level(_DEFLATED, columns)
        found = [
            self._test(column, pattern, [self.cells.along(numbers)], levels)
            for pattern, numbers in column.terms().items()
        ]
        if column.codes is not None:
            parts = self.cells.by_level(column.codes, len(column.levels))
            found.append(self._test(column, None, parts, levels) if len(parts) > 1 else None)
        # A term that can be fitted is the better offer.
        return max(
            filter(None, found), key=lambda x: (x.every_level_fails, x.strength), default=None
        )

    @cached_property
    def _dispersion(self) -> Dispersion:
        return Dispersion(self.problem, self.x, self.cells.blocks, self.data.count, self.added)

    def _maximum(self, rows: Rows) -> Array:
        """Maximise the pooled likelihood, so that no gain is wrongly credited to a column."""
        loglik = self.problem.on(rows).loglik
        top = newton(loglik, self.x[None], self.free)
        if not top.converged[0]:  # A drift is harmless once it gains nothing.
            further = newton(loglik, top.x, self.free, iterations=10)
            if not further.value[0] - top.value[0] < 0.01:
                raise DataError("The pooled likelihood has no maximum.")
        return np.asarray(top.x[0])

    def _test(
        self, column: Column, pattern: str | None, parts: list[Rows], levels: tuple[float, float]
    ) -> Finding | None:
        x, everything = self.x, Rows(tuple(block for part in parts for block in part.blocks))
        units = _units(everything)
        if units < _units(self.problem.rows):  # Rows with no value are left out of both fits.
            x = self._maximum(Rows.merge(everything.blocks))
        problems = [self.problem.on(part) for part in parts]
        at_pooled = [each.loglik(x[None]) for each in problems]
        failures = np.array([part.count_by_cause(np.nan)[0] for part in parts])
        for alternative in self._alternatives(parts, failures):
            df, pooled = alternative.df, alternative.join(at_pooled)
            start, free = alternative.widen(x, self.free)
            step, _, concave = newton_step(pooled.gradient, pooled.hessian, free)
            screen = 0.01 if failures[:, list(self.added)].min() > 200 else 0.1
            if concave[0] and chdtrc(df, np.vdot(step, pooled.gradient)) > screen:
                continue
            statistic = 2 * (_greatest(problems, alternative, start, free) - pooled.value[0])
            if not chdtrc(df, statistic) < levels[0]:
                continue
            apart = bool(alternative.shapes)
            by_unit = column.is_repeated or headings.names_condition(column.name)
            deflated = for_few_failures(
                statistic, df, units, alternative.failures, alternative.shapes
            )
            # Dispersion is dear on many rows, and cannot undo a ratio as great as this.
            if not (by_unit and self.cells.merged and deflated > 100 * (df + 10)):
                deflated /= self._dispersion.of(apart, by_unit, failures.sum())
            if chdtrc(df, deflated) < levels[1]:
                fails = pattern is not None or bool(failures[:, list(self.added)].all())
                return Finding(column, pattern, float(statistic), df, apart, fails)
        return None

    def _alternatives(self, parts: list[Rows], failures: Array) -> Iterator[_Alternative]:
        """Yield an effect on every cause, on all alike, and on each alone; then separate fits."""
        causes = list(self.added)
        alone = [[j] for j in causes] if len(causes) > 1 else []
        for ties in [[[j] for j in causes], *[[causes]] * bool(alone), *([x] for x in alone)]:
            index, new = np.tile(np.arange(len(self.x)), (len(parts), 1)), len(self.x)
            for tied in ties:
                reference = failures[:, tied].sum(1).argmax() if len(parts) > 1 else None
                for part in (part for part in range(len(parts)) if part != reference):
                    index[part, [self.added[j] for j in tied]], new = new, new + 1
            yield _Alternative(index, [failures[:, tied].sum(0).min() for tied in ties])
        if 1 < len(parts) <= MOST_GROUPS:
            seen = np.minimum([_times_of_failure(part) for part in parts], failures)
            separate = (self._separate(some, failures, seen) for some in [causes, *alone])
            yield from (each for each in separate if each.shapes)

    def _separate(self, causes: list[int], failures: Array, seen: Array) -> _Alternative:
        """Fit `causes` apart at each level, but for the shape where too few fail to show one."""
        index, new = np.tile(np.arange(len(self.x)), (len(failures), 1)), len(self.x)
        shapes: list[Shape] = []
        for j in causes:
            own = [slot for slot in self.problem.model.slots[j] if self.free[slot]]
            # A level's scale and each slope can pass through one failure. With none left over,
            # its law could narrow without end.
            slopes = self.free[list(self.problem.model.coefficients[j])].sum()
            spread = seen[:, j] >= slopes + 2
            reference = int((failures[:, j] * (spread + 1e-9)).argmax())
            apart = spread & (len(own) > 1) & (spread.sum() > 1)
            shapes += [(each, slopes) for each in failures[apart, j]]
            for part in (part for part in range(len(failures)) if part != reference):
                for slot in own if apart[part] else [self.added[j]]:
                    if index[part, slot] == slot:  # A shared one is set apart once.
                        index[part, slot], new = new, new + 1
        return _Alternative(index, failures[:, causes].sum(0).tolist(), shapes)


def _with_one_more_term(model: Model) -> Model:
    def under(old: Regression) -> Model:
        terms = {cause: [*old.terms.get(cause, ()), _TERM] for cause in model.causes}
        centre, spread = {**old.centre, _TERM: 0.0}, {**old.spread, _TERM: 1.0}
        return with_regression(model, replace(old, terms=terms, centre=centre, spread=spread))

    try:
        return under(model.regression or Regression({}, "time", {}))
    except DataError:  # The family cannot be stretched.
        return under(Regression({}, "hazard", {}))


def _greatest(problems: list[Problem], alternative: _Alternative, x: Array, free: Array) -> float:
    """Return the greatest log-likelihood. It may be a limit, as for a level with no failures."""

    def objective(x: Array, _: object) -> Evaluation:
        pairs = zip(problems, alternative.index, strict=True)
        return alternative.join([problem.loglik(x[:, slots]) for problem, slots in pairs])

    value = -np.inf
    for _ in range(8):
        top = newton(objective, x, free, iterations=8)
        if top.converged[0] or top.value[0] - value < 0.01:
            break
        x, value = top.x, top.value[0]
    return float(top.value[0])


def _level(rule: tuple[float, float, float], among: int) -> float:
    return float(np.clip(rule[0] / among, *rule[1:]))


def _units(rows: Rows) -> float:
    return float(sum(np.maximum(block.count, 0).sum() for block in rows.blocks))


def _times_of_failure(rows: Rows) -> list[int]:
    """Return, by cause, at how many times it may have struck: the exact ones, if it has any."""
    times = np.concatenate([block.time[0] for block in rows.blocks])
    named = np.hstack([sets[:, 0] for _, sets in rows.failure_blocks()])
    exact = np.concatenate([np.full(block.width, block.lower is None) for block in rows.blocks])
    return [len(np.unique(times[x & exact])) or len(np.unique(times[x])) for x in named]
