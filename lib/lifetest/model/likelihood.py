"""The one likelihood, for any causes, masking and censoring, with exact derivatives.

With cause-specific hazards h_j and S = exp(-sum H_j), a row contributes

==================================  =============================================
failed at t, cause in the set C     S(t) * sum over C of h_j(t)
still working at t                  S(t)
failed in (a, b], cause in C        the integral of the first line over (a, b]
entered observation at e            1 / S(e)
==================================  =============================================

raised to its count. The censoring scheme never enters. Covariates only change each row's h_j.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifetest._checks import Array
from lifetest.families.numerics import HUGE, TINY
from lifetest.model.cause import Cause
from lifetest.model.differentiation import Smooth, add_all, log_mixture, log_sum
from lifetest.model.quadrature import nodes_between
from lifetest.model.rows import Block, Rows

if TYPE_CHECKING:
    from lifetest.model.parameters import Model

_CHUNK = 45_000  # Array elements at a time: enough to hide the interpreter, few enough to cache.
_NODES_PER_CAUSE = 100
# Until glibc has once freed a large array, it returns temporaries to the system and faults them in
# again, which can double the time of a fit or a simulation. This one is never touched, so is free.
np.empty(30_000_000, np.uint8)


class Evaluation(NamedTuple):
    """A function's value, gradient and Hessian for each replicate."""

    value: Array
    gradient: Array
    hessian: Array


def log_likelihood(
    model: Model, rows: Rows, x: Array, absent: Array | None = None, derivatives: bool = True
) -> Evaluation:
    """Evaluate the log-likelihood at working parameters `x`, of shape (replicates, parameters).

    `absent`, of shape (replicates, causes), marks causes whose hazard is zero. An impossible
    or overflowing point has the value -inf.
    """
    size = x.shape[1] if derivatives else 0
    out = Evaluation(np.zeros(len(x)), np.zeros((len(x), size)), np.zeros((len(x), size, size)))
    if absent is None or not absent.any():
        _accumulate(out, model, rows, x, list(range(len(model.causes))), derivatives)
        return out
    for group, present in by_causes_present(absent):
        part = Evaluation(*(each[group] for each in out))
        _accumulate(part, model, rows.take(group), x[group], present, derivatives)
        for whole, each in zip(out, part, strict=True):
            whole[group] = each
    return out


def block_terms(
    causes: Sequence[Cause], block: Block, sets: Sequence[Array], smooth: bool
) -> Smooth:
    """Sum a block's terms in continuous time; `sets` says which rows name each cause."""
    return (_exact_rows if block.lower is None else _interval_rows)(causes, block, sets, smooth)


def _exact_rows(
    causes: Sequence[Cause], block: Block, sets: Sequence[Array], smooth: bool
) -> Smooth:
    """Sum log S(t) over all rows, and log sum_C h_j(t) over the failures."""
    if block.masked or len(sets) < len(block.candidates):
        slopes, cumulatives = hazards(causes, block.time, smooth, log_values=False)
        failing = _log_hazard_of_set(causes, block, sets, slopes).total(block.failures)
        return failing - add_all(each.total(block.count) for each in cumulatives)
    terms = []
    for cause, named in zip(causes, sets, strict=True):  # Each sum has one term.
        (log_hazard,), (cumulative,) = hazards([cause], block.time, smooth)
        log_hazard.value = np.maximum(log_hazard.value, -HUGE)
        terms.append(log_hazard.total(block.count * named) - cumulative.total(block.count))
    return add_all(terms)


def _log_hazard_of_set(
    causes: Sequence[Cause], block: Block, sets: Sequence[Array], slopes: Sequence[Smooth]
) -> Smooth:
    """Return log sum_C h_j(t), going through logs only if the sum would leave a float's range."""
    t = block.time
    parts = [cause.hazard(t) * named for cause, named in zip(causes, sets, strict=True)]
    total = sum(parts, block.set_size == 0)  # A survivor's empty sum counts as 1.
    if total.min() > 1e-250 and total.max() < 1e250:
        return log_mixture(np.log(total), slopes, parts, total)
    pairs = zip(causes, slopes, strict=True)
    return log_sum([Smooth(c.log_hazard(t), each.first, each.second) for c, each in pairs], sets)


def _interval_rows(
    causes: Sequence[Cause], block: Block, sets: Sequence[Array], smooth: bool
) -> Smooth:
    """Sum the log of the failure density's integral, which is S(a) - S(b) for every cause."""
    assert block.lower is not None
    if all(each.all() for each in sets):
        return log_drop(causes, block.lower, block.time, smooth).total(block.count)
    lower, upper, which = block.intervals
    t, weight = nodes_between(causes, lower, upper)
    log_hazards, cumulatives = hazards([cause.with_axes() for cause in causes], t, smooth)
    if which is not None:  # Rows that share an interval share its hazards.

        def by_row(each: Any) -> Any:
            return each[..., which, :] if np.shape(each)[-2:] == t.shape[-2:] else each

        weight, log_hazards = by_row(weight), [each.map(by_row) for each in log_hazards]
        cumulatives = [add_all(cumulatives).map(by_row)]
    log_density = log_sum(log_hazards, [each[..., None] for each in sets]) - add_all(cumulatives)
    integral, from_zero = log_density.log_integral(weight), block.lower <= TINY
    if from_zero.any() and any((c.cumulative(np.array(TINY)) > 1e-20).any() for c in causes):
        rest = _log_mass_near_zero(causes, sets, smooth)
        integral = log_sum([integral, rest], [np.array(True), from_zero])
    return integral.total(block.count)


