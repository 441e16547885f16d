"""By how much a likelihood ratio overstates the evidence, when a column is only noise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lifetest._checks import Array
from lifetest.fitting import Problem
from lifetest.model import Block

_ROWS_AT_ONCE = 5000
Shape = tuple[float, int]  # The failures behind a shape fitted apart, and its cause's slopes.


def for_few_failures(
    statistic: float, df: int, units: float, failures: Sequence[float], shapes: Sequence[Shape]
) -> float:
    """Return a ratio over a rough Bartlett factor, close to the exact one of normal samples.

    `failures` has the number behind each effect.
    """
    fewest, terms = min(failures), df / len(failures)
    if fewest < terms + 2 and not shapes:
        # The terms can pass through every failure, and then the ratio has no bound. The order of
        # the failures alone could give no more than this.
        statistic = min(statistic, 2 * fewest * np.log(units))
    if shapes:
        excess = [(1.25 + slopes) / (number - 1 - slopes) for number, slopes in shapes]
        return statistic / (1 + float(np.mean(excess)))
    size = max(min(units, 2 * fewest), 1)  # Survivors steady the ratio, up to a point.
    return statistic * max(size - 1.5 - terms / 2, 1) / size


class Dispersion:
    """The variance of the rows' scores over what the model says it is: 1 if the family is right.

    Under a wrong family the ratio is chi-squared times about this much. An exponential fitted to
    widely scattered lives would otherwise find a dependence on anything.
    """

    def __init__(
        self,
        problem: Problem,
        x: Array,
        blocks: Sequence[Block],
        count: Array,
        added: Mapping[int, int],
    ) -> None:
        model, self.count = problem.model, count
        moving = problem.smooth
        own = sorted({slot for j in added for slot in model.slots[j] if moving[slot]})
        self.scales, slots = len(added), [*added.values(), *own]
        self.scores = np.zeros((len(slots), len(count)))
        self.information = np.zeros((len(slots), len(slots)))
        # The likelihood keeps a derivative by row if its key is negative, as a predictor's is.
        keys = [-1 - j for j in added] + [-1 - len(model.causes) - slot for slot in own]
        by_row = dict(zip(own, keys[self.scales :], strict=True))
        for whole in blocks:
            for start in range(0, whole.width, _ROWS_AT_ONCE):
                block = whole.take(rows=slice(start, start + _ROWS_AT_ONCE))
                assert block.design is not None
                block = replace(block, design=np.vstack([block.design, np.ones(block.width)]))
                every = model.causes_at(x[None], block.design)
                causes = [
                    every[j]._replace(slots=[by_row.get(s, s) for s in every[j].slots])
                    for j in added
                ]
                sets = [block.candidates[j] for j in added]
                terms = model.time.block_terms(causes, block, sets, True)
                for i, key in enumerate(keys):
                    self.scores[i, block.origin] += np.ravel(terms.first.get(key, 0.0))
                    for k, other in enumerate(keys):
                        pair = min(key, other), max(key, other)
                        self.information[i, k] -= np.sum(terms.second.get(pair, 0.0))

    def of(self, apart: bool, by_unit: bool, failures: float) -> float:
        """Return the factor for an effect on the scale, or for separate fits.

        Unless `by_unit`, the units on a row count as one: a number drawn for the row is theirs all.
        """
        weighted = self.scores / np.maximum(self.count, 1) if by_unit else self.scores
        seen, expected, k = weighted @ self.scores.T, self.information, self.scales
        if apart:
            ratio = np.diag(np.linalg.pinv(expected[k:, k:]) @ seen[k:, k:]).mean()
        else:
            ratio = np.trace(seen[:k, :k]) / np.trace(expected[:k, :k])
        by_chance = 0.15 + 1.5 / np.sqrt(failures)  # An excess that a right family often shows.
        return float(np.fmax(1.0, ratio - by_chance))
