"""A scheme with its masking: all that is needed to simulate tests from a law."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifetest._checks import Array, Seed, generator
from lifetest.data.covariates import Columns
from lifetest.model import Block, Law, Rows
from lifetest.schemes.masking import CandidateSets

if TYPE_CHECKING:
    from lifetest.schemes.base import Scheme

_BLOCK_UNITS = 400_000  # Simulated at a time, which bounds memory.
_AVERAGED_UNITS = 500_000  # Simulated for an expectation that has no formula.
ENDLESS = (
    "it waits for failures among units that can never fail. Use a scheme that stops at a set time, "
    "such as lt.TypeI or lt.HybridI."
)


class Arm(NamedTuple):
    """Units under one scheme, at one of a test's conditions or each at its own."""

    scheme: Scheme
    origin: Array
    design: Array | None

    def simulate(
        self, law: Law, labels: CandidateSets, replicates: int, rng: np.random.Generator
    ) -> list[Block]:
        law = law.under(None if self.design is None else self.design[..., None])
        lifetimes, which = law.draw(rng, replicates, self.scheme.n)
        codes = labels.report(which, rng)
        if len(self.origin) == 1:
            blocks = self.scheme._observe(lifetimes, codes, labels.sets, rng).blocks
            return [self._placed(block, np.zeros(block.width, int)) for block in blocks]
        # A scheme withdraws the first units that it finds, so it must meet them in random order.
        order = rng.random(lifetimes.shape).argsort(1)
        limit = np.empty_like(lifetimes)
        drawn = self.scheme._limits(np.take_along_axis(lifetimes, order, 1), rng)
        np.put_along_axis(limit, order, drawn, 1)
        each = self.scheme._record_each(lifetimes, limit, codes, labels.sets)
        return [self._placed(block, slice(None)) for block in each]

    def _placed(self, block: Block, rows: Array | slice) -> Block:
        design = None if self.design is None else self.design[:, rows]
        return replace(block, design=design, origin=self.origin[rows])


@dataclass(frozen=True)
class Experiment:
    """A test under `scheme`, whose failures are reported as `labels` says.

    With covariates it has `arms`, whose origins are rows of `conditions`.
    """

    scheme: Scheme
    labels: CandidateSets
    arms: tuple[Arm, ...] = ()
    conditions: Columns = field(default_factory=dict)

    def simulate(self, law: Law, replicates: int, rng: np.random.Generator) -> Rows:
        """Run the test many times; `law` is one law, or one for each replicate."""
        if self.arms:
            parts = (arm.simulate(law, self.labels, replicates, rng) for arm in self.arms)
            return Rows.merge([block for blocks in parts for block in blocks])
        lifetimes, which = law.draw(rng, replicates, self.scheme.n)
        codes = self.labels.report(which, rng)
        return self.scheme._observe(lifetimes, codes, self.labels.sets, rng)

    def in_blocks(self, law: Law, replicates: int, rng: np.random.Generator) -> Iterator[Rows]:
        """Simulate in blocks of bounded size."""
        step = max(1, _BLOCK_UNITS // self.scheme.n)
        for start in range(0, replicates, step):
            some = law.take(slice(start, start + step)) if law.shape else law
            yield self.simulate(some, min(step, replicates - start), rng)

    def doubts(self, law: Law) -> list[str]:
        """Say if, in a limited population, the test is liable never to end."""
        if not law.model.fractions.any():
            return []
        runs = int(np.clip(_AVERAGED_UNITS // self.scheme.n, 20, 5000))
        endless = sum(rows.endless.sum() for rows in self.in_blocks(law, runs, generator(0)))
        return [
            f"About {100 * endless / runs:.3g}% of the runs of {self.scheme} never end, and count "
            f"as having no estimate: {ENDLESS.replace('it waits', 'they wait')}"
        ] * bool(endless)

    def enough_to_average(self, law: Law, rng: Seed) -> Iterator[Rows]:
        """Simulate enough tests for an expectation that has no formula."""
        return self.in_blocks(law, max(20, _AVERAGED_UNITS // self.scheme.n), generator(rng))