def _log_mass_near_zero(causes: Sequence[Cause], sets: Sequence[Array], smooth: bool) -> Smooth:
    """Return the log chance of failing, from a cause in the set, earlier than quadrature reaches.

    It matters only as a shape tends to 0, where leaving it out would make a false maximum.
    """
    levels = [h.map(np.nan_to_num) for h in hazards(causes, np.full((1, 1), TINY), smooth)[1]]
    alone = [each.log_one_minus_exp() for each in levels]
    return add_all(levels).log_one_minus_exp() + log_sum(alone, sets) - log_sum(alone)


def log_drop(causes: Sequence[Cause], lower: Array, upper: Array, smooth: bool) -> Smooth:
    """Return log(S(lower) - S(upper)) without forming either survival probability."""
    before, after = (add_all(hazards(causes, t, smooth)[1]) for t in (lower, upper))
    if (from_zero := lower <= TINY).any():  # TINY stands for 0, where no hazard has built up.
        before = before.map(lambda each: np.where(from_zero, 0, each))
    # Once nothing survives to the upper end, its hazard may overflow without mattering.
    spent = after.value - before.value > 700
    gained = (after - before).map(lambda each: np.where(spent, 0, each))
    gained.value[spent] = 700
    return gained.log_one_minus_exp() - before


def hazards(
    causes: Sequence[Cause], t: Array, smooth: bool, log_values: bool = True
) -> tuple[list[Smooth], list[Smooth]]:
    """Return each cause's log hazard and cumulative hazard, with derivatives if `smooth`.

    Without `log_values`, the log hazards carry only their derivatives.
    """
    log_hazards, cumulatives = [], []
    for cause in causes:
        # A family whose functions share costly work may give them all at once.
        if at_once := vars(type(cause.family)).get("_at_once"):
            log_hazard, cumulative, slopes = at_once(cause.family, t, smooth, *cause.values)
        else:
            log_hazard = cause.log_hazard(t) if log_values else None
            cumulative = cause.cumulative(t)
            slopes = cause.family.derivatives(t, *cause.values) if smooth else None
        if slopes:
            log_hazards.append(Smooth.place(log_hazard, slopes[0], cause.slots))
            cumulatives.append(Smooth.place(cumulative, slopes[1], cause.slots))
        else:
            log_hazards.append(Smooth(log_hazard))
            cumulatives.append(Smooth(cumulative))
    return log_hazards, cumulatives


def by_causes_present(absent: Array) -> Iterator[tuple[Array, list[int]]]:
    """Yield the replicates that have the same causes present, with those causes."""
    # Sorted patterns, since a simulation draws its random numbers in this order.
    packed = np.ascontiguousarray(absent).view(f"V{absent.shape[1]}").ravel()
    for pattern in np.unique(packed):
        group = np.flatnonzero(packed == pattern)
        yield group, np.flatnonzero(~absent[group[0]]).tolist()


def _accumulate(
    out: Evaluation, model: Model, rows: Rows, x: Array, present: list[int], smooth: bool
) -> None:
    with np.errstate(all="ignore"):
        for replicates, block in _chunks(model, rows, len(x)):
            causes = model.causes_at(x[replicates], block.design)
            term = model.time.block_terms(
                [causes[j] for j in present], block, [block.candidates[j] for j in present], smooth
            )
            part = out if replicates == slice(None) else Evaluation(*(x[replicates] for x in out))
            _add(part, term, model, block.design)
        out.value[~(np.abs(out.value) < HUGE / 1e10)] = -np.inf


def _add(out: Evaluation, term: Smooth, model: Model, design: Array | None) -> None:
    """Add a block's terms. By the chain rule, the design matrix sums those by a predictor."""
    out.value[:] += term.value

    def by(key: int) -> tuple[list[int], Array]:
        assert design is not None
        return model.coefficients[-1 - key], design[model.columns[-1 - key]]

    for i, each in term.first.items():
        if i >= 0:
            out.gradient[:, i] += each
        else:
            slots, columns = by(i)
            out.gradient[:, slots] += each @ columns.T
    for slots, matrix in term.dense:
        out.hessian[:, np.array(slots)[:, None], slots] += matrix
    for (i, j), each in term.second.items():
        if i >= 0:
            out.hessian[:, i, j] += each
            if i != j:
                out.hessian[:, j, i] = out.hessian[:, i, j]
            continue
        (down, left), (across, right) = by(i), by(j) if j < 0 else ([j], None)
        if right is None:
            part = (each @ left.T)[..., None]
        elif len(each) < len(left):
            part = (left * each[:, None]) @ right.T
        else:
            products = (left[:, None] * right).reshape(-1, left.shape[1])
            part = (each @ products.T).reshape(-1, len(left), len(right))
        out.hessian[:, np.array(down)[:, None], across] += part
        if i != j:
            out.hessian[:, np.array(across)[:, None], down] += part.swapaxes(1, 2)


def _chunks(model: Model, rows: Rows, replicates: int) -> Iterator[tuple[slice, Block]]:
    for block in rows.cheapest_blocks:
        integrated = model.time.needs_quadrature(block)
        size = max(1, _CHUNK // (_NODES_PER_CAUSE * len(model.causes)) if integrated else _CHUNK)
        if replicates * block.width <= size:
            yield slice(None), block
            continue
        height = max(1, size // block.width)
        for top in range(0, replicates, height):
            for left in range(0, block.width, size):
                some = slice(top, top + height)
                yield some, block.take(some, slice(left, left + size))
